// Flows move whole, one at a time, each to where it fits once others have made room. Consecutive moves then share a
// step for as long as every link can carry each of those flows on both its old path and its new one. That is zUpdate's
// condition, and it holds whatever the order in which hosts apply the step.
#include <numeric>
#include <ranges>

#include <fmt/core.h>

#include "allot/request.hpp"
#include "core/format.hpp"

namespace sdd::allot {
namespace {

constexpr int deepest_chain = 3;              // Of flows that make room for each other.
constexpr std::size_t most_work = 2'000'000;  // In looks at a route, for one flow and depth.
constexpr std::size_t most_work_in_all = 100'000'000;

struct Move {
    std::size_t flow = 0;
    std::size_t from = 0;
    std::size_t to = 0;
};

bool passes(const Topology& topology, const Route& route, Node node) {
    return std::ranges::any_of(route.arcs, [&](Arc arc) {
        return manager::head_of(topology, arc) == node || manager::tail_of(topology, arc) == node;
    });
}

/// The route that a flow is on, from its `id` or the nodes that it goes `via`.
std::size_t read_route(const Request& request, const Yaml& entry, const Flow& flow) {
    std::vector<std::size_t> fitting(flow.routes.size());
    std::iota(fitting.begin(), fitting.end(), 0);
    if (const auto given = entry.find("id")) {
        const fabric::Block id = given->blame([&] { return fabric::parse_block(given->text()); });
        std::erase_if(fitting, [&](std::size_t route) { return fabric::Block{flow.routes[route].id} != id; });
    }
    if (const auto via = entry.find("via")) {
        for (const Yaml& name : via->items(SIZE_MAX)) {
            const Node node = request.node(name);
            std::erase_if(fitting,
                          [&](std::size_t route) { return !passes(request.topology(), flow.routes[route], node); });
        }
    }
    if (fitting.size() == 1) return fitting.front();
    const Route& example = flow.routes[fitting.empty() ? 0 : fitting.front()];
    entry.fail(fmt::format("{} of the paths of {} fit; say which it is on with `via` or `id`, such as {}, which is {}",
                           fitting.empty() ? "none" : std::to_string(fitting.size()), flow.title(request.topology()),
                           to_string(fabric::Block{example.id}), manager::route_name(request.topology(), example)));
}

class Search {
public:
    /// The ledger has the flows on `current`.
    Search(const std::vector<Flow>& flows, std::vector<std::size_t> current, Ledger ledger,
           const std::vector<Node>& switches)
        : flows_(flows), current_(std::move(current)), ledger_(std::move(ledger)), pinned_(flows.size()) {
        for (const Flow& flow : flows) {
            std::vector<std::size_t>& open = open_.emplace_back();
            for (std::size_t route = 0; route < flow.routes.size(); ++route) {
                const auto is_passed = [&](Node node) { return passes(ledger_.topology(), flow.routes[route], node); };
                if (std::ranges::none_of(switches, is_passed)) open.push_back(route);
            }
            if (!open.empty()) continue;
            const Node passed = *std::ranges::max_element(switches, {}, [&](Node node) {
                return std::ranges::count_if(
                    flow.routes, [&](const Route& route) { return passes(ledger_.topology(), route, node); });
            });
            flow.place.fail(fmt::format("{} has no other path; the bottleneck is {} itself",
                                        flow.title(ledger_.topology()), ledger_.topology().name(passed)));
        }
    }

    /// The largest first, and with as few other moves as will do.
    std::vector<Move> run() {
        std::vector<std::size_t> left(flows_.size());
        std::iota(left.begin(), left.end(), 0);
        std::ranges::stable_sort(left, std::greater{}, [this](std::size_t flow) { return flows_[flow].bits(); });
        while (std::erase_if(left, [this](std::size_t flow) { return evacuate(flow); }) > 0) continue;
        if (!left.empty()) refuse(left.front());
        return moves_;
    }

private:
    [[nodiscard]] const Route& route_of(std::size_t flow) const { return flows_[flow].routes[current_[flow]]; }

