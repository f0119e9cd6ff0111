#include "fabric/xpath/verify.hpp"

#include <algorithm>
#include <random>

#include <fmt/core.h>

#include <sdd/error.hpp>

namespace sdd::fabric::xpath {
namespace {

constexpr std::uint64_t max_exhaustive_paths = 5'000'000;
constexpr std::uint64_t usual_sample = 100'000;
constexpr std::uint64_t max_table_steps = 40'000'000;  ///< A usual sample ends here, since its tables take the time.
constexpr std::uint64_t max_held_entries = 50'000'000;
constexpr std::size_t paths_per_drawn_pair = 8;

bool covers(const Entry& entry, PathId id) {
    return std::uint64_t{entry.prefix ^ id} >> (32 - entry.length) == 0;
}

class Lookup {
public:
    explicit Lookup(Table table) : entries_(std::move(table)), around_(entries_.size()) {
        std::ranges::sort(entries_, {}, [](const Entry& entry) { return std::pair{entry.prefix, entry.length}; });
        for (std::uint32_t index = 0; index < entries_.size(); ++index)
            around_[index] = longest_before(index, entries_[index].prefix);
    }

    [[nodiscard]] const Table& entries() const { return entries_; }

    [[nodiscard]] const Entry* find(PathId id) const {
        const auto after = std::ranges::upper_bound(entries_, id, {}, &Entry::prefix) - entries_.begin();
        const std::uint32_t place = longest_before(static_cast<std::uint32_t>(after), id);
        return place == 0 ? nullptr : &entries_[place - 1];
    }

private:
    /// Places count from 1, and 0 is none.
    [[nodiscard]] std::uint32_t longest_before(std::uint32_t place, PathId id) const {
        while (place != 0 && !covers(entries_[place - 1], id)) place = around_[place - 1];
        return place;
    }

    Table entries_;
    std::vector<std::uint32_t> around_;  ///< The place of the longest prefix that holds each.
};

class Forwarder {
public:
    Forwarder(const Plan& plan, const TableSource& source)
        : plan_(plan), topology_(plan.topology()), source_(source), held_(plan.relays().size()), seen_(held_.size()) {}

    [[nodiscard]] const Verification& result() const { return result_; }

    void forward(const Path& path) {
        for (std::size_t hop = 0; hop < path.nodes.size() && topology_.relays(path.nodes[hop]); ++hop) {
            const Node at = path.nodes[hop];
            const Node wanted = path.nodes[std::min(hop + 1, path.nodes.size() - 1)];
            const Entry* entry = lookup(at).find(path.id);
            if (entry != nullptr && entry->next == wanted) continue;
            const auto way = [&](Node next) -> std::string {
                return next == no_node ? "drops it" : next == at ? "ends it" : "sends it to " + topology_.name(next);
            };
            throw Error{fmt::format("path {} from {} to {} goes astray: {} {}, where the plan {}",
                                    to_string(to_prefix(path.id)), topology_.name(path.nodes.front()),
                                    topology_.name(path.nodes.back()), topology_.name(at),
                                    entry != nullptr ? way(entry->next) : "has no entry for it", way(wanted))};
        }
        ++result_.paths;
    }

private:
    const Lookup& lookup(Node node) {
        if (held_[node]) return *held_[node];
        if (held_entries_ > max_held_entries) {
            std::ranges::fill(held_, std::nullopt);
            held_entries_ = 0;
        }
        const Table& entries = held_[node].emplace(source_(node)).entries();
        held_entries_ += entries.size();
        if (!seen_[node]) check_entries(node, entries);
        return *held_[node];
    }

    void check_entries(Node node, const Table& entries) {
        seen_[node] = true;
        ++result_.tables;
        std::vector<Node> reached{topology_.peers(node).begin(), topology_.peers(node).end()};
        reached.insert(reached.end(), {node, no_node});
        std::ranges::sort(reached);
        const Prefix ids = plan_.ids();
        for (const Entry& entry : entries) {
            const Prefix prefix = to_prefix(entry.prefix, entry.length);
            const bool inside = ids.contains(prefix);
            if (inside && std::ranges::binary_search(reached, entry.next)) continue;
            throw Error{fmt::format("the entry {} of {} {}", to_string(prefix), topology_.name(node),
                                    inside ? "leads to no neighbour" : "takes addresses outside " + to_string(ids))};
        }
    }

    const Plan& plan_;
    const Topology& topology_;
    const TableSource& source_;
    std::vector<std::optional<Lookup>> held_;
    std::vector<bool> seen_;
    std::uint64_t held_entries_ = 0;
    Verification result_;
};

}  // namespace

Verification verify(const Plan& plan, const TableSource& tables, std::optional<std::uint64_t> most,
                    const Progress& progress) {
    const std::vector<Node>& sources = plan.ends();  // The hosts of an end share its paths.
    const std::vector<Node> destinations = plan.destinations();
    const std::uint64_t all = plan.figures().paths * destinations.size() / sources.size();
    Forwarder forwarder{plan, tables};
    const auto share_of = [](std::uint64_t done, std::uint64_t total) {
        return static_cast<double>(done) / static_cast<double>(total);
    };

    if (all <= most.value_or(max_exhaustive_paths)) {
        for (const Node destination : destinations) {
            if (progress) progress("verifying", share_of(forwarder.result().paths, all));
            for (const Node source : sources)
                for (const Path& path : plan.paths(source, destination)) forwarder.forward(path);
        }
        return forwarder.result();
    }

    std::mt19937_64 random;  // Its numbers, unlike a distribution's, are the same in every library.
    for (;;) {
        double done = share_of(forwarder.result().paths, most.value_or(usual_sample));
        if (!most) done = std::max(done, share_of(forwarder.result().tables * plan.table_cost(), max_table_steps));
        if (done >= 1) break;
        if (progress) progress("verifying", done);
        const Node source = sources[random() % sources.size()];
        std::vector<Path> paths = plan.paths(source, destinations[random() % destinations.size()]);
        const std::uint64_t left = most.value_or(usual_sample) - forwarder.result().paths;
        for (std::size_t drawn = 0; drawn < std::min({paths.size(), paths_per_drawn_pair, left}); ++drawn) {
            std::swap(paths[drawn], paths[drawn + random() % (paths.size() - drawn)]);
            forwarder.forward(paths[drawn]);
        }
    }
    return {forwarder.result().paths, forwarder.result().tables, true};
}

}  // namespace sdd::fabric::xpath
