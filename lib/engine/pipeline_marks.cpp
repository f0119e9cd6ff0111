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
    std::uint8_t* data;
    std::uint32_t readable;
    std::uint32_t length;  // without padding
    std::uint32_t l3_offset;
    std::uint32_t tcp_offset;
    Routes::RuleId rule;
    bool is_tcp;
    bool is_writable;
    Time::rep arrived;
    Digest flow;
    Failover::Hint hint;
};

/// Like the parser, it makes each store as wide as any later load of it.
[[gnu::always_inline]] inline void write_key(IpHeader ip, Transport transport, FlowKey& key) noexcept {
    using Address = std::uint32_t __attribute__((vector_size(16)));
    const bool is_ipv4 = ip.is_ipv4();
    const Address src = is_ipv4 ? Address{load<std::uint32_t>(ip.data + 12), 0, 0, 0} : load<Address>(ip.data + 8);
    const Address dst = is_ipv4 ? Address{load<std::uint32_t>(ip.data + 16), 0, 0, 0} : load<Address>(ip.data + 24);
    const std::uint64_t rest = last_word_of_key(is_ipv4 ? Family::ipv4 : Family::ipv6, transport);
    std::memcpy(key.src.data(), &src, sizeof src);
    std::memcpy(key.dst.data(), &dst, sizeof dst);
    std::memcpy(reinterpret_cast<char*>(&key) + offsetof(FlowKey, sport), &rest, sizeof rest);
}

/// Returns whether the packet has the mark. One that cannot take it leaves without.
[[gnu::always_inline]] inline bool write_mark(FrameOwner& owner, const Markable& packet, const Repac& rule,
                                              std::uint32_t mark) noexcept {
    if (mark == 0 && rule.field != MarkField::ttl) return false;
    Frame frame{nullptr, packet.data, packet.readable};
    LeftToNic nic;
    if (!packet.is_writable) [[unlikely]] {
        const Draft draft = owner.edit(packet.departure->handle, 0);
        if (draft.frame.handle == nullptr) return false;
        packet.departure->handle = draft.frame.handle;
        frame = draft.frame;
        nic = draft.nic;
    }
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
    std::array<Markable*, burst> unclassified;  // whose keys are in keys_
    Markable* end = packets.data();
    std::size_t keys = 0;
    std::array<void*, burst> handles;
    std::array<Frame, burst>& frames = leaving_;
    std::ranges::transform(departures, handles.begin(), &Departure::handle);
    std::uint32_t writable = owner_.view_all({handles.data(), departures.size()}, frames.data());
    const auto sight = [&](Departure& departure, const Frame& frame,
                           std::uint32_t l3_offset) __attribute__((always_inline)) {
        const IpHeader ip{frame.data + l3_offset};
        const std::uint32_t length = l3_offset + ip.length(frame.length - l3_offset);
        if (length < l3_offset + ip.size() || length > frame.length) return;
        const Packet& packet = scheduler_.packet(departure.packet);
        const Transport transport = transport_in(packet);
        const Routes::RuleId* known = steering.memo().recall(ip, transport);
        if (known != nullptr && *known == Routes::no_rule) return;

        const bool is_tcp = transport.protocol == ip_protocol::tcp;
        const std::uint32_t tcp = is_tcp ? Leaving{{frame.data, frame.readable}, length, l3_offset}.tcp_offset() : 0;
        const Digest flow = flow_digest(ip, transport);
        if (known == nullptr) [[unlikely]] {
            write_key(ip, transport, keys_[keys]);
            unclassified[keys++] = end;
        }
        *end++ = {&departure,
                  frame.data,
                  frame.readable,
                  length,
                  l3_offset,
                  tcp,
                  known != nullptr ? *known : Routes::no_rule,
                  is_tcp,
                  (writable & 1) != 0,
                  to_ns(packet.arrival),
                  flow,
                  nullptr};
    };
    const auto bypass = scheduler_.layout().bypass();
    for (std::size_t i = 0; i < departures.size(); ++i, writable >>= 1) {
        Departure& departure = departures[i];
        const Frame frame = frames[i];
        // A length that differs has room for an outer header. A path leads to one host, so multicasts have none.
        if (frame.length != departure.length || departure.leaf == bypass) continue;
        const std::uint32_t l3_offset = ip_offset({frame.data, frame.readable});
        if (l3_offset == 0 || (frame.data[0] & 1) != 0) continue;
        // The usual packet gets code of its own, in which every offset is a constant.
        if (l3_offset == ethernet_header_bytes && frame.data[ethernet_header_bytes] == 0x45) [[likely]] {
            sight(departure, frame, ethernet_header_bytes);
        } else {
            sight(departure, frame, l3_offset);
        }
    }
    if (keys > 0) {
        std::array<Routes::RuleId, burst> rules;
        steering.classify({keys_.data(), keys}, rules.data());
        for (std::size_t i = 0; i < keys; ++i) unclassified[i]->rule = rules[i];
    }
    for (Markable& packet : std::span{packets.data(), end}) {
        if (failover != nullptr && packet.is_tcp) packet.hint = failover->expect(packet.flow);
    }

    Routes::RuleId last = Routes::no_rule;
    const Repac* rule = nullptr;
    bool fails_over = false;
    for (const Markable& packet : std::span{packets.data(), end}) {
        if (packet.rule != last) [[unlikely]] {
            last = packet.rule;
            rule = last != Routes::no_rule ? steering.routes().rule(last).as<Repac>() : nullptr;
            fails_over = rule != nullptr && rule->fails_over();
        }
        if (rule == nullptr || (rule->field == MarkField::label && IpHeader{packet.data + packet.l3_offset}.is_ipv4()))
            continue;
        std::uint32_t mark = rule->always;
        if (packet.is_tcp && fails_over) {
            mark ^= failover->leave({{packet.data, packet.readable},
                                     packet.length,
                                     packet.l3_offset,
                                     {},
                                     time_from_ns(packet.arrived),
                                     packet.departure->start,
                                     packet.flow},
                                    packet.hint, packet.tcp_offset, *rule, steering.stats);
        }
        const bool written = write_mark(owner_, packet, *rule, mark);
        if (mark == 0) [[likely]]
            continue;
        ++(written ? steering.stats.marked : steering.stats.unmarkable);
        steering.stats.marked_always += written && rule->always != 0 ? 1 : 0;
    }
}

}  // namespace sdd
