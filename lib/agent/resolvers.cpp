#include "agent/resolvers.hpp"

#include <algorithm>

namespace sdd {

Resolvers::Resolvers(ManagedHost& host, control::HostEndpoint& endpoint)
    : host_(host),
      each_{Resolver{Via::xpath, host, endpoint, counters_}, Resolver{Via::route, host, endpoint, counters_},
            Resolver{Via::mpls, host, endpoint, counters_}, Resolver{Via::garden, host, endpoint, counters_}} {}

void Resolvers::request(const PathRequest& request, Time now) {
    for (Resolver& resolver : each_) {
        if (resolver.via() == request.via) resolver.request(request, now);
    }
}

void Resolvers::offer(control::SessionId session, control::ByteView kinds) {
    session_ended(session);
    for (Resolver& resolver : each_) {
        if (std::ranges::count(kinds, static_cast<std::uint8_t>(resolver.via())) != 0) return resolver.offer(session);
    }
}

void Resolvers::learn(control::SessionId session, std::span<const control::PathAnswer> answers) {
    for (Resolver& resolver : each_) resolver.learn(session, answers);
}

void Resolvers::withdraw(control::SessionId session, std::span<const control::NamedPath> paths) {
    bool is_heeded = false;
    std::vector<PathId> ids;
    for (Resolver& resolver : each_) {
        is_heeded |= resolver.withdraw(session, paths);
        ids.insert(ids.end(), resolver.withdrawn().begin(), resolver.withdrawn().end());
    }
    if (is_heeded) host_.set_withdrawn(ids);
}

void Resolvers::session_ended(control::SessionId session) {
    for (Resolver& resolver : each_) resolver.session_ended(session);
}

Time Resolvers::next_due() const {
    Time due = never;
    for (const Resolver& resolver : each_) due = std::min(due, resolver.next_due());
    return due;
}

void Resolvers::serve(Time now) {
    for (Resolver& resolver : each_) {
        if (resolver.next_due() <= now) resolver.serve(now);
    }
}

std::size_t Resolvers::cached() const {
    std::size_t count = 0;
    for (const Resolver& resolver : each_) count += resolver.cached();
    return count;
}

}  // namespace sdd
