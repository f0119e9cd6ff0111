#include "path/repac.hpp"

#include "policy/limits.hpp"

namespace sdd {
namespace {

constexpr int hold_shift = 19;
constexpr std::uint32_t hold_mask = (1U << 24) - 1;
static_assert(limits::longest_hold.count() >> hold_shift < hold_mask / 2);
static_assert(limits::retransmissions < RetransmissionTracker::most_repeats && limits::marks <= UINT8_MAX);

std::uint32_t hold_ticks(Time time) noexcept {
    return to_ns(time) >> hold_shift & hold_mask;
}

/// More than a whole hold is left only if the end has passed, the hold was shortened or the clock was set back.
bool is_held(std::uint32_t until, Duration hold, Time now) noexcept {
    const std::uint32_t left = (until - hold_ticks(now)) & hold_mask;
    return left > 0 && left <= (hold.count() >> hold_shift) + 2;
}

std::uint32_t turns_of(const Repac& rule) noexcept {
    return rule.order == MarkOrder::random || rule.marks.empty() ? limits::marks : rule.marks.size();
}

}  // namespace

Failover::Connection& Failover::admit(Digest flow, Time now, PathStats& stats) noexcept {
    const std::uint64_t before = connections_.evictions();
    Connection& connection = connections_.claim(flow, Tick{now}) = {};
    stats.evicted += connections_.evictions() - before;
    return connection;
}

bool Failover::follow(Connection& connection, Verdict verdict, const Repac& rule, Time now, PathStats& stats) noexcept {
    if (verdict.opens) connection.turn = connection.until = 0;
    if (connection.until != 0 && !is_held(connection.until, rule.hold, now)) {
        connection.until = 0;
        ++stats.marks_expired;
    }
    const bool is_marked = connection.until != 0;
    const std::uint32_t losses = std::max(verdict.repeats, verdict.duplicates);
    // With `after 1`, what was lost on the old path must not use up the marks.
    if (losses < rule.after || (is_marked && losses == 1 && !verdict.timed_out)) return is_marked;
    connection.tcp.forget_fewer_than(rule.after);

    if (is_marked || connection.turn == 0 || losses > rule.after) {
        const bool was_last = connection.turn >= turns_of(rule);
        connection.turn = was_last ? 0 : connection.turn;
        // The loss may have been on the way back, and every mark may lead to a dead path. So the flow's own gets a
        // turn.
        if (was_last && !is_marked) return false;
        ++connection.turn;
    }  // Otherwise the mark that helped has run out before the fabric was mended, and is the best to try.
    connection.until = std::max(hold_ticks(now + rule.hold), 1U);
    ++(verdict.repeats >= rule.after ? stats.marks_retransmitted : stats.marks_unheard);
    return true;
}

std::uint32_t Failover::mark_of(const Repac& rule, Digest flow, std::uint32_t turn) noexcept {
    const std::uint32_t largest = largest_mark(rule.field);
    if (rule.order == MarkOrder::random) {
        const auto draw = static_cast<std::uint64_t>(digest_with(digest_with(flow, turn), 0));
        return rule.marks.empty() ? 1 + draw % largest : rule.marks[draw % rule.marks.size()];
    }
    // An odd stride repeats no mark, and changes high bits and low ones from the first, whichever the switches hash.
    constexpr std::uint32_t stride = 0x9E377;
    return rule.marks.empty() ? turn * stride & largest : rule.marks[(turn - 1) % rule.marks.size()];
}

}  // namespace sdd
