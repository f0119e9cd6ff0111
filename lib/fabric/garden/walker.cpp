#include "fabric/garden/walker.hpp"

#include <algorithm>

#include <fmt/core.h>

#include <sdd/error.hpp>

namespace sdd::fabric::garden {

Walker::Walker(const Plan& plan, std::span<const Table> tables)
    : plan_{plan}, tables_{tables}, on_path_(tables.size()), known_(4 * tables.size()) {}

void Walker::aim(Node edge, Locator prefix) {
    seats_.clear();
    for (const Step step : plan_.tree().down(edge))
        if (plan_.tree().delivers(edge, step)) seats_.push_back(step);
    field_ = plan_.tree().level(edge) + 1;
    earlier_fields_ = plan_.layout().prefix_mask(field_);
    prefix_ = prefix;
    all_ = {seats_.front(), seats_.size() > 1, ++rounds_};
}

void Walker::walk_from(Node source) {
    source_ = source;
    arrive(all_, {source});
}

Locator Walker::locator_of(const Packet& packet) const {
    return prefix_ | plan_.layout().place(field_, packet.seat.port);
}

/// Whether an entry looks past the earlier fields, and agrees with the prefix on them.
bool Walker::may_part(Arrival at) const {
    return std::ranges::any_of(tables_[at.relay].bands_for(at.from_above), [this](const Table::Band& band) {
        if ((band.mask & ~earlier_fields_) == 0) return false;
        const Locator shared = prefix_ & band.mask;
        const auto next = std::ranges::lower_bound(band.entries, shared, {}, &Table::Entry::value);
        return next != band.entries.end() && ((next->value ^ shared) & earlier_fields_ & ~Layout::kind_mask) == 0;
    });
}

void Walker::arrive(const Packet& packet, Arrival at) {
    if (on_path_[at.relay] != 0) fail(packet, "loops back to", at.relay);
    Known& known = known_[4 * at.relay + (at.from_above ? 2 : 0) + (packet.together ? 1 : 0)];
    if (known.round == packet.round) {
        const std::span<const Node> peers = plan_.topology().peers(at.relay);
        for (const Port port : known.ports)
            if (port < peers.size() && peers[port] == at.previous) fail(packet, "loops back to", at.previous);
    } else if (packet.together && may_part(at)) {
        known = {packet.round, {}};
        for (const Step seat : seats_) arrive({seat, false, ++rounds_}, at);
    } else {
        known = {packet.round, tables_[at.relay].lookup(locator_of(packet), at.from_above)};
        if (known.ports.empty()) fail(packet, "is dropped at", at.relay);
        on_path_[at.relay] = 1;
        for (const Port port : known.ports) leave(packet, at.relay, port);
        on_path_[at.relay] = 0;
    }
}

void Walker::leave(const Packet& packet, Node relay, Port port) {
    const Tree& tree = plan_.tree();
    if (port > tree.local_port(relay)) fail(packet, "is sent to no port at", relay);
    const Step step{port, port == tree.local_port(relay) ? relay : plan_.topology().peers(relay)[port]};
    if (!tree.delivers(relay, step))
        return arrive(packet, {step.node, tree.level(relay) < tree.level(step.node), relay});
    if (step.node != packet.seat.node) fail(packet, "is delivered to", step.node);
    if (packet.together) fail({seats_.back()}, "is delivered to", step.node);
}

void Walker::fail(const Packet& packet, std::string_view what, Node where) const {
    const Topology& topology = plan_.topology();
    throw Error{fmt::format("a packet from `{}` to `{}` with locator {} {} `{}`", topology.name(source_),
                            topology.name(packet.seat.node), to_mac_text(locator_of(packet)), what,
                            topology.name(where))};
}

}  // namespace sdd::fabric::garden
