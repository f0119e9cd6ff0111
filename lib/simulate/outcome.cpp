#include "simulate/outcome.hpp"

namespace sdd::simulate {

std::uint64_t Account::switch_drops() const {
    std::uint64_t sum = 0;
    for (std::size_t fate = 0; fate < fates; ++fate) {
        if (is_switch_drop(static_cast<Fate>(fate))) sum += sent[fate].packets;
    }
    return sum;
}

Account& Account::operator+=(const Account& other) {
    offered += other.offered;
    dropped += other.dropped;
    held += other.held;
    died += other.died;
    for (std::size_t fate = 0; fate < fates; ++fate) {
        sent[fate].packets += other.sent[fate].packets;
        sent[fate].bytes += other.sent[fate].bytes;
    }
    return *this;
}

std::optional<double> CircuitUse::fullness() const {
    if (assigned_ns == 0) return {};
    return carried_ns / assigned_ns;
}

CircuitUse& CircuitUse::operator+=(const CircuitUse& other) {
    assigned_ns += other.assigned_ns;
    carried_ns += other.carried_ns;
    return *this;
}

Account Outcome::total() const {
    Account sum;
    for (const Host& host : hosts) sum += host.account;
    return sum;
}

}  // namespace sdd::simulate
