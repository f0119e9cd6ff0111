// Gives each steered packet its path as it leaves: an outer header, labels, or another destination MAC address.
#include <utility>

#include "engine/pipeline.hpp"
#include "path/source_route.hpp"
#include "path/steering.hpp"

namespace sdd {
namespace {

/// A departure whose flow must be looked up. It has no initialisers, since a burst of them is made for every round.
struct Sighted {
    std::uint32_t index;
    std::uint32_t l3_offset;
    Digest flow;
};

/// `bytes` is room for `added`, and then the frame. Moves its addresses and VLAN tags to the front.
[[gnu::always_inline]] inline void open_gap(std::uint8_t* bytes, std::uint32_t added, std::uint32_t l3_offset) noexcept {
    const auto addresses = load<std::array<std::uint8_t, 12>>(bytes + added);
    std::memcpy(bytes, addresses.data(), addresses.size());
    for (std::uint32_t tag = 12; tag + 2 < l3_offset; tag += 4) std::memcpy(bytes + tag, bytes + tag + added, 4);
}

/// This and the next return whether there was a buffer to write in.
[[gnu::always_inline]] inline bool readdress(FrameOwner& owner, Departure& departure, std::uint8_t* writable,
                                             const WeightedPath& path) noexcept {
    if (writable == nullptr) [[unlikely]] {
        const Frame frame = owner.edit(departure.handle, 0).frame;
        if (frame.handle == nullptr) return false;
        departure.handle = frame.handle;
        writable = frame.data;
    }
    std::memcpy(writable, path.label.data(), sizeof(MacAddress));
    return true;
}

/// `length` is the IP packet's.
[[gnu::always_inline]] inline bool add_header(FrameOwner& owner, Departure& departure, std::uint32_t l3_offset,
                                              std::uint32_t length, Tunnel tunnel, std::uint16_t serial) noexcept {
    const WeightedPath& path = *tunnel.path;
    const Via via = via_of(path.id);
    const std::uint32_t added = bytes_added_by(path);
    const Frame wrapped = owner.wrap(departure.handle, added);
    if (wrapped.handle == nullptr) [[unlikely]]
        return false;
    departure.handle = wrapped.handle;
    open_gap(wrapped.data, added, l3_offset);
    std::uint8_t* gap = wrapped.data + l3_offset;
    const IpHeader inner{gap + added};
    if (via == Via::xpath) {
        OuterHeader(inner, length, path.id, tunnel.source, serial).write(gap);
    } else if (via == Via::mpls) {
        write_stack(gap, path.label, inner.tos());
    } else {
        write_route(gap, path.label.data(), inner, length);
    }
    return true;
}

}  // namespace

/// Returns how many departures are left.
std::size_t Pipeline::send_along_paths(std::span<Departure> departures) noexcept {
    Steering& steering = *steering_;
    const Routes& routes = steering.routes();
    const std::uint32_t mtu = room_inside(0);
    std::size_t lost = 0;
    for (std::size_t done = 0; done < departures.size(); done += burst) {
        const std::span some = departures.subspan(done, std::min(burst, departures.size() - done));
        std::array<void*, burst> handles;
        std::array<Frame, burst> frames;
        std::ranges::transform(some, handles.begin(), &Departure::handle);
        const std::uint32_t writable = owner_.view_all({handles.data(), some.size()}, frames.data());

        const auto send = [&](std::uint32_t i, std::uint32_t l3_offset, Tunnel tunnel) __attribute__((always_inline)) {
            const std::uint32_t added = bytes_added_by(*tunnel.path);
            const std::uint32_t length = frames[i].length - l3_offset;
            PathStats& stats = steering.stats;
            // Only a packet whose statement changed while it waited can be too long.
            const bool fits = added == 0 || length + added <= mtu;
            if (added == 0 ? readdress(owner_, some[i], (writable >> i & 1) != 0 ? frames[i].data : nullptr, *tunnel.path)
                           : fits && add_header(owner_, some[i], l3_offset, length, tunnel,
                                                static_cast<std::uint16_t>(stats.encapsulated))) [[likely]] {
                ++(added == 0 ? stats.readdressed : stats.encapsulated);
                return;
            }
            drop_leaving(some[i], fits ? DropReason::no_buffer : DropReason::over_mtu);
            ++lost;
        };

        // In two stages, so that the cache misses of each overlap.
        std::array<Sighted, burst> sighted;
        std::size_t count = 0;
        for (std::uint32_t i = 0; i < some.size(); ++i) {
            const Packet& packet = scheduler_.packet(some[i].packet);
            if (!packet.steered) continue;
            const std::uint32_t l3_offset = network_offset({frames[i].data, frames[i].readable});
            const IpHeader ip{frames[i].data + l3_offset};
            const Routes::RuleId* rule =
                routes.has_only_paths() ? steering.memo().recall(ip, transport_in(packet)) : nullptr;
            if (const WeightedPath* only = rule != nullptr ? routes.only_path(*rule) : nullptr) {
                send(i, l3_offset, {only});
            } else {
                sighted[count++] = {i, l3_offset, steering.expect(ip, transport_in(packet))};
            }
        }
        for (const auto& [i, l3_offset, flow] : std::span{sighted}.first(count)) {
            const Packet& packet = scheduler_.packet(some[i].packet);
            const Frame& frame = frames[i];
            const Tunnel tunnel = steering.leave({{frame.data, frame.readable}, frame.length, l3_offset,
                                                  transport_in(packet), packet.arrival, some[i].start, flow});
            if (tunnel.path != nullptr) [[likely]] {
                send(i, l3_offset, tunnel);
            } else if (routes.guards_locators() && is_locator(frame.data)) {
                drop_leaving(some[i], DropReason::forged);
                ++lost;
            }
        }
    }
    if (lost > 0) std::ranges::remove(departures, nullptr, &Departure::handle);
    return departures.size() - lost;
}

void Pipeline::drop_leaving(Departure& departure, DropReason reason) noexcept {
    scheduler_.refused(departure, reason);
    scheduler_.settle();
    owner_.discard(std::exchange(departure.handle, nullptr), reason);
}

}  // namespace sdd
