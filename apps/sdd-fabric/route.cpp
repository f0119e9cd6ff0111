// sdd-fabric route: source routes and the OpenFlow rules that carry them, and what a choice of paths is worth.
#include <algorithm>
#include <charconv>
#include <ranges>

#include <fmt/core.h>

#include "commands.hpp"
#include "fabric/names.hpp"
#include "fabric/outages.hpp"
#include "fabric/route/report.hpp"
#include "grammar/parse.hpp"
#include "policy/limits.hpp"
#include "present/main.hpp"
#include "topology_options.hpp"

namespace sdd {
namespace {

namespace route = fabric::route;
using Text = std::optional<std::string>;

/// Returns a parser of the numbers from `least` to `most`.
auto number_within(std::uint32_t least, std::uint32_t most = std::numeric_limits<std::uint32_t>::max()) {
    return [=](std::string_view text) {
        std::uint32_t number = 0;
        const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
        if (error != std::errc{} || end != text.end() || number < least || number > most)
            refuse(fmt::format("expected {} to {}, but found `{}`", least, most, text));
        return number;
    };
}

std::vector<std::string> split_at_commas(std::string_view list) {
    std::vector<std::string> words;
    for (const auto part : std::views::split(list, ',')) {
        std::string& word = words.emplace_back(part.begin(), part.end());
        word.erase(word.find_last_not_of(' ') + 1).erase(0, word.find_first_not_of(' '));
    }
    if (words.empty()) refuse("the list is empty");
    return words;
}

/// Which paths there are to choose from.
class SearchOptions {
public:
    void add_to(std::vector<Argument>& all) {
        all.insert(all.end(), {{"--down", &down_, "Avoid a switch, or the link A,B; repeatable", "SWITCH|A,B"},
                               {"--detour", &detour_, "Also take paths of up to N hops more than the shortest", "N"}});
    }

    [[nodiscard]] route::Search search(const fabric::Topology& topology) const {
        route::Search search;
        apply_option("--detour", detour_, number_within(0, route::max_hops), search.extra);
        if (down_.empty()) return search;
        search.usable = [outages = fabric::parse_outages(topology, down_)](fabric::LinkId link) {
            return outages.is_up(link);
        };
        return search;
    }

private:
    std::vector<std::string> down_;
    Text detour_;
};

class RouteCommand final : public Command {
public:
    [[nodiscard]] Help help() const override {
        return {"route", "Encode source routes, and build the OpenFlow rules that carry them",
                "  sdd-fabric route leafspine:3,2,1 --between h0,h2 --down leaf0,spine1 --down spine0,leaf2\n"
                "  sdd-fabric route site.dot --encoding mpls --export out"};
    }

    std::vector<Argument> arguments() override {
        std::vector<Argument> all = topology_.arguments();
        all.insert(all.end(),
                   {{"--encoding", &encoding_, "ttl, pointer, ids or mpls (default: ttl)", "NAME"},
                    {"--bits", &bits_, "Of each hop (default: 8, or what the fabric needs)", "N"},
                    {"--hops", &hops_, "The longest path that the rules carry (default: what fits, up to 16)", "N"},
                    {"--labels", &labels_, "The deepest MPLS stack that the switches pop (default: 3)", "N"},
                    {"--between", &between_, "List the paths from one host to another", "A,B"},
                    {"--through", &through_, "Encode just this path, from host to host", "A,B,..."},
                    {"--paths", &paths_, "For each pair of hosts (default: 4)", "N"}});
        search_.add_to(all);
        all.insert(all.end(),
                   {{"--table", &table_, "List a switch's rules", "NODE"},
                    {"--compare", &compare_, "Count a leaf's entries under schemes that need one for each path"},
                    {"--export", &directory_, "Write each switch's rules and each host's policy here", "DIRECTORY"},
                    {"--only", &only_, "Export just the nodes with such names; repeatable", "PATTERN"},
                    {"--resolve", &resolve_, "Export policies that ask the manager for their paths"},
                    {"--host-port", &host_port_, "The name of a host's tap (default: sdd0)", "NAME"}});
        std::ranges::copy(addresses_.arguments(), std::back_inserter(all));
        all.push_back({"--json", &json_, "Print one JSON object"});
        return all;
    }

