#include "simulate/traffic_file.hpp"

#include "planner/hosts.hpp"

namespace sdd::simulate {

planner::Matrix read_traffic(const std::string& path, const circuit::Fabric& fabric) {
    return planner::read_matrix(path,
                                {planner::Cells::rates, fabric.period, Rate{most_load * fabric.link.bits_per_second}});
}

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
            if (stream.rate != Rate{}) phase.streams.push_back(stream);
        }
    }
    return phase;
}

}  // namespace sdd::simulate
