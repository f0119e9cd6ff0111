// The maximum concurrent flow, as a linear program over paths that GLPK solves. One thread owns it.
//
// It maximizes t, where each demand's paths together carry t times its size, and no trunk carries more than its
// capacity in either direction.
#pragma once

#include <chrono>
#include <memory>

#include "fabric/route/paths.hpp"

struct glp_prob;

namespace sdd::fabric::route {

/// Between two endpoints.
struct Demand {
    Node from = 0;
    Node to = 0;
    double size = 1;
};

class ConcurrentFlow {
public:
    using Deadline = std::chrono::steady_clock::time_point;

    /// The first two must outlive it. There is at least one demand.
    ConcurrentFlow(const Topology& topology, std::span<const Demand> demands, Deadline deadline);

    void add(std::size_t demand, const Path& path);

    /// t, in bits a second, on the paths that were added. These two throw Error at the deadline.
    double solve();
    /// The same on every path over `usable` links. It adds only the paths that the dual prices show to be of use.
    double solve_on_any_path(const std::function<bool(LinkId)>& usable);

private:
    [[nodiscard]] int row_of_arc(std::uint32_t arc) const { return static_cast<int>(demands_.size() + arc + 1); }
    [[nodiscard]] double ceiling(const std::function<bool(LinkId)>& usable) const;
    bool add_cheap_paths(const std::function<bool(LinkId)>& usable);

    const Topology& topology_;
    std::span<const Demand> demands_;
    Deadline deadline_;
    double unit_ = 1;  ///< The largest capacity, which the program has as 1.
    std::unique_ptr<glp_prob, void (*)(glp_prob*)> program_;
};

}  // namespace sdd::fabric::route
