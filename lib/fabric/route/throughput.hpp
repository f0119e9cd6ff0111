// What a fabric carries when each pair of racks may use only so many paths. Any one thread.
#pragma once

#include "fabric/route/concurrent_flow.hpp"

namespace sdd::fabric::route {

enum class Traffic : std::uint8_t {
    all,       ///< From every endpoint to every other.
    matching,  ///< From each to one other, drawn at random, and to each from one.
    skewed,    ///< The same, but a tenth of the demands are ten times the size.
};

/// These two throw InputError.
Traffic parse_traffic(std::string_view text);
std::vector<Demand> make_demands(const Topology& topology, Traffic traffic, std::uint64_t seed);

struct Study {
    Traffic traffic = Traffic::matching;
    std::uint64_t seed = 1;
    std::vector<std::uint32_t> paths;  ///< If empty: 1, 2, 4 and so on, while a pair has more.
    Search search;                     ///< All but `most` and `balance`.
    Duration time_limit = std::chrono::minutes{1};
};

/// Rates are in bits a second, for a demand of size 1.
struct Throughput {
    struct Row {
        std::uint32_t paths = 0;
        double rate = 0;
    };
    std::size_t demands = 0;
    std::vector<Row> rows;
    double any_path = 0;
};

/// Throws InputError if the program would be too large or a pair has no path, and Error at the time limit.
Throughput solve_throughput(const Topology& topology, const Study& study);

}  // namespace sdd::fabric::route
