#include "fabric/xpath/path_sets.hpp"

#include <algorithm>
#include <optional>
#include <span>

namespace sdd::fabric::xpath {
namespace {

/// How many sets, or paths, are tried for a disjoint fit before giving up. More find next to nothing.
constexpr std::size_t tries = 64;
constexpr Relay nowhere = ~Relay{0};

/// A set that is being filled: where it leaves each node.
class OpenSet {
public:
    explicit OpenSet(std::size_t relays) : next_(relays, nowhere) {}

    [[nodiscard]] const std::vector<Relay>& nodes() const { return nodes_; }
    [[nodiscard]] Relay next(Relay at) const { return next_[at]; }

    /// How many of the path's nodes the set passes; nothing if it diverges from the path at one.
    [[nodiscard]] std::optional<std::size_t> shared_with(const Walk& path) const {
        std::size_t shared = 0;
        for (std::size_t hop = 0; hop < path.size(); ++hop) {
            if (next_[path[hop]] == nowhere) continue;
            if (next_[path[hop]] != after(path, hop)) return std::nullopt;
            ++shared;
        }
        return shared;
    }

    [[nodiscard]] bool avoids(std::span<const Relay> nodes) const {
        return std::ranges::all_of(nodes, [&](Relay node) { return next_[node] == nowhere; });
    }

    void add(const Walk& path) {
        for (std::size_t hop = 0; hop < path.size(); ++hop) put(path[hop], after(path, hop));
    }

    void add(const OpenSet& other) {
        for (const Relay node : other.nodes_) put(node, other.next_[node]);
    }

    void clear() {
        for (const Relay node : nodes_) next_[node] = nowhere;
        nodes_.clear();
    }

private:
    static Relay after(const Walk& path, std::size_t hop) { return path[std::min(hop + 1, path.size() - 1)]; }

    void put(Relay at, Relay next) {
        if (next_[at] == nowhere) nodes_.push_back(at);
        next_[at] = next;
    }

    std::vector<Relay> next_;
    std::vector<Relay> nodes_;
};

class ListedRoutes final : public Routes {
public:
    explicit ListedRoutes(const Network& network) : ends_(network.ends()), rows_(network.size()) {}

    /// Makes room for the labels of the next pair, by destination and then source. Returns the first one's place.
    std::size_t add_pair(std::size_t paths) {
        labels_.resize(labels_.size() + paths);
        first_label_.push_back(static_cast<std::uint32_t>(labels_.size()));
        return labels_.size() - paths;
    }

    Label& label_of(std::size_t path) { return labels_[path]; }

    /// Sets must come in the order of their labels.
    void add_set(const OpenSet& set) {
        for (const Relay node : set.nodes()) {
            std::vector<Run>& row = rows_[node];
            if (!row.empty() && row.back().last + 1 == sets_ && row.back().next == set.next(node))
                row.back().last = sets_;
            else
                row.push_back({sets_, sets_, set.next(node)});
        }
        ++sets_;
    }

    [[nodiscard]] Size size() const override { return {labels_.size(), sets_, bits_for(sets_)}; }
    [[nodiscard]] bool has_set(Label label) const override { return label < sets_; }

    [[nodiscard]] std::vector<Label> labels(Relay source, Relay destination) const override {
        const auto place = [&](Relay end) {
            return static_cast<std::size_t>(std::ranges::lower_bound(ends_, end) - ends_.begin());
        };
        const std::size_t pair = place(destination) * ends_.size() + place(source);
        return {labels_.begin() + first_label_[pair], labels_.begin() + first_label_[pair + 1]};
    }

    [[nodiscard]] Relay next(Label label, Relay at) const override {
        return std::ranges::lower_bound(rows_[at], label, {}, &Run::last)->next;
    }

    [[nodiscard]] std::vector<Run> runs(Relay at) const override { return rows_[at]; }

private:
    std::vector<Relay> ends_;
    std::vector<std::vector<Run>> rows_;
    std::vector<std::uint32_t> first_label_{0};
    std::vector<Label> labels_;
    Label sets_ = 0;
};

struct Listed {
    Walk path;
    std::size_t place;  ///< Of its label.
};

std::vector<Listed> list_paths_to(Relay destination, const Network& network, const DesiredPaths& desired,
                                  ListedRoutes& routes) {
    std::vector<Listed> all;
    for (const Relay source : network.ends()) {
        std::vector<Walk> paths = source == destination ? std::vector<Walk>{} : desired(source, destination);
        std::size_t place = routes.add_pair(paths.size());
        for (Walk& path : paths) all.push_back({std::move(path), place++});
    }
    return all;
}

/// The tree that has most of the path already, so that it adds the fewest entries; `trees.size()` if none fits.
std::size_t best_tree(std::span<const OpenSet> trees, const Walk& path) {
    std::size_t best = trees.size();
    std::size_t most = 0;
    for (std::size_t tree = 0; tree < trees.size(); ++tree) {
        const std::size_t shared = trees[tree].shared_with(path).value_or(0);
        if (shared <= most) continue;
        most = shared;
        best = tree;
    }
    return best;
}

/// The latest sets, which a tree may still join.
class Forests {
public:
    Forests(std::size_t relays, ListedRoutes& routes) : open_(tries, OpenSet{relays}), routes_(routes) {}

