#include "fabric/route/concurrent_flow.hpp"

#include <glpk.h>

#include <algorithm>
#include <queue>

#include <sdd/error.hpp>

namespace sdd::fabric::route {
namespace {

constexpr double tolerance = 1e-6;  // above GLPK's own, or a path that it has would be offered for ever
constexpr double infinite = std::numeric_limits<double>::infinity();

struct Step {
    double price = infinite;
    Node previous = no_node;
    LinkId link = 0;
};

/// Dijkstra's, by relay. Of equal prices, the one with fewer links wins.
std::vector<Step> cheapest_from(const Topology& topology, Node origin, std::span<const double> arc_prices) {
    constexpr double toll = 1e-12;
    using Entry = std::pair<double, Node>;
    std::vector<Step> steps(topology.relay_count());
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> open;
    open.emplace(steps[origin].price = 0, origin);
    while (!open.empty()) {
        const auto [price, node] = open.top();
        open.pop();
        if (price > steps[node].price) continue;
        for (Port port = 0; port < topology.relay_peers(node).size(); ++port) {
            const Node peer = topology.peers(node)[port];
            const LinkId link = topology.links(node)[port];
            const double offer = price + arc_prices[arc_from(topology, node, link)] + toll;
            if (offer >= steps[peer].price) continue;
            steps[peer] = {offer, node, link};
            open.emplace(offer, peer);
        }
    }
    return steps;
}

Path trace_back(std::span<const Step> steps, Node end) {
    Path path{.nodes = {end}};
    for (Node node = end; steps[node].previous != no_node; node = steps[node].previous) {
        path.nodes.push_back(steps[node].previous);
        path.links.push_back(steps[node].link);
    }
    std::ranges::reverse(path.nodes);
    std::ranges::reverse(path.links);
    return path;
}

double bits_per_second(const Topology& topology, LinkId link) {
    return static_cast<double>(topology.capacity(link).bits_per_second);
}

}  // namespace

ConcurrentFlow::ConcurrentFlow(const Topology& topology, std::span<const Demand> demands, Deadline deadline)
    : topology_{topology}, demands_{demands}, deadline_{deadline}, program_{glp_create_prob(), glp_delete_prob} {
    glp_prob* program = program_.get();
    for (LinkId link = 0; link < topology.trunk_count(); ++link)
        unit_ = std::max(unit_, bits_per_second(topology, link));
    glp_set_obj_dir(program, GLP_MAX);
    glp_add_rows(program, row_of_arc(2 * topology.trunk_count()) - 1);
    for (std::uint32_t arc = 0; arc < 2 * topology.trunk_count(); ++arc)
        glp_set_row_bnds(program, row_of_arc(arc), GLP_UP, 0, bits_per_second(topology, arc / 2) / unit_);

    // GLPK counts from 1. Column 1 is t.
    std::vector<int> rows{0};
    std::vector<double> factors{0};
    for (const Demand& demand : demands) {
        rows.push_back(static_cast<int>(rows.size()));
        factors.push_back(-demand.size);
        glp_set_row_bnds(program, rows.back(), GLP_LO, 0, 0);
    }
    glp_add_cols(program, 1);
    glp_set_col_bnds(program, 1, GLP_LO, 0, 0);
    glp_set_obj_coef(program, 1, 1);
    glp_set_mat_col(program, 1, rows.back(), rows.data(), factors.data());
}

void ConcurrentFlow::add(std::size_t demand, const Path& path) {
    std::vector<int> rows{0, static_cast<int>(demand + 1)};
    for (std::size_t index = 0; index < path.links.size(); ++index)
        rows.push_back(row_of_arc(arc_from(topology_, path.nodes[index], path.links[index])));
    const std::vector<double> ones(rows.size(), 1);
    const int column = glp_add_cols(program_.get(), 1);
    glp_set_col_bnds(program_.get(), column, GLP_LO, 0, 0);
    glp_set_mat_col(program_.get(), column, static_cast<int>(rows.size() - 1), rows.data(), ones.data());
}

double ConcurrentFlow::solve() {
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline_ - std::chrono::steady_clock::now());
    glp_smcp settings;
    glp_init_smcp(&settings);
    settings.msg_lev = GLP_MSG_OFF;
    settings.tm_lim = static_cast<int>(std::min<std::int64_t>(left.count(), std::numeric_limits<int>::max()));
    const int status = left.count() > 0 ? glp_simplex(program_.get(), &settings) : GLP_ETMLIM;
    if (status == GLP_ETMLIM) throw Error{"the solver ran out of time; ask for fewer paths, or raise --time-limit"};
    if (status != 0 || glp_get_status(program_.get()) != GLP_OPT)
        throw Error{"GLPK found no optimum; its code is " + std::to_string(status)};
    return glp_get_obj_val(program_.get()) * unit_;
}

/// No endpoint sends or receives more than its links carry. A Clos fabric reaches this, which spares the proof.
double ConcurrentFlow::ceiling(const std::function<bool(LinkId)>& usable) const {
    std::vector<double> sent(topology_.relay_count());
    std::vector<double> received(topology_.relay_count());
    for (const auto& [from, to, size] : demands_) {
        sent[from] += size;
        received[to] += size;
    }
    double least = infinite;
    for (const Node node : topology_.endpoints()) {
        double capacity = 0;
        for (const LinkId link : topology_.links(node).first(topology_.relay_peers(node).size()))
            if (!usable || usable(link)) capacity += bits_per_second(topology_, link);
        if (const double size = std::max(sent[node], received[node]); size > 0)
            least = std::min(least, capacity / size);
    }
    return least;
}

bool ConcurrentFlow::add_cheap_paths(const std::function<bool(LinkId)>& usable) {
    std::vector<double> prices(2 * std::size_t{topology_.trunk_count()}, infinite);
    for (std::uint32_t arc = 0; arc < prices.size(); ++arc)
        if (!usable || usable(arc / 2)) prices[arc] = std::max(0.0, glp_get_row_dual(program_.get(), row_of_arc(arc)));
    bool added = false;
    std::vector<Step> steps;
    for (std::size_t index = 0; index < demands_.size(); ++index) {
        const Demand& demand = demands_[index];
        if (index == 0 || demand.from != demands_[index - 1].from)
            steps = cheapest_from(topology_, demand.from, prices);
        const double worth = -glp_get_row_dual(program_.get(), static_cast<int>(index + 1));
        if (steps[demand.to].price >= worth - tolerance) continue;
        add(index, trace_back(steps, demand.to));
        added = true;
    }
    return added;
}

double ConcurrentFlow::solve_on_any_path(const std::function<bool(LinkId)>& usable) {
    const double enough = ceiling(usable) * (1 - tolerance);
    double best = solve();
    while (best < enough && add_cheap_paths(usable)) best = solve();
    return best;
}

}  // namespace sdd::fabric::route
