// A Resolver for each kind of path, so that each kind may have a manager of its own. An Agent owns it.
#pragma once

#include <array>

#include "agent/resolver.hpp"

namespace sdd {

/// Its methods are those of a Resolver, for the right one or for all.
class Resolvers {
public:
    Resolvers(ManagedHost& host, control::HostEndpoint& endpoint);

    void request(const PathRequest& request, Time now);

    /// A session serves one kind: the lowest of its offer that is known here.
    void offer(control::SessionId session, control::ByteView kinds);
    void learn(control::SessionId session, std::span<const control::PathAnswer> answers);
    void withdraw(control::SessionId session, std::span<const control::NamedPath> paths);
    void session_ended(control::SessionId session);

    [[nodiscard]] Time next_due() const;
    void serve(Time now);

    [[nodiscard]] std::size_t cached() const;
    [[nodiscard]] const Resolver::Counters& counters() const { return counters_; }

private:
    ManagedHost& host_;
    Resolver::Counters counters_;
    std::array<Resolver, 4> each_;
};

}  // namespace sdd
