// The rules of when a packet leaves, applied one nanosecond at a time to state that the oracle keeps for itself.
//
// It shares only the parser with the engine. Queues are q0, q1 and so on, and port N is mapped to qN.
#pragma once

#include "tests/engine/rig.hpp"
#include "tests/support/plain.hpp"

namespace sdd::test {

class Oracle {
public:
    /// A byte takes a tenth of a nanosecond, and the oracle counts fine times in such ticks.
    static constexpr Rate link_rate{80'000'000'000};

    /// `packets_alike`: a gated parent treats all packets the same, so it does not matter which one it waits with.
    Oracle(const std::string& policy, Duration catch_up, bool packets_alike);

    /// Carries out the statements due at `now`. It must see every nanosecond while packets arrive.
    void begin(Time now);

    // Each returns the rule that the engine has broken, or nothing.
    std::string arrived(const Tracked& packet);
    std::string sent(const Tracked& packet);
    /// Without `now`, the drop is taken on trust.
    std::string dropped(const Tracked& packet, std::optional<Time> now);
    [[nodiscard]] std::string idled(Time now) const;
    [[nodiscard]] std::string compare_stats(const Rig& rig) const;

private:
    using Ticks = std::int64_t;  // since `origin`

    struct Queue : QueueSettings {
        std::vector<const Tracked*> waiting;  // with descendants, oldest first
        QueueStats stats;
        bool is_fifo = true;
        // The rules leave some freedom in how much delay is made up. A packet must not start before `earliest`, and
        // the rate cannot hold it back after `latest`.
        Ticks earliest = INT64_MIN;
        Ticks latest = INT64_MIN;
        Ticks outside_earliest = 0;  // the same for the outside rate
        Ticks outside_latest = 0;

        Queue() { conditions.resize(1); }
        void set_outside(const Outside& way, Ticks now);

        [[nodiscard]] Ticks ticks_for(std::uint64_t bytes) const {
            return rate == Rate{} ? 0 : static_cast<Ticks>(bytes * link_rate.bits_per_second / rate.bits_per_second);
        }
        void forfeit(Ticks before) { earliest = std::max(earliest, before - ticks_for(burst.bytes)); }
    };

    void execute(const Action& action, Time now);
    Queue& queue(const Name& name);
    [[nodiscard]] std::vector<QueueId> path(const Tracked& packet) const;
    [[nodiscard]] std::int64_t read(QueueId id, Variable variable, const Tracked& candidate, Time now) const;
    [[nodiscard]] bool open(QueueId id, const Tracked& packet, Time start, Time end) const;
    [[nodiscard]] std::uint32_t longest(const Tracked& packet, QueueId in_slot_of = no_queue) const;
    [[nodiscard]] bool misses_slots(QueueId id, const Tracked& packet, Time start) const;
    [[nodiscard]] Marking mark_of(const Tracked& packet, bool outside) const;
    std::string check_exits(const Tracked& packet);
    [[nodiscard]] bool closed_by_time(QueueId id, Time now) const;
    [[nodiscard]] Ticks end_of(std::uint32_t length, Time start) const;
    [[nodiscard]] const Tracked* surely_eligible(QueueId leaf, Time now) const;
    [[nodiscard]] std::string check_priority(const Tracked& packet) const;
    void remove(const Tracked& packet);

    Program program_;
    Duration catch_up_;
    bool packets_alike_;
    std::deque<Queue> queues_;
    PlainSchedules schedules_;
    Ticks link_free_ = -10;
};

}  // namespace sdd::test
