// Gives each steered packet its path as it leaves: an outer header, labels, or another destination MAC address.
#include <utility>

#include "engine/pipeline.hpp"
#include "path/source_route.hpp"
#include "path/steering.hpp"

namespace sdd {
namespace {

/// A steered departure. It has no initialisers, since a burst of them is made for every round.
struct Sighted {
    std::uint32_t index;
    std::uint32_t l3_offset;
    Digest flow;
    Steering::FlowHint hint;
};

/// Its path has been found. Likewise without initialisers.
struct Routed {
    const WeightedPath* path;
    Ipv4Address source;
    std::uint16_t index;
    std::uint16_t l3_offset;
};

/// The usual packet gets code of its own, in which every offset is a constant.
template <typename Step>
[[gnu::always_inline]] inline void at_offset(std::uint32_t l3_offset, const Step& step) {
    if (l3_offset == ethernet_header_bytes) [[likely]] {
        step(ethernet_header_bytes);
    } else {
        step(l3_offset);
    }
}

/// `bytes` is room for `added`, and then the frame. Moves its addresses and VLAN tags to the front.
[[gnu::always_inline]] inline void open_gap(std::uint8_t* bytes, std::uint32_t added,
                                            std::uint32_t l3_offset) noexcept {
    const auto move = [&](std::uint32_t to, auto word) { std::memcpy(bytes + to, &word, sizeof word); };
    move(0, load<std::uint64_t>(bytes + added));
    move(8, load<std::uint32_t>(bytes + added + 8));
    for (std::uint32_t tag = 12; tag + 2 < l3_offset; tag += 4) move(tag, load<std::uint32_t>(bytes + added + tag));
}

/// `bytes` is room for what the path adds, and then the frame. `length` is its IP packet's.
[[gnu::always_inline]] inline void write_path(std::uint8_t* bytes, std::uint32_t added, std::uint32_t l3_offset,
                                              std::uint32_t length, Tunnel tunnel, std::uint16_t serial) noexcept {
    const PathId id = tunnel.path->id;
    const std::uint8_t* label = tunnel.path->label.data();
    if (added == 0) {
        std::memcpy(bytes, label, sizeof(MacAddress));
        return;
    }
    std::uint8_t* gap = bytes + l3_offset;
    const IpHeader inner{gap + added};
    open_gap(bytes, added, l3_offset);
    if (via_of(id) == Via::xpath) {
        OuterHeader(inner, length, id, tunnel.source, serial).write(gap);
    } else if (via_of(id) == Via::mpls) {
        write_stack(gap, {label, added}, inner.tos());
    } else {
        write_route(gap, label, inner, length);
    }
}

}  // namespace

/// Returns how many departures are left.
std::size_t Pipeline::send_along_paths(std::span<Departure> departures) noexcept {
    bool all_left = true;
    for (std::size_t done = 0; done < departures.size(); done += burst) {
        all_left &= send_burst(departures.subspan(done, std::min(burst, departures.size() - done)));
    }
    return departures.size() - (all_left ? 0 : std::ranges::remove(departures, nullptr, &Departure::handle).size());
}

/// Returns whether it has dropped none. Those that it has are left without a handle.
bool Pipeline::send_burst(std::span<Departure> departures) noexcept {
    Steering& steering = *steering_;
    const Routes& routes = steering.routes();
    RuleMemo& memo = steering.memo();
    std::array<void*, burst> handles;
    std::array<Frame, burst>& frames = leaving_;
    std::ranges::transform(departures, handles.begin(), &Departure::handle);
    const std::uint32_t writable = owner_.view_all({handles.data(), departures.size()}, frames.data());

    // In short stages, so that the multiplications and cache misses of many packets overlap.
    std::array<Sighted, burst> sighted;
    std::array<Routed, burst> routed;
    Sighted* sighted_end = sighted.data();
    Routed* routed_end = routed.data();
    const bool has_only_paths = routes.has_only_paths();
    for (std::uint16_t i = 0, count = departures.size(); i < count; ++i) {
        const Packet& packet = scheduler_.packet(departures[i].packet);
        if (!packet.steered) continue;
        const Frame& frame = frames[i];
        std::uint16_t l3_offset = ethernet_header_bytes;
        if (load_be16(frame.data + 12) != ether_type::ipv4) [[unlikely]]
            l3_offset = static_cast<std::uint16_t>(network_offset({frame.data, frame.readable}));
        const IpHeader ip{frame.data + l3_offset};
        if (const WeightedPath* only = has_only_paths ? memo.recall_only_path(ip, transport_in(packet)) : nullptr) {
            *routed_end++ = {only, {}, i, l3_offset};
        } else {
            *sighted_end++ = {i, l3_offset, flow_digest(ip, transport_in(packet)), nullptr};
        }
    }
    for (Sighted& one : std::span{sighted.data(), sighted_end}) one.hint = steering.expect(one.flow);

    bool all_left = true;
    for (const Sighted& one : std::span{sighted.data(), sighted_end}) {
        Departure& departure = departures[one.index];
        const Packet& packet = scheduler_.packet(departure.packet);
        const Frame& frame = frames[one.index];
        const Tunnel tunnel =
            steering.leave(one.flow, one.hint, departure.start, packet.protocol, [&]() __attribute__((always_inline)) {
                return Leaving{{frame.data, frame.readable},
                               frame.length,
                               one.l3_offset,
                               transport_in(packet),
                               packet.arrival,
                               departure.start,
                               one.flow};
            });
        if (tunnel.path != nullptr) [[likely]] {
            *routed_end++ = {tunnel.path, tunnel.source, static_cast<std::uint16_t>(one.index),
                             static_cast<std::uint16_t>(one.l3_offset)};
        } else if (routes.guards_locators() && is_locator(frame.data)) {
            drop_leaving(departure, DropReason::forged);
            all_left = false;
        }
    }

    const std::uint32_t mtu = room_inside(0);
    std::array<std::uint8_t, burst> grown{};
    std::uint64_t encapsulated = steering.stats.encapsulated;
    std::uint32_t readdressed = 0;
    for (const Routed& one : std::span{routed.data(), routed_end}) {
        at_offset(one.l3_offset, [&](std::uint32_t l3_offset) __attribute__((always_inline)) {
            const std::uint32_t i = one.index;
            const std::uint32_t added = bytes_added_by(*one.path);
            const std::uint32_t length = frames[i].length - l3_offset;
            // Only a packet whose statement changed while it waited can be too long.
            const bool fits = length + added <= mtu || added == 0;
            std::uint8_t* bytes = nullptr;
            if (fits && (writable >> i & 1) != 0) [[likely]] {
                bytes = frames[i].data - added;
                grown[i] = static_cast<std::uint8_t>(added);
            } else if (bytes = make_room(departures[i], added, fits); bytes == nullptr) {
                all_left = false;
                return;
            }
            write_path(bytes, added, l3_offset, length, {one.path, one.source},
                       static_cast<std::uint16_t>(encapsulated));
            encapsulated += added != 0 ? 1 : 0;
            readdressed += added == 0 ? 1 : 0;
        });
    }
    if (std::exchange(steering.stats.encapsulated, encapsulated) != encapsulated)
        owner_.grow_all({handles.data(), departures.size()}, grown.data());
    steering.stats.readdressed += readdressed;
    return all_left;
}

/// For a packet that cannot be written to as it is. Returns its new start, or drops it and returns null.
[[gnu::noinline]] std::uint8_t* Pipeline::make_room(Departure& departure, std::uint32_t added, bool fits) noexcept {
    Frame frame;
    if (fits) frame = added > 0 ? owner_.wrap(departure.handle, added) : owner_.edit(departure.handle, 0).frame;
    if (frame.handle == nullptr) {
        drop_leaving(departure, fits ? DropReason::no_buffer : DropReason::over_mtu);
        return nullptr;
    }
    departure.handle = frame.handle;
    return frame.data;
}

void Pipeline::drop_leaving(Departure& departure, DropReason reason) noexcept {
    scheduler_.refused(departure, reason);
    scheduler_.settle();
    owner_.discard(std::exchange(departure.handle, nullptr), reason);
}

}  // namespace sdd
