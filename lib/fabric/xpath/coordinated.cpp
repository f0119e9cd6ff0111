#include "fabric/xpath/coordinated.hpp"

#include <algorithm>
#include <map>

#include "fabric/xpath/assignment.hpp"

namespace sdd::fabric::xpath {
namespace {

class Renumbered final : public Routes {
public:
    Renumbered(std::shared_ptr<const Routes> routes, std::span<const Relay> rows,
               const std::function<void(double)>& progress)
        : routes_(std::move(routes)) {
        for (Label label = 0; sets_.size() < routes_->size().sets; ++label)
            if (routes_->has_set(label)) sets_.push_back(label);
        std::vector<PortRow> matrix;
        for (const Relay relay : rows) {
            PortRow& row = matrix.emplace_back(sets_.size());
            for_each_set(relay, [&](std::size_t set, Relay next) { row[set] = next + 1; });
        }
        new_label_ = assign_ids(matrix, progress);
        old_label_.resize(sets_.size());
        for (std::size_t set = 0; set < sets_.size(); ++set) old_label_[new_label_[set]] = sets_[set];
    }

    [[nodiscard]] Size size() const override { return {routes_->size().paths, sets_.size(), bits_for(sets_.size())}; }
    [[nodiscard]] bool has_set(Label label) const override { return label < sets_.size(); }
    [[nodiscard]] Relay next(Label label, Relay at) const override { return routes_->next(old_label_[label], at); }

    [[nodiscard]] std::vector<Label> labels(Relay source, Relay destination) const override {
        std::vector<Label> all = routes_->labels(source, destination);
        for (Label& label : all) label = new_label_[first_set_from(label)];
        return all;
    }

    [[nodiscard]] std::vector<Run> runs(Relay at) const override {
        PortRow row(sets_.size());
        for_each_set(at, [&](std::size_t set, Relay next) { row[new_label_[set]] = next + 1; });
        std::vector<Run> all;
        for (Label label = 0; label < row.size(); ++label) {
            if (row[label] == 0) continue;
            if (label > 0 && row[label] == row[label - 1])
                all.back().last = label;
            else
                all.push_back({label, label, row[label] - 1});
        }
        return all;
    }

private:
    [[nodiscard]] std::size_t first_set_from(Label label) const {
        return static_cast<std::size_t>(std::ranges::lower_bound(sets_, label) - sets_.begin());
    }

    template <class Visit>
    void for_each_set(Relay at, Visit visit) const {
        for (const Run& run : routes_->runs(at))
            for (std::size_t set = first_set_from(run.first); set < sets_.size() && sets_[set] <= run.last; ++set)
                visit(set, run.next);
    }

    std::shared_ptr<const Routes> routes_;
    std::vector<Label> sets_;       ///< Their old labels, in order.
    std::vector<Label> new_label_;  ///< By place in `sets_`.
    std::vector<Label> old_label_;  ///< By new label.
};

}  // namespace

std::vector<Relay> one_of_each_class(const Network& network) {
    std::vector<std::uint32_t> colours(network.size());
    for (const Relay end : network.ends()) colours[end] = 1;
    for (std::size_t classes = 0;;) {
        std::map<std::vector<std::uint32_t>, std::uint32_t> known;
        std::vector<std::uint32_t> refined;
        std::vector<Relay> firsts;
        for (Relay relay = 0; relay < network.size(); ++relay) {
            std::vector<std::uint32_t> around;
            for (const Relay neighbour : network.neighbours(relay)) around.push_back(colours[neighbour]);
            std::ranges::sort(around);
            around.push_back(colours[relay]);
            const auto [found, is_new] = known.try_emplace(std::move(around), known.size());
            if (is_new) firsts.push_back(relay);
            refined.push_back(found->second);
        }
        if (firsts.size() == classes) return firsts;
        classes = firsts.size();
        colours = std::move(refined);
    }
}

std::unique_ptr<Routes> coordinate(std::shared_ptr<const Routes> routes, std::span<const Relay> rows,
                                   const std::function<void(double)>& progress) {
    return std::make_unique<Renumbered>(std::move(routes), rows, progress);
}

}  // namespace sdd::fabric::xpath
