// All that one TX lcore knows of paths. The control thread makes it, with a policy's first use of them; that lcore then
// owns it, and it allocates no more.
//
// When a packet arrives, the rules say only whether it needs room for an outer header. Its path is chosen as it leaves,
// so a queue holds the packet as it was sent, and a change of path reaches the packets that already wait.
#pragma once

#include <memory>

#include <sdd/stats.hpp>

#include "packet/frame_info.hpp"
#include "packet/transport.hpp"
#include "path/decapsulate.hpp"
#include "path/destinations.hpp"
#include "path/retransmissions.hpp"
#include "path/rule_memo.hpp"
#include "path/too_big.hpp"
#include "path/waiting_room.hpp"
#include "path/xpath.hpp"

namespace sdd {

class Steering;

/// Once applied, it holds what it replaced.
struct PathUpdate {
    std::unique_ptr<Steering> room;  ///< In the first.
    std::shared_ptr<const Routes> routes;
    std::optional<std::vector<PathId>> withdrawn;  ///< Sorted.
    std::vector<Destinations::Change> destinations;
};

class Steering {
public:
    static constexpr std::size_t max_flows = 1 << 17;

    enum class Way : std::uint8_t { bare, tunnel, held, refused };

    /// A packet that is leaving, with room for an outer header.
    struct Leaving {
        std::span<const std::uint8_t> head;  ///< What can be read of the frame.
        std::uint32_t length = 0;
        std::uint32_t l3_offset = 0;
        Transport transport;
        Time arrived;
        Time start;
        Digest flow{};  ///< From expect().
    };

    void apply(PathUpdate& update, Time now) noexcept;

    void classify(std::span<const FlowKey> keys, Routes::RuleId* out) noexcept { memo_.classify(*routes_, keys, out); }
    /// For a packet that a rule has matched. If it is `held`, its handle comes back from next_resolved().
    Way resolve(Routes::RuleId matched, const FlowKey& key, void* handle, Time now) noexcept;
    /// Names the flow of a packet that is about to leave, and fetches what is known of it into the cache.
    Digest expect(IpHeader ip, Transport transport) noexcept {
        const Digest digest = digest_of(ip, false, transport);
        flows_.prefetch(digest);
        return digest;
    }
    /// Without a path if its flow has ceased to need one.
    Tunnel leave(const Leaving& packet) noexcept;
    /// For every inbound frame. `room` is the longest IP packet that can be encapsulated.
    Remainder receive(std::span<std::uint8_t> head, std::uint32_t length, std::uint32_t room, Time now) noexcept;

    /// If so, call next_resolved() until it gives null, before any other packet arrives.
    [[nodiscard]] bool has_resolved() const noexcept { return waiting_.in_review(); }
    void* next_resolved(Time now) noexcept;

    [[nodiscard]] const Routes& routes() const noexcept { return *routes_; }
    [[nodiscard]] Destinations& destinations() noexcept { return destinations_; }
    [[nodiscard]] WaitingRoom& waiting() noexcept { return waiting_; }

    PathStats stats;
    IcmpLimit icmp_limit;

private:
    struct Flow {
        std::uint32_t epoch = 0;  // it need not be looked at again while this is the current one
        Tunnel tunnel;
        std::uint32_t weight : 30 = 0;
        bool unheard : 1 = false;  // the peer does not get its acknowledgements
        bool has_choice : 1 = false;
        RetransmissionTracker tcp;  // if it has a choice
    };

    /// The ports and the protocol are given, since a later fragment does not have them.
    static Digest digest_of(IpHeader ip, bool reversed, Transport transport) noexcept;

    Flow& route(Flow* known, Leaving&& packet, bool timed_out) noexcept;
    static bool has_timed_out(Flow& flow, const Leaving& packet) noexcept;
    void hear(std::span<std::uint8_t> head, std::uint32_t length, std::uint32_t room, Time now) noexcept;

    std::shared_ptr<const Routes> routes_ = std::make_shared<Routes>();
    RuleMemo memo_;
    std::uint32_t epoch_ = 1;
    DigestCache<Flow> flows_{max_flows};
    std::vector<PathId> withdrawn_;
    Destinations destinations_;
    WaitingRoom waiting_;
};

inline Digest Steering::digest_of(IpHeader ip, bool reversed, Transport transport) noexcept {
    const std::uint64_t rest =
        std::uint64_t{transport.protocol} << 32 | std::uint64_t{transport.dport} << 16 | transport.sport;
    if (ip.is_ipv4()) [[likely]] {
        const std::uint64_t addresses = std::rotl(load<std::uint64_t>(ip.data + 12), reversed ? 32 : 0);
        return Digest{fold_multiply(addresses ^ 0xA4093822299F31D0, rest ^ 0x9E3779B97F4A7C15)};
    }
    Digest digest = digest_with({}, rest);
    for (unsigned word = 0; word < 4; ++word) {
        digest = digest_with(digest, load<std::uint64_t>(ip.data + 8 + 8 * (reversed ? word ^ 2 : word)));
    }
    return digest;
}

[[gnu::always_inline]] inline bool Steering::has_timed_out(Flow& flow, const Leaving& packet) noexcept {
    constexpr std::uint32_t through_window = 16;
    const IpHeader ip{&packet.head[packet.l3_offset]};
    std::size_t start = packet.l3_offset + ip.size();
    // Fragments and extension headers take the long way.
    if (ip.is_ipv4() ? (load_be16(ip.data + 6) & (ipv4_fragment::more | ipv4_fragment::offset)) != 0
                     : ip.protocol() != ip_protocol::tcp) [[unlikely]] {
        const std::optional<TransportHeaders> found = TransportHeaders::find(packet.head);
        if (!found) return false;
        start = found->header;
    }
    if (start + through_window > packet.head.size()) return false;
    const std::uint8_t* tcp = &packet.head[start];
    const std::size_t payload = start + (tcp[12] >> 4U) * std::size_t{4};
    return payload <= packet.length &&
           flow.tcp.sent(Segment::read(tcp, packet.length - payload), packet.arrived, packet.start).timed_out;
}

/// route() gets copies, so that the usual packet stays in registers.
[[gnu::always_inline]] inline Tunnel Steering::leave(const Leaving& packet) noexcept {
    Flow* flow = flows_.find(packet.flow, Tick{packet.start});
    if (flow == nullptr || flow->epoch != epoch_) [[unlikely]]
        flow = &route(flow, Leaving{packet}, flow != nullptr && flow->unheard);
    if (packet.transport.protocol == ip_protocol::tcp && flow->has_choice && has_timed_out(*flow, packet)) [[unlikely]]
        route(flow, Leaving{packet}, true);
    return flow->tunnel;
}

}  // namespace sdd
