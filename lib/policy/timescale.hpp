// Which parts of a policy depend on what the clock shows, and whether they were written for this clock. Pure.
#pragma once

#include "policy/queue_table.hpp"
#include "policy/statement.hpp"

namespace sdd {

/// Whether setting the clock could change its truth: so for `now % 1ms < 5us`, but not `now - last_tx > 5us`.
bool reads_clock(const Comparison& comparison);
bool reads_clock(const Expression& expression);
/// It has slots, or a condition that reads the clock.
bool is_time_gated(const QueueSettings& queue);

/// Throws InputError, with the place, if the program names another timescale than the clock's or than the policy has
/// `stated`, or if it uses a clock that counts TAI without saying so. The clock is not known in replay.
void check_timescale(const Program& program, std::optional<Timescale> clock, std::optional<Timescale> stated);

}  // namespace sdd
