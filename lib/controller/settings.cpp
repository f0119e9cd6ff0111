#include "controller/settings.hpp"

#include <algorithm>

#include "control/messages.hpp"
#include "controller/capacity.hpp"

namespace sdd::controller {

using namespace std::chrono_literals;

Settings Settings::for_fabric(const circuit::Fabric& fabric) {
    constexpr double least_limit = 256 << 10;
    const Duration period = fabric.period;
    return {.fabric = fabric,
            .timing = {.lead = period / 5,
                       .margin = 1us,
                       .report_every = std::max(period / 8, control::shortest_report_period),
                       .stale_after = 4 * period,
                       .timeout = std::max<Duration>(500ms, 2 * period)},
            .queue_limit = Size{static_cast<std::uint64_t>(std::max(carried_in(period, fabric.link), least_limit))}};
}

void Settings::choose_algorithm(std::string name) {
    algorithm = std::move(name);
    if (algorithm == "maxmin") mode = Mode::rate_limit;
    steady = algorithm != "rotor";  // A rotor changes on purpose.
}

}  // namespace sdd::controller
