// The PathManager's part in migrations and moves. Each changes the record, and leaves the hosts to the review.
#include <fmt/core.h>

#include "core/refusal.hpp"
#include "manager/path_manager.hpp"

namespace sdd::manager {

bool PathManager::migrate(const Prefix& prefix, Node host) {
    const auto known = record_.migrated.find(prefix);
    if (known != record_.migrated.end() && known->second == host) return false;
    if (known == record_.migrated.end() && record_.migrated.size() >= Record::most_entries)
        refuse(fmt::format("a manager follows at most {} prefixes that have migrated", Record::most_entries));
    record_.migrated[prefix] = host;
    directory_.add(prefix, host);
    return note_event(true);
}

bool PathManager::replug(Node host, Node place) {
    if (directory_.place_of(host) == place) return false;
    record_.places[host] = place;
    if (place == host) record_.places.erase(host);
    directory_.replug(host, place);
    for (Client& client : clients_) {
        if (client.host.node == host) client.watched = directory_.scheme().follow(place, client.listed);
    }
    return note_event(true);
}

bool PathManager::move(Node host, const Prefix& address, const std::vector<Node>& via) {
    const std::string name = topology().name(host);
    if (std::ranges::none_of(clients_, [&](const Client& client) { return client.host.node == host; }))
        refuse(name + " is not among the manager's `hosts`");
    if (address.length != address_bits(address.family)) refuse("a move takes one address, not " + to_string(address));
    const auto [prefix, end] = directory_.locate(address);
    const Traffic traffic{host, prefix};
    const auto former = record_.move_in(traffic);
    if (former != record_.moves.end() && former->second == via) return false;

    if (!via.empty()) {
        std::optional<std::vector<Way>> ways = directory_.live_ways(host, end, record_.outages);
        if (!ways) refuse(fmt::format("{} needs no path to {}", name, to_string(address)));
        if (!keep_through(*ways, via, topology()))
            refuse(fmt::format("none of the {} live paths from {} to {} goes that way", ways->size(), name,
                               to_string(address)));
        if (former == record_.moves.end() && record_.moves.size() >= Record::most_entries)
            refuse(fmt::format("a manager keeps at most {} moves", Record::most_entries));
    }
    const bool was_moved = former != record_.moves.end();
    if (was_moved) record_.moves.erase(former);
    if (!via.empty()) record_.moves[{host, address}] = via;
    const bool had_choice = selector_.reconsider(traffic);
    return note_event(was_moved || had_choice || !via.empty());
}

}  // namespace sdd::manager
