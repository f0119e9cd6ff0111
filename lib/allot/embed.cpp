// As in SecondNet, each direction of a virtual link has one path, so its guarantee holds for a single connection too.
#include <map>

#include <fmt/format.h>

#include "allot/packing.hpp"
#include "core/format.hpp"

namespace sdd::allot {
namespace {

constexpr std::size_t most_nodes = 1024;
constexpr std::size_t most_tries = 256;  // Of racks, for one node.

struct VirtualNode {
    Yaml place;
    std::string name;
    std::optional<Node> host;
    Prefix address;  ///< If it has its own.
};

/// One direction of a link.
struct VirtualArc {
    Yaml place;
    std::size_t from = 0;
    std::size_t to = 0;
    Rate rate;
    Match match;
};

class Embedding {
public:
    Embedding(const Fabric& fabric, const Yaml& file) : request_(fabric, file), trial_(request_.ledger()) {
        for (const Yaml& entry : Request::entries(file.at("nodes"), most_nodes)) read_node(entry);
        for (const Yaml& entry : Request::entries(file.at("links"), most_flows / 2)) read_link(entry);
        if (const auto hosts = file.find("hosts")) {
            for (const Yaml& name : hosts->items(SIZE_MAX)) pool_.push_back(request_.host(name));
        } else {
            for (std::uint32_t index = 0; index < topology().host_count(); ++index)
                pool_.push_back(topology().host(index));
        }
    }

    Allotment run() {
        place_nodes();
        std::vector<Flow> flows = make_flows();
        const Packing packing = pack(request_.ledger(), flows);
        if (packing.bottleneck) refuse(flows, packing, *packing.bottleneck);
        const LinkUse fullest = settle(request_.ledger(), flows, packing).fullest();
        Allotment allotment{"embed", grants_of(flows), fullest};
        for (const VirtualNode& node : nodes_) allotment.placement.emplace_back(node.name, node.host.value_or(0));
        return allotment;
    }

private:
    [[nodiscard]] const Topology& topology() const { return request_.topology(); }

    void read_node(const Yaml& entry) {
        if (entry.is_mapping()) entry.allow_keys({"name", "host", "address"});
        VirtualNode node{entry, Request::name(entry.is_mapping() ? entry.at("name") : entry)};
        if (!numbers_.emplace(node.name, nodes_.size()).second) entry.fail("another node has this name");
        if (const auto host = entry.find("host")) taken_.insert(node.host.emplace(request_.host(*host)));
        if (const auto address = entry.find("address")) node.address = address->prefix();
        nodes_.push_back(std::move(node));
    }

    void read_link(const Yaml& entry) {
        entry.allow_keys({"source", "destination", "rate", "back", "match"});
        const auto number_of = [this](const Yaml& name) {
            const auto found = numbers_.find(name.text());
            if (found == numbers_.end()) name.fail("`nodes` has none with this name");
            return found->second;
        };
        VirtualArc arc{entry, number_of(entry.at("source")), number_of(entry.at("destination")),
                       entry.at("rate").rate()};
        if (arc.from == arc.to) entry.fail("a link joins two different nodes");
        if (const auto match = entry.find("match")) {
            arc.match = match->match();
            if (arc.match.family() != Family::none)
                match->fail("addresses belong to the nodes: give each its `address`");
        }
        arcs_.push_back(arc);
        if (const auto back = entry.find("back")) arc.rate = back->rate(true);
        std::swap(arc.from, arc.to);
        std::swap(arc.match.sport, arc.match.dport);
        if (arc.rate != Rate{}) arcs_.push_back(arc);
    }

    /// The node with the most traffic to those that have hosts goes next, as near to them as it fits.
    void place_nodes() {
        for (const VirtualArc& arc : arcs_) reserve(arc, nullptr);
        while (true) {
            std::vector<std::pair<Bits, Bits>> pulls(nodes_.size());  // To placed nodes, and in all.
            for (const VirtualArc& arc : arcs_) {
                for (const auto& [own, other] : {std::pair{arc.from, arc.to}, std::pair{arc.to, arc.from}}) {
                    pulls[own].first += nodes_[other].host ? bits_of(arc.rate) : 0;
                    pulls[own].second += bits_of(arc.rate);
                }
            }
            std::optional<std::size_t> next;
            for (std::size_t node = 0; node < nodes_.size(); ++node) {
                if (!nodes_[node].host && (!next || pulls[node] > pulls[*next])) next = node;
            }
            if (!next) return;
            place(*next);
        }
    }

    /// If it fits nowhere it takes the first host, so that the packing can name the bottleneck.
    void place(std::size_t node) {
        const std::vector<Node> hosts = candidates(node);
        if (hosts.empty()) nodes_[node].place.fail("no host is left for this node");
        const auto fits = [&](Node host) { return try_host(node, host, false); };
        const auto found = std::ranges::find_if(hosts, fits);
        try_host(node, found == hosts.end() ? hosts.front() : *found, true);
        taken_.insert(found == hosts.end() ? hosts.front() : *found);
    }

