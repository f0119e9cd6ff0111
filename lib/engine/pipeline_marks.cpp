// Pipeline's part in RePaC. Nothing here runs unless a `path` of the policy marks.
//
// A mark changes no length, so all is done as a packet leaves: queues see it as it was sent, and a new mark or policy
// reaches the packets that already wait.
#include "engine/pipeline.hpp"
#include "path/marks.hpp"
#include "path/steering.hpp"

namespace sdd {
namespace {

/// A departure that is an IP packet. It has no initialisers, since a burst of them is made for every round.
struct Markable {
    Departure* departure;
    const std::uint8_t* data;
    std::uint32_t readable;
    std::uint32_t length;  // without padding
    std::uint32_t l3_offset;
    Digest flow;
};

/// Like the parser, it makes each store as wide as any later load of it.
[[gnu::always_inline]] inline void write_key(IpHeader ip, Transport transport, FlowKey& key) noexcept {
    using Address = std::uint32_t __attribute__((vector_size(16)));
    const bool is_ipv4 = ip.is_ipv4();
    const Address src = is_ipv4 ? Address{load<std::uint32_t>(ip.data + 12), 0, 0, 0} : load<Address>(ip.data + 8);
    const Address dst = is_ipv4 ? Address{load<std::uint32_t>(ip.data + 16), 0, 0, 0} : load<Address>(ip.data + 24);
    const auto family = static_cast<std::uint64_t>(is_ipv4 ? Family::ipv4 : Family::ipv6);
    const std::uint64_t rest = std::uint64_t{transport.has_ports} << 48 | family << 40 |
                               std::uint64_t{transport.protocol} << 32 | std::uint64_t{transport.dport} << 16 |
                               transport.sport;
    std::memcpy(key.src.data(), &src, sizeof src);
    std::memcpy(key.dst.data(), &dst, sizeof dst);
    std::memcpy(reinterpret_cast<char*>(&key) + offsetof(FlowKey, sport), &rest, sizeof rest);
}

/// Returns whether the packet has the mark. One that cannot take it leaves without.
[[gnu::always_inline]] inline bool write_mark(FrameOwner& owner, const Markable& packet, const Repac& rule,
                                              std::uint32_t mark) noexcept {
    if (mark == 0 && rule.field != MarkField::ttl) return false;
    const auto [frame, nic] = owner.edit(packet.departure->handle, 0);
    if (frame.handle == nullptr) [[unlikely]]
        return false;
    packet.departure->handle = frame.handle;
    const std::span ip{frame.data + packet.l3_offset, frame.data + std::min(frame.readable, packet.length)};
    if (rule.field == MarkField::label) return mark_label(ip, mark);
    if (rule.field == MarkField::sport) return mark_port(ip, static_cast<std::uint16_t>(mark), nic);

    // The policy was checked only against the TTLs that systems start with.
    const std::uint8_t ttl = IpHeader{ip.data()}.ttl();
    const bool is_safe = marked_ttl(ttl, mark) > rule.hops;
    write_ttl(ip.data(), marked_ttl(ttl, is_safe ? mark : 0), nic);
    return is_safe;
}

}  // namespace

/// For at most a burst. In stages, so that the cache misses of each overlap.
void Pipeline::mark(std::span<Departure> departures) noexcept {
    Steering& steering = *steering_;
    Failover* failover = steering.failover();
    std::array<Markable, burst> packets;
    std::size_t count = 0;
    for (Departure& departure : departures) {
        const Frame frame = owner_.view(departure.handle);
        // A length that differs has room for an outer header. A path leads to one host, so multicasts have none.
        if (frame.length != departure.length || departure.leaf == scheduler_.layout().bypass()) continue;
        const std::uint32_t l3_offset = ip_offset({frame.data, frame.readable});
        if (l3_offset == 0 || (frame.data[0] & 1) != 0) continue;
        const IpHeader ip{frame.data + l3_offset};
        const std::uint32_t bytes = ip.length(frame.length - l3_offset);
        if (bytes < ip.size() || l3_offset + bytes > frame.length) continue;

        const Transport transport = transport_in(scheduler_.packet(departure.packet));
        const Digest flow = flow_digest(ip, transport);
        if (failover != nullptr && transport.protocol == ip_protocol::tcp) failover->expect(flow);
        write_key(ip, transport, keys_[count]);
        packets[count++] = {&departure, frame.data, frame.readable, l3_offset + bytes, l3_offset, flow};
    }

    std::array<Routes::RuleId, burst> rules;
    steering.classify({keys_.data(), count}, rules.data());
    Routes::RuleId last = Routes::no_rule;
    const Repac* rule = nullptr;
    bool fails_over = false;
    for (std::size_t i = 0; i < count; ++i) {
        if (rules[i] != last) [[unlikely]] {
            last = rules[i];
            rule = last != Routes::no_rule ? steering.routes().rule(last).as<Repac>() : nullptr;
            fails_over = rule != nullptr && rule->fails_over();
        }
        if (rule == nullptr || (rule->field == MarkField::label && keys_[i].family == Family::ipv4)) continue;
        const auto& [departure, data, readable, length, l3_offset, flow] = packets[i];
        std::uint32_t mark = rule->always;
        if (keys_[i].protocol == ip_protocol::tcp && fails_over) {
            const Time arrived = scheduler_.packet(departure->packet).arrival;
            mark ^= failover->leave({{data, readable}, length, l3_offset, {}, arrived, departure->start, flow}, *rule,
                                    steering.stats);
        }
        const bool written = write_mark(owner_, packets[i], *rule, mark);
        if (mark == 0) [[likely]]
            continue;
        ++(written ? steering.stats.marked : steering.stats.unmarkable);
        steering.stats.marked_always += written && rule->always != 0 ? 1 : 0;
    }
}

}  // namespace sdd
