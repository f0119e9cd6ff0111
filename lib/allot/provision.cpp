// Flows are served in the order of the file, each from what those before it have left.
#include <numeric>
#include <utility>

#include <fmt/core.h>

#include "allot/max_flow.hpp"
#include "allot/request.hpp"
#include "core/format.hpp"
#include "policy/limits.hpp"

namespace sdd::allot {
namespace {

/// Takes from the route that offers most, again and again, so that the flow has few paths. `offers` bounds what each
/// gives. Returns what is still missing.
Bits take_widest(Ledger& ledger, Flow& flow, std::vector<Bits> offers) {
    Bits missing = flow.bits();
    while (missing > 0) {
        for (std::size_t index = 0; index < offers.size(); ++index)
            offers[index] = std::min(offers[index], ledger.free(flow.routes[index]));
        const auto widest = std::ranges::max_element(offers);
        if (*widest <= 0) break;
        const Bits share = std::min(std::exchange(*widest, 0), missing);
        const Route& route = flow.routes[widest - offers.begin()];
        ledger.add(route, share);
        flow.grant.legs.push_back({route, rate_of(share)});
        missing -= share;
    }
    return missing;
}

void give_back(Ledger& ledger, Flow& flow) {
    for (const auto& [route, rate] : std::exchange(flow.grant.legs, {})) ledger.add(route, -bits_of(rate));
}

std::string describe_cut(const Ledger& ledger, const std::vector<Arc>& cut) {
    constexpr std::size_t most_shown = 8;
    std::string text;
    for (std::size_t index = 0; index < std::min(cut.size(), most_shown); ++index)
        text += (index == 0 ? "" : ", ") + ledger.describe(cut[index]);
    return cut.size() > most_shown ? fmt::format("{} and {} more", text, cut.size() - most_shown) : text;
}

void serve(Ledger& ledger, Flow& flow) {
    if (flow.routes.size() > limits::paths) {
        std::ranges::stable_sort(flow.routes, std::greater{}, [&](const Route& route) { return ledger.free(route); });
        flow.routes.resize(limits::paths);
    }
    if (take_widest(ledger, flow, std::vector(flow.routes.size(), flow.bits())) == 0) return;

    // The widest path may have blocked two others.
    give_back(ledger, flow);
    const MaxFlow most = max_flow(ledger, flow.routes);
    const Bits missing = take_widest(ledger, flow, most.shares);
    if (missing == 0) return;
    give_back(ledger, flow);
    flow.place.fail(fmt::format("{} needs {}, and its paths have {} free; the bottleneck is {}",
                                flow.title(ledger.topology()), to_string(flow.grant.rate),
                                to_string(rate_of(flow.bits() - missing)), describe_cut(ledger, most.cut)));
}

}  // namespace

Allotment provision(const Fabric& fabric, const Yaml& file) {
    file.allow_keys_of_version_1({"version", "flows", "load", "down", "headroom"}, false);
    Request request(fabric, file);
    Ledger ledger = request.ledger();
    std::vector<Flow> flows;
    for (const Yaml& entry : Request::entries(file.at("flows"), most_flows)) {
        entry.allow_keys({"name", "source", "destination", "rate", "match"});
        flows.push_back(request.read_flow(entry, flows.size()));
        serve(ledger, flows.back());
    }
    order_by_match(flows);
    return {"provision", grants_of(flows), ledger.fullest()};
}

}  // namespace sdd::allot
