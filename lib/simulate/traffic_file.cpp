#include "simulate/traffic_file.hpp"

#include <fmt/core.h>

#include "core/format.hpp"
#include "planner/job.hpp"

namespace sdd::simulate {

std::vector<controller::Host> hosts_of(const planner::Matrix& rates) {
    std::vector<controller::Host> hosts = numbered_hosts(rates.hosts);
    for (std::size_t host = 0; host < rates.names.size(); ++host) hosts[host].name = rates.names[host];
    return hosts;
}

Phase phase_of(const planner::Matrix& rates, Duration from, const controller::Settings& settings) {
    const std::vector<std::uint32_t> hosts = planner::hosts_by_row(rates, settings.hosts);
    Phase phase{from};
    for (std::uint32_t row = 0; row < rates.hosts; ++row) {
        for (std::uint32_t column = 0; column < rates.hosts; ++column) {
            const Stream stream{hosts[row], hosts[column], Rate{rates.at(row, column)}};
            if (stream.rate.bits_per_second > most_load * settings.fabric.link.bits_per_second) {
                throw InputError{{.file = rates.file,
                                  .message = fmt::format(
                                      "row {}, column {} of the rates: {} is over {} times the link's {}", row + 1,
                                      column + 1, to_string(stream.rate), most_load, to_string(settings.fabric.link))}};
            }
            if (stream.rate != Rate{}) phase.streams.push_back(stream);
        }
    }
    return phase;
}

}  // namespace sdd::simulate
