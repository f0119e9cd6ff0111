#include "fabric/xpath/plan.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include <fmt/core.h>

#include "fabric/addresses.hpp"
#include "fabric/xpath/numbering.hpp"
#include "fabric/xpath/tables.hpp"

namespace sdd::fabric::xpath {
namespace {

constexpr Block usual_ids{0xC613'0000, 16};
constexpr Block wide_ids{0x6440'0000, 10};  // The shared address space of RFC 6598.
/// "This network", loopback, link-local and multicast.
constexpr std::array unroutable{Block{0, 8}, Block{0x7F00'0000, 8}, Block{0xA9FE'0000, 16}, Block{0xE000'0000, 4}};

}  // namespace

Prefix to_prefix(PathId id, unsigned length) {
    return fabric::to_prefix(
        Block{static_cast<PathId>(id & ~std::uint64_t{0} << (32 - length)), static_cast<std::uint8_t>(length)});
}

struct Plan::Parts {
    Network network;
    std::vector<Node> relays;
    Numbered numbered;
    PathId first_id = 0;

    [[nodiscard]] Tables tables(const Topology& topology) const { return {topology, network, *numbered.routes}; }
};

Plan::Plan(const Topology& topology, const Options& options, const Progress& progress)
    : topology_(&topology), options_(options), parts_(new Parts{Network{topology, options.to_hosts}}) {
    const Progress report = progress ? progress : [](std::string_view, double) {};
    const Network& network = parts_->network;
    parts_->relays.resize(network.size());
    std::iota(parts_->relays.begin(), parts_->relays.end(), 0);

    const Prefix room = options.ids.value_or(fabric::to_prefix(wide_ids));
    const PathSets sets = find_path_sets(topology, network, options, report);
    parts_->numbered = number_path_sets(topology, network, sets, room, options, report);
    figures_ = parts_->numbered.figures;
    const bool usual = !options.ids && 32 - parts_->tables(topology).id_bits() >= usual_ids.length;
    parts_->first_id = usual ? usual_ids.first : to_block(room).first;
    for (const Block block : unroutable)
        if (block.overlaps(to_block(ids())))
            refuse(topology, fmt::format("the path IDs, {}, overlap {}, which switches do not route", to_string(ids()),
                                         to_string(block)));
    if (options.table_size && figures_.max_entries > *options.table_size)
        refuse(topology,
               fmt::format("the table of {} needs {} entries, and the table size is {}; use larger switches, or "
                           "ask for fewer paths",
                           topology.name(figures_.fullest), figures_.max_entries, *options.table_size));
}

Plan::Plan(Plan&&) noexcept = default;
Plan::~Plan() = default;

Prefix Plan::ids() const {
    return to_prefix(parts_->first_id, 32 - parts_->tables(*topology_).id_bits());
}

const std::vector<Node>& Plan::ends() const {
    return parts_->network.ends();
}

std::vector<Node> Plan::destinations() const {
    if (!parts_->network.host_bits()) return ends();
    std::vector<Node> hosts(topology_->host_count());
    std::iota(hosts.begin(), hosts.end(), topology_->host(0));
    return hosts;
}

const std::vector<Node>& Plan::relays() const {
    return parts_->relays;
}

std::uint64_t Plan::table_cost() const {
    return parts_->numbered.table_cost;
}

std::optional<Node> Plan::end_of(Node node) const {
    if (topology_->is_host(node)) return topology_->endpoint_of(node);
    return std::ranges::binary_search(ends(), node) ? std::optional{node} : std::nullopt;
}

std::vector<Path> Plan::paths(Node source, Node destination) const {
    const std::optional<Node> from = end_of(source);
    const std::optional<Node> to = end_of(destination);
    const std::optional<unsigned> host_bits = parts_->network.host_bits();
    if (!from || !to || from == to || (host_bits && to == destination)) return {};

    const std::span<const Node> hosts = topology_->host_peers(*to);
    const auto host = host_bits ? static_cast<PathId>(std::ranges::find(hosts, destination) - hosts.begin()) : 0;
    const Routes& routes = *parts_->numbered.routes;
    std::vector<Path> all;
    for (const Label label : routes.labels(*from, *to)) {
        Walk nodes = routes.walk(label, *from);
        if (from != source) nodes.insert(nodes.begin(), source);
        if (to != destination) nodes.push_back(destination);
        all.push_back({parts_->first_id | label << host_bits.value_or(0) | host, std::move(nodes)});
    }
    return all;
}

std::vector<Path> Plan::follow(Node source, std::span<const PathId> ids) const {
    const std::optional<Node> from = end_of(source);
    if (!from || ids.empty()) return {};
    const Routes& routes = *parts_->numbered.routes;
    const std::vector<Run> runs = routes.runs(*from);
    const std::optional<unsigned> host_bits = parts_->network.host_bits();
    std::vector<Path> all;
    for (const PathId id : ids) {
        const Label label = (id - parts_->first_id) >> host_bits.value_or(0);
        const auto run = std::ranges::lower_bound(runs, label, {}, &Run::last);
        if (run == runs.end() || label < run->first || run->next == *from || !routes.has_set(label)) continue;
        Walk nodes = routes.walk(label, *from);
        if (host_bits) {
            const std::span<const Node> hosts = topology_->host_peers(nodes.back());
            const PathId host = id & ((PathId{1} << *host_bits) - 1);
            if (host >= hosts.size()) continue;
            nodes.push_back(hosts[host]);
        }
        if (from != source) nodes.insert(nodes.begin(), source);
        all.push_back({id, std::move(nodes)});
    }
    return all;
}

Table Plan::table(Node node) const {
    Table entries;
    if (!topology_->relays(node)) return entries;
    const std::vector<LabelBlock> blocks = aggregate(parts_->tables(*topology_).runs(node));
    entries.reserve(blocks.size());
    for (const LabelBlock& block : blocks)
        entries.push_back(
            {parts_->first_id | block.first, static_cast<std::uint8_t>(32 - block.free_bits), block.next});
    return entries;
}

std::vector<Prefix> Plan::ending_at(Node node) const {
    std::vector<Run> own;
    for (const Node last : topology_->relays(node) ? std::span<const Node>{&node, 1} : topology_->peers(node)) {
        if (!topology_->relays(last) || (last != node && !parts_->network.host_bits())) continue;
        for (const Run& run : parts_->tables(*topology_).runs(last))
            if (run.next == node) own.push_back(run);
    }
    std::ranges::sort(own, {}, &Run::first);
    std::vector<Prefix> prefixes;
    for (std::size_t index = 0; index < own.size(); ++index) {
        Run run = own[index];
        while (index + 1 < own.size() && own[index + 1].first <= run.last + 1) run.last = own[++index].last;
        for (const LabelBlock& block : exact_cover(run))
            prefixes.push_back(to_prefix(parts_->first_id | block.first, 32 - block.free_bits));
    }
    return prefixes;
}

}  // namespace sdd::fabric::xpath
