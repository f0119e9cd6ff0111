// RePaC's failover, Algorithm 1 of its paper: which mark each TCP connection has. One lcore owns the table, and it
// allocates only when it is made.
#pragma once

#include <sdd/stats.hpp>

#include "path/retransmissions.hpp"
#include "policy/repac.hpp"

namespace sdd {

class Failover {
    /// It keeps no rule, so it outlives a change of policy, and follows the new marks.
    struct Connection {
        RetransmissionTracker tcp;
        std::uint32_t turn : 8 = 0;    // of the mark that it has or last had, from 1
        std::uint32_t until : 24 = 0;  // when the mark ends, in half milliseconds; zero if it has none
    };
    using Table = DigestCache<Connection, std::uint32_t>;

public:
    using Hint = Table::Hint;

    explicit Failover(std::size_t connections) : connections_(Table::places_for(connections)) {}

    [[nodiscard]] std::size_t bytes() const noexcept { return connections_.bytes(); }

    /// Fetches what is known of a connection into the cache.
    [[gnu::always_inline]] Hint expect(Digest flow) noexcept { return connections_.prefetch(flow); }
    /// The mark for a packet of TCP, or zero. `tcp` is its tcp_offset(). The rule must fail over.
    [[gnu::always_inline]] std::uint32_t leave(const Leaving& packet, Hint hint, std::uint32_t tcp, const Repac& rule,
                                               PathStats& stats) noexcept {
        Connection* connection = connections_.find(packet.flow, Tick{packet.start}, hint);
        if (connection == nullptr) [[unlikely]]
            connection = &admit(packet.flow, packet.start, stats);
        Verdict verdict;
        if (tcp != 0) [[likely]]
            verdict = connection->tcp.sent(packet.segment_at(tcp), packet.arrived, packet.start);
        if (connection->until == 0 && std::bit_cast<std::uint32_t>(verdict) == 0) [[likely]]
            return 0;
        return follow(*connection, verdict, rule, packet.start, stats) ? mark_of(rule, packet.flow, connection->turn)
                                                                       : 0;
    }

    /// Null for a connection that it does not know.
    RetransmissionTracker* tracker_of(Digest flow, Time now) noexcept {
        Connection* connection = connections_.find(flow, Tick{now});
        return connection != nullptr ? &connection->tcp : nullptr;
    }

private:
    using Verdict = RetransmissionTracker::Verdict;

    Connection& admit(Digest flow, Time now, PathStats& stats) noexcept;
    /// Ends the mark or takes another. Returns whether there is one.
    static bool follow(Connection& connection, Verdict verdict, const Repac& rule, Time now, PathStats& stats) noexcept;
    static std::uint32_t mark_of(const Repac& rule, Digest flow, std::uint32_t turn) noexcept;

    Table connections_;
};

}  // namespace sdd
