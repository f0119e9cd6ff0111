// When the control lcore compares the time with its reference.
#pragma once

#include "clock/discipline.hpp"
#include "dataplane/control_loop.hpp"

namespace sdd {

/// Has the loop, which idles in that way, adjust the discipline, and call `stepped` with each step.
void keep_clock(ControlLoop& loop, IdleMode idle, ClockDiscipline& discipline, std::function<void(Duration)> stepped);

}  // namespace sdd
