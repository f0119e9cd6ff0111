#include "fabric/route/throughput.hpp"

#include <algorithm>
#include <random>

#include <fmt/core.h>

#include "core/refusal.hpp"
#include "grammar/reader.hpp"

namespace sdd::fabric::route {
namespace {

constexpr std::size_t most_demands = 100'000;
constexpr std::size_t most_columns = 2'000'000;
constexpr std::uint32_t most_trunks = 200'000;
constexpr std::uint32_t most_paths_unasked = 256;

/// std::shuffle would differ from one library to the next.
template <typename Item>
void shuffle_alike(std::vector<Item>& items, std::mt19937_64& random) {
    for (std::size_t left = items.size(); left > 1; --left) std::swap(items[left - 1], items[random() % left]);
}

/// Returns the most that one demand has.
std::uint32_t add_paths(ConcurrentFlow& flow, const Topology& topology, std::span<const Demand> demands,
                        const Search& search) {
    PathFinder finder{topology, search};
    std::size_t most = 0;
    std::size_t columns = 0;
    for (std::size_t index = 0; index < demands.size(); ++index) {
        const auto [from, to, size] = demands[index];
        const std::vector<Path> paths = finder.between(from, to);
        if (paths.empty())
            refuse(fmt::format("no path is left from `{}` to `{}`", topology.name(from), topology.name(to)));
        columns += paths.size();
        if (columns > most_columns)
            refuse(fmt::format("{} paths a pair come to more than the limit of {} in all", search.most, most_columns));
        for (const Path& path : paths) flow.add(index, path);
        most = std::max(most, paths.size());
    }
    return static_cast<std::uint32_t>(most);
}

}  // namespace

Traffic parse_traffic(std::string_view text) {
    if (grammar::equal_ignoring_case(text, "all")) return Traffic::all;
    if (grammar::equal_ignoring_case(text, "matching")) return Traffic::matching;
    if (grammar::equal_ignoring_case(text, "skewed")) return Traffic::skewed;
    refuse(fmt::format("expected all, matching or skewed, but found `{}`", text));
}

std::vector<Demand> make_demands(const Topology& topology, Traffic traffic, std::uint64_t seed) {
    const std::span<const Node> ends = topology.endpoints();
    const std::size_t count = ends.size() * (traffic == Traffic::all ? ends.size() - 1 : 1);
    if (ends.size() < 2) refuse("traffic between racks needs at least two of them");
    if (count > most_demands)
        refuse(fmt::format("this traffic has {} demands, and the limit is {}", count, most_demands));

    std::vector<Demand> demands;
    if (traffic == Traffic::all) {
        for (const Node from : ends)
            for (const Node to : ends)
                if (from != to) demands.push_back({from, to});
        return demands;
    }
    std::mt19937_64 random{seed};
    std::vector<Node> partners{ends.begin(), ends.end()};
    while (std::ranges::mismatch(ends, partners, std::not_equal_to{}).in1 != ends.end())
        shuffle_alike(partners, random);
    for (std::size_t index = 0; index < count; ++index) demands.push_back({ends[index], partners[index]});
    if (traffic == Traffic::skewed) {
        shuffle_alike(demands, random);
        for (Demand& demand : std::span{demands}.first((count + 9) / 10)) demand.size = 10;
    }
    return demands;
}

Throughput solve_throughput(const Topology& topology, const Study& study) {
    if (topology.trunk_count() > most_trunks)
        refuse(fmt::format("{} links between switches are more than the limit of {}", topology.trunk_count(),
                           most_trunks));
    const std::vector<Demand> demands = make_demands(topology, study.traffic, study.seed);
    const auto deadline = std::chrono::steady_clock::now() + study.time_limit;
    std::vector<std::uint32_t> counts = study.paths;
    std::ranges::sort(counts);
    counts.erase(std::unique(counts.begin(), counts.end()), counts.end());
    for (std::uint32_t count = 1; study.paths.empty() && count <= most_paths_unasked; count *= 2)
        counts.push_back(count);

    // Paths are installed before the traffic is known, so only when all pairs send may one pair's avoid another's.
    Search search = study.search;
    search.balance = study.traffic == Traffic::all;
    Throughput result{.demands = demands.size()};
    std::optional<ConcurrentFlow> widest;
    for (const std::uint32_t count : counts) {
        search.most = count;
        ConcurrentFlow flow{topology, demands, deadline};
        const std::uint32_t found = add_paths(flow, topology, demands, search);
        if (study.paths.empty() && found <= count / 2) break;
        result.rows.push_back({study.paths.empty() ? found : count, flow.solve()});
        widest.emplace(std::move(flow));
    }
    result.any_path = widest.value().solve_on_any_path(search.usable);
    return result;
}

}  // namespace sdd::fabric::route