    void run() override {
        if (!directory_ && (!only_.empty() || resolve_ || host_port_))
            refuse("--only, --resolve and --host-port need --export DIRECTORY");
        if (through_ && (between_ || directory_)) refuse("--through cannot go with --between or --export");
        const fabric::Topology topology = topology_.load();
        const route::Codec codec{topology, format()};
        const route::Rules rules{codec};
        route::Search search = search_.search(topology);
        apply_option("--paths", paths_, number_within(1, limits::paths), search.most);

        route::Report report{rules, measure_tables(rules)};
        if (compare_) report.rivals = route::count_rivals(topology);
        if (table_) report.table = relay_named(topology, *table_);
        if (between_) {
            const auto [from, to] = pair_named(topology, *between_, true);
            report.paths = require_paths(codec, from, to, search);
        }
        if (through_) report.paths = {given_path(topology, search)};
        if (directory_) report.written = export_routes(rules, addresses_.plan(topology), search, settings());
        if (report.written && report.written->cut_off > 0)
            warn({.message = fmt::format("{} pairs of hosts have no path left", report.written->cut_off)});
        print(json_ ? to_json_text(report) : to_text(report));
    }

private:
    [[nodiscard]] route::Format format() const {
        route::Format format;
        const auto number = number_within(0);  // Codec knows the limits
        apply_option("--encoding", encoding_, route::parse_encoding, format.encoding);
        apply_option("--bits", bits_, number, format.bits);
        apply_option("--hops", hops_, number, format.hops);
        apply_option("--labels", labels_, number, format.labels);
        return format;
    }

    [[nodiscard]] fabric::ExportSettings settings() const {
        fabric::ExportSettings settings{.directory = directory_.value_or(""), .resolve = resolve_, .only = only_};
        apply_option("--host-port", host_port_, fabric::Interfaces::from, settings.host_ports);
        return settings;
    }

    [[nodiscard]] route::Path given_path(const fabric::Topology& topology, const route::Search& search) const {
        std::vector<fabric::Node> nodes;
        for (const std::string& name : split_at_commas(through_.value_or("")))
            nodes.push_back(node_named(topology, name));
        route::Path path = route::path_through(topology, std::move(nodes));
        if (search.usable && !std::ranges::all_of(path.links, search.usable))
            refuse("--through crosses what --down says is down");
        return path;
    }

    TopologyOptions topology_;
    AddressOptions addresses_;
    SearchOptions search_;
    Text encoding_, bits_, hops_, labels_;
    Text between_, through_, paths_, table_;
    Text directory_, host_port_;
    std::vector<std::string> only_;
    bool compare_ = false;
    bool resolve_ = false;
    bool json_ = false;
};

class RouteThroughputCommand final : public Command {
public:
    [[nodiscard]] Help help() const override {
        return {"route throughput", "Solve what a fabric carries against the number of paths between racks",
                "  sdd-fabric route throughput fattree:8\n"
                "  sdd-fabric route throughput jellyfish:32,6,4 --traffic all --paths 1,4,16 --detour 1"};
    }

    std::vector<Argument> arguments() override {
        std::vector<Argument> all = topology_.arguments();
        all.insert(all.end(),
                   {{"--traffic", &traffic_, "all, matching or skewed (default: matching)", "NAME"},
                    {"--seed", &seed_, "Draws the matching (default: 1)", "N"},
                    {"--paths", &paths_, "For each pair (default: 1, 2, 4, ... while there are more)", "LIST"}});
        search_.add_to(all);
        all.insert(all.end(), {{"--time-limit", &time_limit_, "For the solver (default: 60s)", "DURATION"},
                               {"--json", &json_, "Print one JSON object"}});
        return all;
    }

    void run() override {
        const auto parse_counts = [](std::string_view list) {
            std::vector<std::uint32_t> counts;
            for (const std::string& word : split_at_commas(list))
                counts.push_back(number_within(1, limits::paths)(word));
            return counts;
        };
        route::Study study;
        apply_option("--traffic", traffic_, route::parse_traffic, study.traffic);
        apply_option("--seed", seed_, number_within(0), study.seed);
        apply_option("--paths", paths_, parse_counts, study.paths);
        apply_option("--time-limit", time_limit_, parse_duration, study.time_limit);
        const fabric::Topology topology = topology_.load();
        study.search = search_.search(topology);
        const route::Throughput throughput = solve_throughput(topology, study);
        print(json_ ? to_json_text(throughput) : to_text(throughput));
    }

private:
    TopologyOptions topology_;
    SearchOptions search_;
    Text traffic_, seed_, paths_, time_limit_;
    bool json_ = false;
};

}  // namespace

std::vector<Command*> route_commands() {
    static RouteCommand rules;
    static RouteThroughputCommand throughput;
    return {&rules, &throughput};
}

}  // namespace sdd
