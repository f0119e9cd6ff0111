#include "fabric/xpath/numbering.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <fmt/core.h>

#include "fabric/xpath/coordinated.hpp"
#include "fabric/xpath/tables.hpp"

namespace sdd::fabric::xpath {
namespace {

// Work is counted in steps, so that a plan is the same on every machine.
constexpr std::uint64_t quick_table_steps = 4'000'000;  ///< Up to here all tables are built, classes or not.
constexpr std::uint64_t sampled_table_steps = 100'000'000;
constexpr std::uint64_t max_class_steps = 1'000'000'000;
constexpr std::uint64_t assignment_steps = 60'000'000;  ///< Algorithm 1 gets as many rows as this allows.
constexpr std::uint64_t quick_assignment_steps = 4'000'000;
constexpr unsigned max_coordinated_bits = 24;

std::vector<Relay> spread(const std::vector<Relay>& relays, std::size_t most) {
    if (relays.size() <= most) return relays;
    std::vector<Relay> some(most);
    for (std::size_t index = 0; index < most; ++index) some[index] = relays[index * relays.size() / most];
    return some;
}

class Contest {
public:
    Contest(const Topology& topology, const Network& network, const PathSets& sets, const Options& options,
            const Progress& progress)
        : topology_(topology),
          network_(network),
          sets_(sets),
          options_(options),
          progress_(progress),
          all_(network.size()) {
        std::iota(all_.begin(), all_.end(), 0);
    }

    void try_structured() { enter(sets_.routes, Numbering::structured); }

    /// As the paper finds, one switch of each class sometimes does better than all of them.
    void try_coordinated() {
        const std::uint64_t steps_per_pair = std::max<std::uint64_t>(assignment_steps / sets_.routes->size().sets, 9);
        const auto rows = static_cast<std::size_t>(std::sqrt(steps_per_pair));
        const std::vector<Relay> reduced = spread(one_of_each_class(network_), rows);
        coordinate_on(reduced);
        if (const std::vector<Relay> most = spread(all_, rows); most != reduced && (sets_.listed || most == all_))
            coordinate_on(most);
    }

    Numbered winner() { return std::move(best_); }

private:
    void coordinate_on(std::span<const Relay> rows) {
        enter(coordinate(sets_.routes, rows, [&](double done) { progress_("IDs", done); }), Numbering::coordinated);
    }

    /// Algorithm 1 favours the switches that it is given, so after it none stands for others: all are built, or a
    /// sample.
    [[nodiscard]] std::vector<Relay> to_build(const Routes& routes, Numbering numbering, std::uint64_t cost) const {
        if (options_.every_table || sets_.listed || cost * all_.size() <= quick_table_steps) return all_;
        if (numbering == Numbering::coordinated)
            return options_.table_size ? all_ : spread(all_, sampled_table_steps / cost + 1);
        std::vector<Relay> firsts = all_;
        std::erase_if(firsts, [&](Relay relay) { return routes.representative(relay) != relay; });
        if (cost * firsts.size() > max_class_steps)
            refuse(topology_, fmt::format("building {} different tables would take too long; ask for every table to "
                                          "build them all the same",
                                          firsts.size()));
        return firsts;
    }

    void enter(std::shared_ptr<const Routes> routes, Numbering numbering) {
        const Tables tables{topology_, network_, *routes};
        const Routes::Size size = routes->size();
        // A renumbered table starts from a row with a cell for every set, and a cell is far less work than a run.
        const std::uint64_t cost =
            tables.runs(network_.ends().back()).size() + (numbering == Numbering::coordinated ? size.sets / 16 : 0);
        const std::vector<Relay> built = to_build(*routes, numbering, cost);
        Figures figures{.paths = size.paths, .path_sets = size.sets, .tables = all_.size()};
        figures.exact = built.size() == all_.size() || numbering == Numbering::structured;
        figures.family = sets_.family;
        figures.numbering = numbering;
        tables.count(built, figures, progress_);
        if (!best_.routes || figures.max_entries < best_.figures.max_entries)
            best_ = {std::move(routes), figures, cost};
    }

    const Topology& topology_;
    const Network& network_;
    const PathSets& sets_;
    const Options& options_;
    const Progress& progress_;
    std::vector<Relay> all_;
    Numbered best_;
};

}  // namespace

Numbered number_path_sets(const Topology& topology, const Network& network, const PathSets& sets, const Prefix& room,
                          const Options& options, const Progress& progress) {
    const Routes::Size size = sets.routes->size();
    const unsigned host_bits = network.host_bits().value_or(0);
    const unsigned room_bits = 32U - room.length;
    const bool may_coordinate = options.numbering != Numbering::structured && size.bits <= max_coordinated_bits;
    if (options.numbering == Numbering::coordinated && !may_coordinate)
        refuse(topology, fmt::format("{} path sets are too many for the coordinated numbering; use the structured one",
                                     size.sets));

    // Structured labels leave gaps, so they may not fit where the sets would.
    const unsigned needed = host_bits + (may_coordinate ? bits_for(size.sets) : size.bits);
    if (needed > room_bits)
        refuse(topology, fmt::format("the path IDs need {} bits, and {} has {}; {}", needed, to_string(room), room_bits,
                                     needed < 32 ? fmt::format("give them a /{} or wider", 32 - needed)
                                                 : "no range of IPv4 addresses holds them"));
    const bool structured = options.numbering != Numbering::coordinated && host_bits + size.bits <= room_bits;
    const bool quick = size.sets <= quick_assignment_steps / network.size() / network.size();

    Contest contest{topology, network, sets, options, progress};
    if (structured) contest.try_structured();
    if (may_coordinate && (!structured || sets.listed || quick)) contest.try_coordinated();
    return contest.winner();
}

}  // namespace sdd::fabric::xpath