    /// Of the arcs that the flow would newly load, the one with the least free.
    [[nodiscard]] Arc tightest(std::size_t flow, std::size_t route) const {
        return std::ranges::min(flows_[flow].routes[route].arcs, {},
                                [&](Arc arc) { return route_of(flow).crosses(arc) ? INT64_MAX : ledger_.free(arc); });
    }

    [[nodiscard]] Bits room(std::size_t flow, std::size_t route) const { return ledger_.free(tightest(flow, route)); }

    bool evacuate(std::size_t flow) {
        if (std::ranges::binary_search(open_[flow], current_[flow])) return true;
        for (int depth = 0; depth <= deepest_chain; ++depth) {
            limit_ = std::min(work_ + most_work, most_work_in_all);
            if (move_away(flow, std::nullopt, depth)) return true;
        }
        return false;
    }

    /// These two change nothing if they fail.
    bool move_away(std::size_t flow, std::optional<Arc> off, int depth) {  // NOLINT(misc-no-recursion)
        std::vector<std::pair<Bits, std::size_t>> choices;
        for (const std::size_t route : open_[flow]) {
            if (!off || !flows_[flow].routes[route].crosses(*off)) choices.emplace_back(-room(flow, route), route);
        }
        work_ += open_[flow].size();
        std::ranges::sort(choices);
        pinned_[flow] = true;
        std::size_t choice = 0;
        while (choice < choices.size() && !make_room(flow, choices[choice].second, depth)) ++choice;
        pinned_[flow] = false;
        if (choice == choices.size()) return false;
        moves_.push_back({flow, current_[flow], choices[choice].second});
        shift(flow, choices[choice].second);
        return true;
    }

    bool make_room(std::size_t flow, std::size_t route, int depth) {  // NOLINT(misc-no-recursion)
        const Arc arc = tightest(flow, route);
        const Bits missing = flows_[flow].bits() - ledger_.free(arc);
        if (missing <= 0) return true;
        if (depth == 0 || work_ > limit_) return false;
        for (const std::size_t other : movable(arc, missing)) {
            const std::size_t before = moves_.size();
            if (work_ > limit_ || !move_away(other, arc, depth - 1)) continue;
            pinned_[other] = true;
            const bool has_room = make_room(flow, route, depth);
            pinned_[other] = false;
            if (has_room) return true;
            for (; moves_.size() > before; moves_.pop_back()) shift(moves_.back().flow, moves_.back().from);
        }
        return false;
    }

    /// The flows on an arc: the smallest that frees enough first, and then the largest. None if all are too few.
    std::vector<std::size_t> movable(Arc arc, Bits missing) {
        std::vector<std::size_t> found;
        Bits total = 0;
        for (std::size_t flow = 0; flow < flows_.size(); ++flow) {
            if (pinned_[flow] || !route_of(flow).crosses(arc)) continue;
            found.push_back(flow);
            total += flows_[flow].bits();
        }
        work_ += flows_.size();
        if (total < missing) return {};
        std::ranges::stable_sort(found, {}, [&](std::size_t flow) {
            return std::pair{flows_[flow].bits() < missing, std::abs(flows_[flow].bits() - missing)};
        });
        return found;
    }

    void shift(std::size_t flow, std::size_t route) {
        ledger_.add(route_of(flow), -flows_[flow].bits());
        current_[flow] = route;
        ledger_.add(route_of(flow), flows_[flow].bits());
    }

    [[noreturn]] void refuse(std::size_t flow) const {
        const std::size_t widest =
            std::ranges::max(open_[flow], {}, [&](std::size_t route) { return room(flow, route); });
        flows_[flow].place.fail(fmt::format(
            "{} needs {} on another path, and no way was found to make room; the bottleneck of the widest is {}",
            flows_[flow].title(ledger_.topology()), to_string(flows_[flow].grant.rate),
            ledger_.describe(tightest(flow, widest))));
    }

