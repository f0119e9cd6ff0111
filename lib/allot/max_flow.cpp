#include "allot/max_flow.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace sdd::allot {
namespace {

constexpr double epsilon = 1e-9;

/// The simplex method on a condensed tableau, with Bland's rule, since a symmetric fabric is all ties.
/// Variables are the routes, and then the slack of each arc.
class Tableau {
public:
    Tableau(const Ledger& ledger, std::span<const Route> routes, const std::vector<Arc>& arcs)
        : rows_(arcs.size() + 1, std::vector<double>(routes.size() + 1)), outside_(routes.size()), basic_(arcs.size()) {
        std::iota(outside_.begin(), outside_.end(), 0);
        std::iota(basic_.begin(), basic_.end(), routes.size());
        for (std::size_t row = 0; row < arcs.size(); ++row)
            rows_[row].back() = static_cast<double>(std::max<Bits>(ledger.free(arcs[row]), 0));
        for (std::size_t column = 0; column < routes.size(); ++column) {
            for (const Arc arc : routes[column].arcs)
                rows_[std::ranges::lower_bound(arcs, arc) - arcs.begin()][column] = 1;
            rows_.back()[column] = -1;
        }
    }

    /// Returns false at the optimum.
    bool improve() {
        std::optional<std::size_t> column;
        for (std::size_t index = 0; index < outside_.size(); ++index) {
            if (rows_.back()[index] < -epsilon && (!column || outside_[index] < outside_[*column])) column = index;
        }
        if (!column) return false;
        const auto rank = [&, entering = *column](std::size_t row) {
            return std::pair{rows_[row].back() / rows_[row][entering], basic_[row]};
        };
        std::optional<std::size_t> row;
        for (std::size_t index = 0; index < basic_.size(); ++index) {
            if (rows_[index][*column] > epsilon && (!row || rank(index) < rank(*row))) row = index;
        }
        if (row) pivot(*row, *column);
        return row.has_value();
    }

    [[nodiscard]] MaxFlow read(const std::vector<Arc>& arcs) const {
        const std::size_t routes = outside_.size();
        MaxFlow flow{std::vector<Bits>(routes)};
        for (std::size_t row = 0; row < basic_.size(); ++row) {
            if (basic_[row] < routes) flow.shares[basic_[row]] = std::llround(rows_[row].back());
        }
        for (std::size_t column = 0; column < routes; ++column) {
            if (outside_[column] >= routes && rows_.back()[column] > epsilon)
                flow.cut.push_back(arcs[outside_[column] - routes]);
        }
        std::ranges::sort(flow.cut);
        return flow;
    }

private:
    void pivot(std::size_t row, std::size_t column) {
        std::vector<double>& leaving = rows_[row];
        const double scale = std::exchange(leaving[column], 1);
        for (double& cell : leaving) cell /= scale;
        for (std::vector<double>& other : rows_) {
            if (&other == &leaving || other[column] == 0) continue;
            const double factor = std::exchange(other[column], 0);
            for (std::size_t index = 0; index < other.size(); ++index) other[index] -= factor * leaving[index];
            other.back() = std::max(other.back(), 0.0);
        }
        std::swap(basic_[row], outside_[column]);
    }

    std::vector<std::vector<double>> rows_;  ///< The last is the objective, and the last of each its bound.
    std::vector<std::size_t> outside_;       ///< The variable of each column.
    std::vector<std::size_t> basic_;         ///< That of each row.
};

}  // namespace

MaxFlow max_flow(const Ledger& ledger, std::span<const Route> routes) {
    std::vector<Arc> arcs;
    for (const Route& route : routes) arcs.insert(arcs.end(), route.arcs.begin(), route.arcs.end());
    std::ranges::sort(arcs);
    arcs.erase(std::unique(arcs.begin(), arcs.end()), arcs.end());

    Tableau tableau(ledger, routes, arcs);
    // Rounding could defeat the rule against cycling. Every tableau is feasible, so stopping is safe.
    for (std::size_t pivots = 50 * (arcs.size() + routes.size()); pivots > 0 && tableau.improve();) --pivots;
    return tableau.read(arcs);
}

}  // namespace sdd::allot
