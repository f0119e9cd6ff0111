#include "manager/path_manager.hpp"

#include "core/descriptor.hpp"
#include "policy/limits.hpp"

namespace sdd::manager {
namespace {

using namespace control;
using namespace std::chrono_literals;

/// Between this many paths of a review, asks get their turn.
constexpr std::size_t paths_per_turn = 1024;
constexpr std::size_t most_unacknowledged = 16'384;
constexpr std::size_t most_queries = 1024;  // In one `resolve`.

Bytes encode_one(const PathAnswer& answer) {
    return encode(std::span(&answer, 1));
}

std::size_t digest_of(ByteView bytes) {
    return std::hash<std::string_view>{}(text_of(bytes));
}

}  // namespace

PathManager::PathManager(Directory directory, Record record, const std::vector<Host>& hosts, Keyring keys,
                         controller::Outlets& outlets, const Selection& selection)
    : directory_(std::move(directory)),
      record_(std::move(record)),
      selector_(directory_.topology(), selection),
      outlets_(outlets),
      logbook_(outlets),
      endpoint_(std::move(keys), endpoint_settings(hosts.size()), [this](std::optional<HostId> to, ByteView datagram) {
          const HostId host = to.value_or(HostId{});  // There is no group.
          if (const int error = outlets_.send(client_of(host).host.address, datagram); error != 0)
              endpoint_.note_trouble(host, error_text(error));
      }) {
    endpoint_.on_ask([this](HostId host, Type type, ByteView body) {
        type == Type::resolve ? resolve(host, body) : watch(host, body);
    });
    for (const auto& [host, place] : record_.places) directory_.replug(host, place);
    for (const auto& [prefix, host] : record_.migrated) directory_.add(prefix, host);
    for (const Host& host : hosts) {
        clients_.push_back({host});
        endpoint_.add_host(topology().name(host.node));
    }
}

/// A heartbeat is also how a restarted host is found, so it is as short as 10,000 a second allow.
ControllerSettings PathManager::endpoint_settings(std::size_t hosts) {
    return {.lead = false,
            .heartbeat = std::clamp<Duration>(hosts * 100us, 100ms, 1s),
            .on_state = [this](HostId host, HostState state) { change_state(host, state); }};
}

void PathManager::advance(Time now) {
    now_ = now;
    endpoint_.notify();
    review_some();
    endpoint_.transmit(now);
}

Time PathManager::next_due() const {
    return review_.clients_left > 0 || endpoint_.has_notices() ? Time{} : endpoint_.next_due();
}

bool PathManager::is_settled() const {
    return review_.clients_left == 0 && !endpoint_.is_busy();
}

void PathManager::change_state(HostId host, HostState state) {
    Client& client = client_of(host);
    if (client.state == State::serving) logbook_.alert(topology().name(client.host.node) + " is lost");
    client = {.host = client.host, .unacknowledged = client.unacknowledged};
    if (state == HostState::connected)
        command(host, Type::offer, Bytes{static_cast<std::uint8_t>(directory_.scheme().kind())});
}

void PathManager::command(HostId host, Type type, ByteView body) {
    Client& client = client_of(host);
    // In a new session it asks again for all that it holds, which is less than this backlog.
    if (client.unacknowledged >= most_unacknowledged) return endpoint_.reopen(host, false);
    ++client.unacknowledged;
    endpoint_.command(host, type, body, [this, &client, type](const Result& result) {
        --client.unacknowledged;
        if (result.status == Result::Status::lost || (result.ok() && type != Type::offer)) return;
        const std::string name = topology().name(client.host.node);
        if (type == Type::offer) client.state = result.ok() ? State::serving : State::refused;
        if (result.ok()) return logbook_.say("serving " + name);
        logbook_.warn(name, now_, name + " takes no paths: " + result.error.message);
    });
}

void PathManager::resolve(HostId host, ByteView body) {
    Client& client = client_of(host);
    const auto queries = decode_queries(body);
    if (!queries || queries->size() > most_queries) {
        return logbook_.warn("malformed", now_, topology().name(client.host.node) + " sent a malformed `resolve`");
    }
    Bytes answers;
    for (const auto& [kind, address] : *queries) {
        if (kind != directory_.scheme().kind()) continue;
        const auto held = hold(client, address);
        const Bytes entry = encode_one(answer(client, *held, true));
        held->second.digest = digest_of(entry);
        FieldWriter(answers).bytes(entry);
        ++totals_.resolutions;
    }
    command(host, Type::paths, answers);
}

PathManager::Holdings::iterator PathManager::hold(Client& client, const Prefix& address) {
    const auto [prefix, node] = directory_.locate(address);
    const auto held = client.holdings.try_emplace(prefix).first;
    held->second = {.asked = address, .node = node, .edition = directory_.edition(), .digest = held->second.digest};
    return held;
}

PathAnswer PathManager::answer(const Client& client, Holdings::value_type& held, bool asked) {
    auto& [prefix, holding] = held;
    const Node host = client.host.node;
    std::optional<std::vector<Way>> ways = directory_.live_ways(host, holding.node, record_.outages);
    holding.needs_path = ways.has_value();
    holding.live_ways = ways ? ways->size() : 0;
    PathAnswer told{.kind = directory_.scheme().kind(), .verdict = PathAnswer::Verdict::direct, .prefix = prefix};
    if (!ways) {
        selector_.forget({host, prefix});
        return told;
    }
    if (const auto moved = record_.move_in({host, prefix}); moved != record_.moves.end())
        keep_through(*ways, moved->second, topology());
    selector_.narrow(*ways, {host, prefix}, {directory_.end_of(host), holding.node}, asked, now_);
    ways->resize(std::min<std::size_t>(ways->size(), limits::paths));
    for (Way& way : *ways) told.paths.push_back({way.weight, std::move(way.label)});
    told.verdict = ways->empty() ? PathAnswer::Verdict::unreachable : PathAnswer::Verdict::live;
    return told;
}

void PathManager::watch(HostId host, ByteView body) {
    Client& client = client_of(host);
    const auto paths = decode_named_paths(body);
    if (!paths || paths->size() > most_watched_paths) {
        return logbook_.warn("malformed", now_, topology().name(client.host.node) + " sent a malformed `watch`");
    }
    client.listed.clear();
    for (const auto& [kind, label] : *paths) {
        if (kind == directory_.scheme().kind()) client.listed.push_back(label);
    }
    client.watched = directory_.scheme().follow(directory_.place_of(client.host.node), client.listed);
    withdraw(host);
}

/// Returns whether there was news. The first of a session always is, to undo what an earlier manager withdrew.
bool PathManager::withdraw(HostId host) {
    Client& client = client_of(host);
    std::vector<NamedPath> dead;
    for (const Way& way : client.watched) {
        if (record_.outages.cut_in(way.arcs)) dead.push_back({directory_.scheme().kind(), way.label});
    }
    const Bytes body = encode(dead);
    if (client.withdrawn == body) return false;
    client.withdrawn = body;
    command(host, Type::withdraw, body);
    return true;
}

/// A review goes on from where it is, once round, so that a flapping link cannot keep it from the last hosts.
bool PathManager::note_event(bool is_news) {
    if (!is_news) return false;
    ++totals_.events;
    review_.clients_left = clients_.empty() ? 0 : clients_.size() + 1;
    return true;
}

void PathManager::review_some() {
    for (std::size_t work = 0; review_.clients_left > 0 && work < paths_per_turn;) {
        const HostId host{static_cast<std::uint32_t>(review_.client)};
        Client& client = client_of(host);
        Bytes answers;
        auto next = client.holdings.lower_bound(review_.from);
        while (next != client.holdings.end() && work < paths_per_turn) work += review(client, next++, answers);
        if (!answers.empty()) command(host, Type::paths, answers);
        if (next != client.holdings.end()) {
            review_.from = next->first;
            return;
        }
        // One that has not said what it watches keeps what is withdrawn until it has.
        if (client.withdrawn && withdraw(host)) ++totals_.pushes;
        work += client.watched.size() + 1;
        review_ = {(review_.client + 1) % clients_.size(), {}, review_.clients_left - 1};
    }
}

/// Adds its answer if that has changed, and returns the work that it took.
std::size_t PathManager::review(Client& client, Holdings::iterator held, Bytes& answers) {
    if (held->second.edition != directory_.edition()) {
        // A migration may have split it. The host drops the whole for the part, and asks for the rest when it is used.
        const auto whole = std::exchange(held, hold(client, Prefix(held->second.asked)));
        if (whole != held) {
            selector_.forget({client.host.node, whole->first});
            client.holdings.erase(whole);
        }
    }
    const Bytes entry = encode_one(answer(client, *held, false));
    if (std::exchange(held->second.digest, digest_of(entry)) != digest_of(entry)) {
        FieldWriter(answers).bytes(entry);
        ++totals_.pushes;
    }
    return held->second.live_ways + 1;
}

}  // namespace sdd::manager
