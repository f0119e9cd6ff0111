#include "agent/resolver.hpp"

#include <algorithm>
#include <ranges>
#include <utility>

#include "policy/limits.hpp"
#include "policy/path_label.hpp"

namespace sdd {
namespace {

using namespace control;

static_assert(PathKind{static_cast<std::uint8_t>(Via::route)} == PathKind::route &&
              PathKind{static_cast<std::uint8_t>(Via::mpls)} == PathKind::mpls &&
              PathKind{static_cast<std::uint8_t>(Via::garden)} == PathKind::garden);

constexpr Duration review_period = std::chrono::milliseconds{100};
constexpr std::size_t most_waiting = 4096;
/// So that a `resolve` is one segment.
constexpr std::size_t asks_in_message = 64;

/// As much of them as the engine takes.
std::vector<WeightedPath> usable(Via via, std::span<const OfferedPath> offered) {
    std::vector<WeightedPath> paths;
    std::set<PathId> seen;
    for (const auto& [weight, label] : offered) {
        std::optional<WeightedPath> path = path_from(via, label, std::min<std::uint32_t>(weight, limits::weight));
        if (path && paths.size() < limits::paths && seen.insert(path->id).second) paths.push_back(std::move(*path));
    }
    return paths;
}

/// FNV-1a, by words. Policies change by many doors, and looking is cheaper than watching them all.
std::uint64_t digest_of_ids(const PathTable& table) {
    std::uint64_t digest = 0xCBF29CE484222325;
    for (const auto& [rank, rule] : table.rules()) {
        for (const WeightedPath& path : rule.listed_paths())
            digest = (digest ^ static_cast<std::uint64_t>(path.id)) * 0x100000001B3;
    }
    return digest;
}

}  // namespace

void Resolver::request(const PathRequest& request, Time now) {
    if (const auto known = find(request.destination); known != cache_.end()) {
        // The TX lcore has less room, or has not yet seen the answer.
        if (request.waiting) news_.push_back({known->first, known->second.paths, via_});
        ask(known->second.asked, never);
    } else if (waiting_.size() < most_waiting) {
        ask(request.destination, now + patience);
    } else if (!asks_.contains(request.destination)) {
        give_up(request.destination);
    }
    publish();
}

void Resolver::offer(SessionId session) {
    offers_.push_back(session);
    choose_manager(host_.steady_now());
    review_at_ = Time{};
}

void Resolver::session_ended(SessionId session) {
    if (std::erase(offers_, session) != 0) review_at_ = Time{};
    if (manager_ == session) manager_.reset();
}

void Resolver::learn(SessionId session, std::span<const PathAnswer> answers) {
    if (manager_ != session) return;
    for (const PathAnswer& answer : answers) {
        if (answer.kind == kind()) learn(answer);
    }
    publish();
}

void Resolver::learn(const PathAnswer& answer) {
    const Prefix& prefix = answer.prefix;
    std::optional<Prefix> asked;
    for (auto open = asks_.lower_bound(prefix); open != asks_.end() && prefix.contains(open->first);) {
        asked = (open++)->first;
        drop_ask(*asked);
    }
    // The longest prefix wins on the TX lcore, so nothing that overlaps may stay.
    auto old = find(prefix);
    if (old == cache_.end()) old = cache_.lower_bound(prefix);
    while (old != cache_.end() && (old->first.contains(prefix) || prefix.contains(old->first))) {
        if (prefix.contains(old->second.asked)) asked = old->second.asked;
        // Its own flows must not find it gone for a moment, so it is only replaced.
        const bool is_replaced = old->first == prefix;
        old = forget(old);
        if (is_replaced) news_.pop_back();
    }
    if (!asked) return;  // It was pushed for an entry that has since been evicted.
    ++counters_.answered;
    store(prefix, {.paths = usable(via_, answer.paths), .asked = *asked});
}

bool Resolver::withdraw(SessionId session, std::span<const NamedPath> paths) {
    if (manager_ != session) return false;
    withdrawn_.clear();
    for (const NamedPath& named : paths) {
        const std::optional<WeightedPath> path = named.kind == kind() ? path_from(via_, named.label) : std::nullopt;
        if (path) withdrawn_.push_back(path->id);
    }
    return true;
}

/// The entry that holds all of the prefix.
Resolver::Cache::iterator Resolver::find(const Prefix& prefix) {
    const auto after = cache_.upper_bound(prefix);
    return after != cache_.begin() && std::prev(after)->first.contains(prefix) ? std::prev(after) : cache_.end();
}

void Resolver::store(const Prefix& prefix, Entry entry) {
    if (cache_.size() == most_cached) {
        forget(cache_.find((guessed_.empty() ? answered_ : guessed_).front()));
        ++counters_.evicted;
    }
    std::list<Prefix>& ages = entry.is_guess ? guessed_ : answered_;
    entry.age = ages.insert(ages.end(), prefix);
    news_.push_back({prefix, entry.paths, via_});
    cache_.emplace(prefix, std::move(entry));
}

Resolver::Cache::iterator Resolver::forget(Cache::iterator entry) {
    news_.push_back({entry->first, std::nullopt, via_});
    drop_ask(entry->second.asked);
    (entry->second.is_guess ? guessed_ : answered_).erase(entry->second.age);
    return cache_.erase(entry);
}

/// The guess stands until a manager answers, which it is still asked to.
void Resolver::give_up(const Prefix& address) {
    ++counters_.unanswered;
    drop_ask(address);
    store(address, {.is_guess = true, .asked = address});
    ask(address, never);
}

void Resolver::publish() {
    if (!news_.empty()) host_.resolve(news_);
    news_.clear();
}

void Resolver::ask(const Prefix& address, Time deadline) {
    if (!asks_.emplace(address, deadline).second) return;
    unsent_.insert({deadline, address});
    if (deadline != never) waiting_.insert({deadline, address});
}

void Resolver::drop_ask(const Prefix& address) {
    const auto open = asks_.extract(address);
    if (!open) return;
    unsent_.erase({open.mapped(), address});
    waiting_.erase({open.mapped(), address});
}

Time Resolver::next_due() const {
    return std::min({review_at_, waiting_.empty() ? never : waiting_.begin()->deadline,
                     manager_ && !unsent_.empty() ? next_ask_ : never});
}

void Resolver::serve(Time now) {
    if (review_at_ <= now) {
        choose_manager(now);
        watch_policy();
        review_at_ = offers_.empty() ? never : now + review_period;
    }
    while (!waiting_.empty() && waiting_.begin()->deadline <= now) give_up(Prefix(waiting_.begin()->address));
    publish();
    send_asks(now);
}

void Resolver::send_asks(Time now) {
    next_ask_ = std::max(next_ask_, now - (ask_burst - 1) * ask_gap);
    while (manager_ && !unsent_.empty() && next_ask_ <= now) {
        const std::size_t allowed = std::min<std::size_t>(asks_in_message, (now - next_ask_) / ask_gap + 1);
        std::vector<PathQuery> queries;
        for (const Ask& open : unsent_ | std::views::take(allowed)) queries.push_back({kind(), open.address});
        if (!endpoint_.tell(*manager_, Type::resolve, encode(queries))) {
            next_ask_ = now + review_period;
            return;
        }
        unsent_.erase(unsent_.begin(), std::next(unsent_.begin(), std::ssize(queries)));
        next_ask_ += std::ssize(queries) * ask_gap;
        counters_.asked += queries.size();
    }
}

/// A new manager does not know what this host holds, and links may have changed meanwhile. So it is asked for all.
void Resolver::choose_manager(Time now) {
    std::optional<SessionId> chosen;
    for (const SessionId session : offers_) {
        if (endpoint_.is_listening(session, now)) chosen = session;
    }
    if (std::exchange(manager_, chosen) == chosen || !chosen) return;
    for (const auto& [prefix, entry] : cache_) ask(entry.asked, never);
    for (const auto& [address, deadline] : asks_) unsent_.insert({deadline, address});
    watched_.reset();
}

/// The manager can withdraw the paths that the policy itself lists only if it is told of them.
void Resolver::watch_policy() {
    const PathTable& table = host_.policy().paths();
    if (!manager_) return;
    const std::uint64_t digest = digest_of_ids(table);
    if (watched_ == digest) return;
    std::map<PathId, const WeightedPath*> listed;
    for (const auto& [rank, rule] : table.rules()) {
        for (const WeightedPath& path : rule.listed_paths()) {
            if (via_of(path.id) == via_) listed.emplace(path.id, &path);
        }
    }
    std::vector<NamedPath> named;
    for (const auto& [id, path] : listed | std::views::take(most_watched_paths))
        named.push_back({kind(), sdd::label_of(*path)});
    if (endpoint_.tell(*manager_, Type::watch, encode(named))) watched_ = digest;
}

}  // namespace sdd
