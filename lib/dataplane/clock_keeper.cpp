#include "dataplane/clock_keeper.hpp"

namespace sdd {

void keep_clock(ControlLoop& loop, IdleMode idle, ClockDiscipline& discipline, std::function<void(Duration)> stepped) {
    const auto adjust = [&discipline, stepped = std::move(stepped)](bool was_set) {
        if (const Duration step = discipline.adjust(was_set); step != Duration{}) stepped(step);
    };
    // A loop that sleeps is woken by the descriptor at once. One that spins looks at descriptors only each millisecond,
    // so it compares the clocks more often than that, which takes no system call.
    constexpr Duration spinning_interval = std::chrono::microseconds{500};
    ReferenceClock& reference = discipline.reference();
    loop.add({.serve = [adjust, &reference] { adjust(reference.acknowledge()); }, .fd = reference.fd()});
    if (reference.is_sampled_elsewhere()) return;
    loop.add_periodic(idle == IdleMode::poll ? spinning_interval : ClockDiscipline::interval,
                      [adjust] { adjust(false); });
}

}  // namespace sdd
