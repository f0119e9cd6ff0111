// The control side of `path ... resolve` for one kind of path: it asks a manager for what the TX lcore lacks, and
// passes on the answers. An Agent owns it, and times are steady.
//
// Nothing here expires. The TX lcore asks again when it uses an old entry, and goes on using it meanwhile, so a
// manager that is down costs only the destinations that are new. Their packets wait for `patience`, and then leave
// without a path.
#pragma once

#include <list>
#include <map>
#include <set>

#include "agent/managed_host.hpp"
#include "control/path_messages.hpp"
#include "core/prefixes.hpp"

namespace sdd {

class Resolver {
public:
    static constexpr Duration patience = std::chrono::milliseconds{500};
    static constexpr std::size_t most_cached = 16'384;
    static constexpr Duration ask_gap = std::chrono::microseconds{100};
    static constexpr int ask_burst = 1000;

    /// Of destinations and prefixes, not of packets.
    struct Counters {
        std::uint64_t asked = 0;
        std::uint64_t answered = 0;    ///< With those that the manager pushed.
        std::uint64_t unanswered = 0;  ///< Whose packets were let go without a path.
        std::uint64_t evicted = 0;
    };

    Resolver(Via via, ManagedHost& host, control::HostEndpoint& endpoint, Counters& counters)
        : via_(via), host_(host), endpoint_(endpoint), counters_(counters) {}
    Resolver(const Resolver&) = delete;

    [[nodiscard]] Via via() const { return via_; }

    /// From the TX lcore.
    void request(const PathRequest& request, Time now);

    // From sessions. The manager is the one that offered last, of those that are not silent; others are not heeded.

    void offer(control::SessionId session);
    void learn(control::SessionId session, std::span<const control::PathAnswer> answers);
    /// Returns whether that has replaced withdrawn().
    bool withdraw(control::SessionId session, std::span<const control::NamedPath> paths);
    void session_ended(control::SessionId session);

    /// When to call serve(). It may be in the past.
    [[nodiscard]] Time next_due() const;
    void serve(Time now);

    [[nodiscard]] std::size_t cached() const { return cache_.size(); }
    [[nodiscard]] const std::vector<PathId>& withdrawn() const { return withdrawn_; }

private:
    /// An address, with the time until which packets wait for it; `never` if none do. The most urgent sorts first.
    struct Ask {
        Time deadline;
        Prefix address;

        bool operator<(const Ask& other) const {
            return deadline != other.deadline ? deadline < other.deadline : PrefixOrder{}(address, other.address);
        }
    };

    struct Entry {
        std::vector<WeightedPath> paths;
        bool is_guess = false;  ///< No manager gave it.
        std::list<Prefix>::iterator age;
        Prefix asked;  ///< An address in it, by which to ask again.
    };

    using Cache = std::map<Prefix, Entry, PrefixOrder>;

    [[nodiscard]] control::PathKind kind() const { return static_cast<control::PathKind>(via_); }
    [[nodiscard]] Cache::iterator find(const Prefix& prefix);
    void learn(const control::PathAnswer& answer);
    void store(const Prefix& prefix, Entry entry);
    Cache::iterator forget(Cache::iterator entry);
    void give_up(const Prefix& address);
    void publish();

    void ask(const Prefix& address, Time deadline);
    void drop_ask(const Prefix& address);
    void send_asks(Time now);
    void choose_manager(Time now);
    void watch_policy();

    Via via_;
    ManagedHost& host_;
    control::HostEndpoint& endpoint_;
    Counters& counters_;
    std::vector<control::SessionId> offers_;  ///< The latest last.
    std::optional<control::SessionId> manager_;
    Time review_at_ = never;                ///< When to look at the managers and the policy again.
    std::optional<std::uint64_t> watched_;  ///< The digest of the IDs that the manager was told of.

    Cache cache_;                 ///< No two entries overlap.
    std::list<Prefix> answered_;  ///< The keys of the cache, the oldest first,
    std::list<Prefix> guessed_;   ///< but those that make room first.
    std::vector<Resolution> news_;

    std::map<Prefix, Time, PrefixOrder> asks_;  ///< That are unanswered, with their deadlines.
    std::set<Ask> unsent_;
    std::set<Ask> waiting_;  ///< Those with a deadline, sent or not.
    Time next_ask_;          ///< When the rate allows another.
    std::vector<PathId> withdrawn_;
};

}  // namespace sdd