    Label add(const OpenSet& tree) {
        Label label = closed_;
        while (label < opened_ && !open_[label % tries].avoids(tree.nodes())) ++label;
        if (label == opened_) ++opened_;
        if (opened_ - closed_ > tries) close_oldest();
        open_[label % tries].add(tree);
        return label;
    }

    void close_all() {
        while (closed_ < opened_) close_oldest();
    }

private:
    void close_oldest() {
        OpenSet& set = open_[closed_++ % tries];
        routes_.add_set(set);
        set.clear();
    }

    std::vector<OpenSet> open_;
    ListedRoutes& routes_;
    Label closed_ = 0;
    Label opened_ = 0;
};

}  // namespace

std::unique_ptr<Routes> group_convergent_first(const Network& network, const DesiredPaths& desired,
                                               const std::function<void(double)>& progress) {
    auto routes = std::make_unique<ListedRoutes>(network);
    Forests forests{network.size(), *routes};
    std::vector<OpenSet> trees;
    double done = 0;
    for (const Relay destination : network.ends()) {
        progress(done++ / static_cast<double>(network.ends().size()));
        std::vector<Listed> paths = list_paths_to(destination, network, desired, *routes);
        // Long paths fit in the fewest trees, so they choose first.
        std::ranges::stable_sort(paths, std::greater{}, [](const Listed& listed) { return listed.path.size(); });
        std::size_t used = 0;
        for (const Listed& listed : paths) {
            const std::size_t tree = best_tree(std::span{trees}.first(used), listed.path);
            if (tree == used) ++used;
            if (used > trees.size()) trees.emplace_back(network.size());
            trees[tree].add(listed.path);
            routes->label_of(listed.place) = static_cast<Label>(tree);
        }
        std::vector<Label> labels;
        for (OpenSet& tree : std::span{trees}.first(used)) {
            labels.push_back(forests.add(tree));
            tree.clear();
        }
        for (const Listed& listed : paths) routes->label_of(listed.place) = labels[routes->label_of(listed.place)];
    }
    forests.close_all();
    return routes;
}

std::unique_ptr<Routes> group_disjoint_first(const Network& network, const DesiredPaths& desired,
                                             const std::function<void(double)>& progress) {
    auto routes = std::make_unique<ListedRoutes>(network);
    std::vector<std::vector<Listed>> waiting;  // By destination.
    for (const Relay destination : network.ends()) {
        progress(0.5 * static_cast<double>(waiting.size()) / static_cast<double>(network.ends().size()));
        waiting.push_back(list_paths_to(destination, network, desired, *routes));
    }
    const auto total = static_cast<double>(routes->size().paths);
    double placed = 0;
    OpenSet set{network.size()};
    for (Label label = 0; !waiting.empty(); ++label) {
        progress(0.5 + 0.5 * placed / total);
        // Those with most left go first, so that all run out together and the last sets are as full as the first.
        std::ranges::stable_sort(waiting, std::greater{}, &std::vector<Listed>::size);
        std::vector<std::vector<Listed>*> reached;
        for (std::vector<Listed>& paths : waiting) {
            if (set.next(paths.front().path.back()) != nowhere) continue;
            const std::size_t stride = paths.size() / tries + 1;
            for (std::size_t index = label % stride; index < paths.size(); index += stride) {
                if (!set.avoids(paths[index].path)) continue;
                set.add(paths[index].path);
                reached.push_back(&paths);
                break;
            }
        }
        for (std::vector<Listed>* paths : reached) {
            placed += static_cast<double>(std::erase_if(*paths, [&](const Listed& listed) {
                if (!set.shared_with(listed.path)) return false;
                set.add(listed.path);
                routes->label_of(listed.place) = label;
                return true;
            }));
        }
        std::erase_if(waiting, [](const std::vector<Listed>& paths) { return paths.empty(); });
        routes->add_set(set);
        set.clear();
    }
    return routes;
}

}  // namespace sdd::fabric::xpath