    const std::vector<Flow>& flows_;
    std::vector<std::size_t> current_;
    Ledger ledger_;
    std::vector<std::vector<std::size_t>> open_;  ///< By flow: its routes that avoid the switches.
    std::vector<bool> pinned_;  ///< Flows that must stay, since room is being made for them or by them.
    std::vector<Move> moves_;
    std::size_t work_ = 0;
    std::size_t limit_ = 0;
};

std::vector<Arc> only_in(const Route& route, const Route& other) {
    std::vector<Arc> arcs = route.arcs;
    std::erase_if(arcs, [&](Arc arc) { return other.crosses(arc); });
    return arcs;
}

/// A flow's old links stay charged until its step has ended.
std::vector<Step> group_moves(const std::vector<Flow>& flows, Ledger ledger, const std::vector<Move>& moves) {
    std::vector<Step> steps;
    for (auto move = moves.begin(); move != moves.end();) {
        Step step{"step-" + std::to_string(steps.size() + 1)};
        for (; move != moves.end(); ++move) {
            const Flow& flow = flows[move->flow];
            const Route taken{.arcs = only_in(flow.routes[move->to], flow.routes[move->from])};
            const bool has_moved = std::ranges::count(step.moves, move->flow, &Step::Move::grant) != 0;
            if (has_moved || ledger.free(taken) < flow.bits()) break;
            ledger.add(taken, flow.bits());
            step.moves.push_back({move->flow, flow.routes[move->from], flow.routes[move->to]});
        }
        step.peak = ledger.fullest();
        for (const auto& [flow, from, to] : step.moves)
            ledger.add(Route{.arcs = only_in(from, to)}, -flows[flow].bits());
        steps.push_back(std::move(step));
    }
    return steps;
}

/// The condition is the same in both directions, so the way back is the way there.
void add_way_back(std::vector<Step>& steps) {
    const std::size_t count = steps.size();
    for (std::size_t done = 0; done < count; ++done) {
        Step step = steps[count - 1 - done];
        step.name = "restore-" + std::to_string(done + 1);
        for (Step::Move& move : step.moves) std::swap(move.from, move.to);
        steps.push_back(std::move(step));
    }
}

std::vector<Node> read_switches(const Request& request, const Yaml& list) {
    const Topology& topology = request.topology();
    std::vector<Node> switches;
    for (const Yaml& name : Request::entries(list, 256)) {
        const Node node =
            switches.emplace_back(name.blame([&] { return manager::switch_named(topology, name.text()); }));
        for (const fabric::LinkId link : topology.links(node)) {
            for (const Arc arc : {2 * link, 2 * link + 1}) {
                if (request.ledger().load(arc) > 0)
                    name.fail("the `load` on " + manager::arc_name(topology, arc) +
                              " cannot be moved; list it under `flows`");
            }
        }
    }
    return switches;
}

}  // namespace

Allotment drain(const Fabric& fabric, const Yaml& file) {
    file.allow_keys_of_version_1({"version", "switch", "flows", "load", "down", "headroom"}, false);
    Request request(fabric, file);
    const std::vector<Node> switches = read_switches(request, file.at("switch"));
    std::vector<Flow> flows;
    for (const Yaml& entry : Request::entries(file.at("flows"), most_flows)) {
        entry.allow_keys({"name", "source", "destination", "rate", "match", "via", "id"});
        flows.push_back(request.read_flow(entry, flows.size()));
    }
    order_by_match(flows);

    Ledger ledger = request.ledger();
    std::vector<std::size_t> current;
    for (Flow& flow : flows) {
        flow.take(current.emplace_back(read_route(request, flow.place, flow)));
        const Route& route = flow.routes[current.back()];
        if (ledger.free(route) < flow.bits()) {
            flow.place.fail(fmt::format("{} is congested before any move; the bottleneck is {}",
                                        flow.title(fabric.topology()), ledger.describe(ledger.narrowest(route))));
        }
        ledger.add(route, flow.bits());
    }
    std::vector<Step> steps = group_moves(flows, ledger, Search(flows, current, ledger, switches).run());
    add_way_back(steps);
    return {"drain", grants_of(flows), ledger.fullest(), std::move(steps)};
}

}  // namespace sdd::allot