    /// Of each rack, the free host whose links have the most to spare for the node. Its neighbours' racks are first.
    [[nodiscard]] std::vector<Node> candidates(std::size_t node) const {
        std::set<Node> near;
        Bits out = 0;
        Bits in = 0;
        for (const VirtualArc& arc : arcs_) {
            if (arc.from != node && arc.to != node) continue;
            (arc.from == node ? out : in) += bits_of(arc.rate);
            if (const auto other = nodes_[arc.from == node ? arc.to : arc.from].host)
                near.insert(topology().endpoint_of(*other));
        }
        std::map<Node, std::pair<Bits, Node>> best;  // By rack.
        for (const Node host : pool_) {
            const Node rack = topology().endpoint_of(host);
            if (taken_.contains(host) || !request_.is_up(host)) continue;
            if (best.size() >= most_tries && !near.contains(rack) && !best.contains(rack)) continue;
            Bits spare_out = -out;
            Bits spare_in = -in;
            for (const Node peer :
                 topology().peers(host).first(topology().relays(host) ? topology().peers(host).size() : 1)) {
                spare_out += trial_.free(manager::arc_between(topology(), host, peer));
                spare_in += trial_.free(manager::arc_between(topology(), host, peer) ^ 1);
            }
            const std::pair offer{std::min(spare_out, spare_in), host};
            const auto entry = best.try_emplace(rack, offer).first;
            if (offer.first > entry->second.first) entry->second = offer;
        }
        std::vector<Node> hosts;
        hosts.reserve(best.size());
        for (const auto& [rack, offer] : best) hosts.push_back(offer.second);
        std::ranges::stable_sort(hosts, {}, [&](Node host) {
            const Node rack = topology().endpoint_of(host);
            return std::pair{best.at(rack).first < 0, !near.contains(rack)};
        });
        return hosts;
    }

    /// Returns whether the node's links to placed nodes fit. Unless it is to `keep` the host, nothing changes.
    bool try_host(std::size_t node, Node host, bool keep) {
        nodes_[node].host = host;
        std::vector<Grant::Leg> legs;
        bool fits = true;
        for (const VirtualArc& arc : arcs_) {
            if ((fits || keep) && (arc.from == node || arc.to == node)) fits &= reserve(arc, &legs);
        }
        if (keep) return fits;
        for (const auto& [route, rate] : legs) trial_.add(route, -bits_of(rate));
        nodes_[node].host.reset();
        return fits;
    }

    /// Takes the widest route, if both ends have hosts. Returns whether it fits.
    bool reserve(const VirtualArc& arc, std::vector<Grant::Leg>* legs) {
        const std::optional<Node> from = nodes_[arc.from].host;
        const std::optional<Node> to = nodes_[arc.to].host;
        if (!from || !to || from == to) return true;
        const std::vector<Route> routes = request_.routes(*from, *to);
        if (routes.empty()) return false;
        const Route& widest =
            *std::ranges::max_element(routes, {}, [this](const Route& route) { return trial_.free(route); });
        trial_.add(widest, bits_of(arc.rate));
        if (legs != nullptr) legs->push_back({widest, arc.rate});
        return trial_.free(widest) >= 0;
    }

    /// A link between two nodes of one host needs nothing of the network.
    std::vector<Flow> make_flows() {
        std::vector<Flow> flows;
        std::map<std::string, int> uses;
        for (const VirtualArc& arc : arcs_) {
            const VirtualNode& from = nodes_[arc.from];
            const VirtualNode& to = nodes_[arc.to];
            if (from.host == to.host) continue;
            Grant grant{from.name + "_to_" + to.name, from.host.value_or(0), to.host.value_or(0), arc.match, arc.rate};
            if (const int use = ++uses[grant.name]; use > 1) grant.name += "_" + std::to_string(use);
            grant.match.src = from.address;
            grant.match.dst = to.address;
            if (from.address.family != Family::none && to.address.family != Family::none &&
                from.address.family != to.address.family)
                arc.place.fail("the addresses of these nodes are of different families");
            flows.push_back(request_.flow(arc.place, std::move(grant)));
        }
        order_by_match(flows);
        return flows;
    }

    [[noreturn]] void refuse(const std::vector<Flow>& flows, const Packing& packing, Arc bottleneck) const {
        constexpr std::size_t most_shown = 8;
        const Flow* last = &flows.front();
        std::vector<std::string> titles;
        Bits needed = 0;
        for (std::size_t index = 0; index < flows.size(); ++index) {
            if (!flows[index].routes[packing.routes[index]].crosses(bottleneck)) continue;
            last = &flows[index];
            needed += last->bits();
            if (titles.size() <= most_shown)
                titles.push_back(titles.size() < most_shown ? last->title(topology()) : "others");
        }
        last->place.fail(fmt::format("no embedding was found; the bottleneck is {}, where {} is needed for {}",
                                     request_.ledger().describe(bottleneck), to_string(rate_of(needed)),
                                     fmt::join(titles, ", ")));
    }

    Request request_;
    Ledger trial_;  ///< With the links of placed nodes on their widest routes. The packing chooses anew.
    std::vector<VirtualNode> nodes_;
    std::map<std::string, std::size_t> numbers_;
    std::vector<VirtualArc> arcs_;
    std::vector<Node> pool_;
    std::set<Node> taken_;
};

}  // namespace

Allotment embed(const Fabric& fabric, const Yaml& file) {
    file.allow_keys_of_version_1({"version", "nodes", "links", "hosts", "load", "down", "headroom"}, false);
    return Embedding(fabric, file).run();
}

}  // namespace sdd::allot
