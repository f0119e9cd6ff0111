// All pairs send at once and equally fast, so the shuffle takes as long as its fullest link makes it.
#include <map>

#include <fmt/core.h>

#include "allot/packing.hpp"
#include "core/format.hpp"
#include "present/table.hpp"

namespace sdd::allot {
namespace {

constexpr std::size_t most_pairs = 65'536;

/// The rate that each pair can have, and the link that makes it so.
struct Pace {
    Bits bits = INT64_MAX;
    Arc arc = 0;
    Bits pairs = 0;  ///< On that link.
};

Pace pace_of(const Ledger& ledger, const std::map<Arc, Bits>& pairs_by_arc) {
    Pace pace;
    for (const auto& [arc, pairs] : pairs_by_arc) {
        const Bits bits = std::max<Bits>(ledger.free(arc), 0) / pairs;
        if (bits < pace.bits) pace = {bits, arc, pairs};
    }
    return pace;
}

Pace pace_of(const Ledger& ledger, const std::vector<Flow>& flows, const Packing& packing) {
    std::map<Arc, Bits> pairs;
    for (std::size_t index = 0; index < flows.size(); ++index) {
        for (const Arc arc : flows[index].routes[packing.routes[index]].arcs) ++pairs[arc];
    }
    return pace_of(ledger, pairs);
}

/// What the hosts' own links allow. A host that relays has several, and each pair is on one of them.
Bits pace_of_hosts(const Ledger& ledger, const std::vector<Flow>& flows) {
    struct Side {
        std::set<Arc> arcs;
        Bits pairs = 0;
    };
    std::map<std::pair<Node, bool>, Side> sides;
    for (const Flow& flow : flows) {
        for (const bool sends : {true, false}) {
            Side& side = sides[{sends ? flow.grant.from : flow.grant.to, sends}];
            ++side.pairs;
            for (const Route& route : flow.routes) side.arcs.insert(sends ? route.arcs.front() : route.arcs.back());
        }
    }
    Bits pace = INT64_MAX;
    for (const auto& [host, side] : sides) {
        Bits widest = 0;
        for (const Arc arc : side.arcs) widest = std::max(widest, ledger.free(arc));
        pace = std::min(pace, widest / ((side.pairs - 1) / std::ssize(side.arcs) + 1));
    }
    return pace;
}

void set_rates(std::vector<Flow>& flows, Bits bits) {
    for (Flow& flow : flows) flow.grant.rate = rate_of(std::max<Bits>(bits, 1));
}

/// Failing the goal, it asks for a little more than it has until that fails too.
Packing pack_fastest(const Ledger& ledger, std::vector<Flow>& flows, Bits goal) {
    set_rates(flows, goal);
    Packing best = pack(ledger, flows);
    if (!best.bottleneck) return best;
    best = pack(ledger, flows, false);
    for (int tries = 0; tries < 32; ++tries) {
        const Bits wanted = pace_of(ledger, flows, best).bits + 1;
        if (wanted > goal) break;
        set_rates(flows, wanted);
        Packing better = pack(ledger, flows);
        if (better.bottleneck) break;
        best = std::move(better);
    }
    return best;
}

class PairReader {
public:
    PairReader(Request& request, const Yaml& file) : request_(request) {
        if (const auto match = file.find("match")) {
            match_ = match->match();
            if (match_.dst.family != Family::none) match->fail("each pair's `dst` is its receiver, so leave it out");
        }
        const std::optional<Yaml> pairs = file.find("pairs");
        if (pairs) read_pairs(*pairs);
        if (!pairs || file.find("senders") || file.find("receivers"))
            read_all_to_all(file.at("senders"), file.at("receivers"));
        if (flows.empty()) file.fail("no host sends to another");
    }

    std::vector<Flow> flows;

private:
    void read_pairs(const Yaml& pairs) {
        for (const Yaml& entry : pairs.items(most_pairs)) {
            entry.allow_keys({"source", "destination"});
            add(entry, request_.host(entry.at("source")), request_.host(entry.at("destination")));
        }
    }

    std::vector<Node> read_hosts(const Yaml& list) {
        std::vector<Node> hosts;
        std::set<Node> seen;
        for (const Yaml& name : Request::entries(list, most_pairs)) {
            if (!seen.insert(hosts.emplace_back(request_.host(name))).second) name.fail("this host is listed twice");
        }
        return hosts;
    }

    void read_all_to_all(const Yaml& senders, const Yaml& receivers) {
        const std::vector<Node> sources = read_hosts(senders);
        const std::vector<Node> destinations = read_hosts(receivers);
        for (const Node from : sources) {
            for (const Node to : destinations) {
                if (from != to) add(senders, from, to);
            }
        }
    }

    void add(const Yaml& place, Node from, Node to) {
        if (!seen_.emplace(from, to).second) place.fail("a pair is given twice");
        if (flows.size() == most_pairs) place.fail(fmt::format("a shuffle may have at most {} pairs", most_pairs));
        const std::string name = "pair" + std::to_string(flows.size() + 1);
        flows.push_back(request_.flow(place, {.name = name, .from = from, .to = to, .match = match_}));
    }

    Request& request_;
    Match match_;
    std::set<std::pair<Node, Node>> seen_;
};

}  // namespace

Allotment shuffle(const Fabric& fabric, const Yaml& file) {
    file.allow_keys_of_version_1(
        {"version", "senders", "receivers", "pairs", "rate", "match", "load", "down", "headroom"}, false);
    Request request(fabric, file);
    const Ledger& ledger = request.ledger();
    std::vector<Flow> flows = PairReader(request, file).flows;
    const std::optional<Yaml> rate = file.find("rate");
    const Bits ideal = pace_of_hosts(ledger, flows);
    const Bits wanted = rate ? bits_of(rate->rate()) : 1;

    const Packing packing = pack_fastest(ledger, flows, rate ? std::min(wanted, ideal) : ideal);
    const Pace pace = pace_of(ledger, flows, packing);
    if (pace.bits < wanted) {
        rate.value_or(file).fail(fmt::format("each pair can have {}; the bottleneck is {}, which {} must cross",
                                             to_string(rate_of(pace.bits)), ledger.describe(pace.arc),
                                             count_of(pace.pairs, "pair")));
    }
    set_rates(flows, rate ? wanted : pace.bits);
    for (Flow& flow : flows) flow.grant.is_paced = rate.has_value();
    const LinkUse fullest = settle(ledger, flows, packing).fullest();
    return {.command = "shuffle",
            .grants = grants_of(flows),
            .fullest = fullest,
            .conflict_free = rate || pace.bits >= ideal};
}

}  // namespace sdd::allot
