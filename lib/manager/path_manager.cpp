#include "manager/path_manager.hpp"

#include "core/descriptor.hpp"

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

PathManager::PathManager(Directory directory, Outages outages, const std::vector<Host>& hosts, Keyring keys,
                         controller::Outlets& outlets)
    : directory_(std::move(directory)),
      outages_(std::move(outages)),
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
    if (state == HostState::connected) command(host, Type::offer, Bytes{static_cast<std::uint8_t>(PathKind::xpath)});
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
        if (kind != PathKind::xpath) continue;
        const Directory::Destination destination = directory_.locate(address);
        const PathAnswer answer = directory_.answer(client.host.node, destination, outages_);
        const Bytes entry = encode_one(answer);
        if (answer.verdict != PathAnswer::Verdict::direct)
            client.holdings[answer.prefix] = {destination.node, digest_of(entry)};
        FieldWriter(answers).bytes(entry);
        ++totals_.resolutions;
    }
    command(host, Type::paths, answers);
}

void PathManager::watch(HostId host, ByteView body) {
    Client& client = client_of(host);
    const auto paths = decode_named_paths(body);
    if (!paths || paths->size() > most_watched_paths) {
        return logbook_.warn("malformed", now_, topology().name(client.host.node) + " sent a malformed `watch`");
    }
    std::vector<fabric::Address> ids;
    for (const auto& [kind, label] : *paths) {
        if (kind == PathKind::xpath) ids.push_back(path_id_of(label));
    }
    client.watched = directory_.routes_of(client.host.node, ids);
    withdraw(host);
}

/// Returns whether there was news. The first of a session always is, to undo what an earlier manager withdrew.
bool PathManager::withdraw(HostId host) {
    Client& client = client_of(host);
    std::vector<NamedPath> dead;
    for (const Route& route : client.watched) {
        if (outages_.cut_in(route)) dead.push_back({PathKind::xpath, label_of(route.id)});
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
        for (; next != client.holdings.end() && work < paths_per_turn; ++next) {
            auto& [prefix, holding] = *next;
            const PathAnswer answer = directory_.answer(client.host.node, {prefix, holding.node}, outages_);
            const Bytes entry = encode_one(answer);
            work += answer.paths.size() + 1;
            if (std::exchange(holding.digest, digest_of(entry)) == digest_of(entry)) continue;
            FieldWriter(answers).bytes(entry);
            ++totals_.pushes;
        }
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

}  // namespace sdd::manager
