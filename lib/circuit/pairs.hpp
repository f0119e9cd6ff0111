// A demand as a sparse matrix. Immutable. What else is known of each pair is kept in vectors of the same order.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "circuit/fabric.hpp"

namespace sdd::circuit {

using PairIndex = std::uint32_t;
/// A time for each pair.
using Times = std::vector<Duration>;

class Pairs {
public:
    /// Sorts by source and destination, so that a plan does not depend on the order in which pairs were listed, and
    /// leaves out those that want nothing. Throws InputError.
    explicit Pairs(const Demand& demand);

    [[nodiscard]] std::uint32_t hosts() const { return hosts_; }
    [[nodiscard]] PairIndex size() const { return static_cast<PairIndex>(pairs_.size()); }
    const Demand::Pair& operator[](PairIndex pair) const { return pairs_[pair]; }
    /// The pairs of a source end where those of the next begin.
    [[nodiscard]] PairIndex first_of(std::uint32_t source) const { return firsts_[source]; }
    [[nodiscard]] std::optional<PairIndex> find(std::uint32_t source, std::uint32_t destination) const;

    // Each direction of a host's link is a port: first all that send, then all that receive.
    [[nodiscard]] std::uint32_t ports() const { return 2 * hosts_; }
    [[nodiscard]] std::uint32_t sender(PairIndex pair) const { return pairs_[pair].source; }
    [[nodiscard]] std::uint32_t receiver(PairIndex pair) const { return hosts_ + pairs_[pair].destination; }
    [[nodiscard]] std::span<const PairIndex> at_port(std::uint32_t port) const {
        return std::span{by_port_}.subspan(firsts_[port], firsts_[port + 1] - firsts_[port]);
    }

    /// For each port, the sum of `value(pair)` over its pairs.
    template <typename Value>
    [[nodiscard]] auto port_sums(const Value& value) const {
        std::vector<decltype(value(PairIndex{}))> sums(ports());
        for (PairIndex pair = 0; pair < size(); ++pair) {
            const auto amount = value(pair);
            sums[sender(pair)] += amount;
            sums[receiver(pair)] += amount;
        }
        return sums;
    }

    /// How long each pair has a circuit.
    [[nodiscard]] Times held_in(const std::vector<Plan::Slot>& slots) const;

private:
    std::uint32_t hosts_;
    std::vector<Demand::Pair> pairs_;
    std::vector<PairIndex> by_port_;
    std::vector<std::uint32_t> firsts_;  ///< Of each port in `by_port_`, which for senders is the order of `pairs_`.
};

}  // namespace sdd::circuit
