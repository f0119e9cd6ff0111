// What source routes, locators and next hops add to a packet.
#include "tests/bench/path_cost.hpp"

namespace sdd::bench {
namespace {

void header_action(benchmark::State& state, std::uint8_t protocol, const std::string& action) {
    const Totals totals = time_path(state, protocol, "path dst 198.18.0.0/24 via " + action);
    if (totals.paths.encapsulated + totals.paths.readdressed != totals.in) state.SkipWithError("a packet had no path");
}

/// With one path, and with four to choose from, for which TCP's retransmissions are tracked.
const bool header_actions = [] {
    const std::array<std::array<std::string, 3>, 6> actions{{
        {"mpls", "mpls 17 18 19", "20 18 19, 21 18 19, 22 18 19"},
        {"ttl", "route ttl bits 8 hops 1 2 3", "4 2 3, 5 2 3, 6 2 3"},
        {"pointer", "route pointer bits 8 hops 1 2 3", "4 2 3, 5 2 3, 6 2 3"},
        {"ids", "route ids bits 12 hops 1 2 3", "4 2 3, 5 2 3, 6 2 3"},
        {"garden", "garden 1", "2, 3, 4"},
        {"nexthop", "nexthop 02:00:00:00:01:01", "02:00:00:00:01:02, 02:00:00:00:01:03, 02:00:00:00:01:04"},
    }};
    for (const auto& [name, first, others] : actions) {
        const auto add = [prefix = "header_action/" + name](const char* kind, std::uint8_t protocol,
                                                            const std::string& action) {
            benchmark::RegisterBenchmark((prefix + kind).c_str(), header_action, protocol, action)
                ->Arg(64)
                ->Arg(10'000)
                ->Iterations(101);
        };
        const std::string four = std::string{first}.append(" weight 3, ").append(others);
        add("_one_path", ip_protocol::tcp, first);
        add("_four_udp", ip_protocol::udp, four);
        add("_four_tcp", ip_protocol::tcp, four);
    }
    return true;
}();

}  // namespace
}  // namespace sdd::bench
