// Shares the packet network among pairs, in rounds. One plan's making owns it.
#pragma once

#include "circuit/pairs.hpp"

namespace sdd::circuit {

class PacketNetwork {
public:
    PacketNetwork(const Fabric& fabric, const Pairs& pairs);

    /// Raises each pair's rate towards `wanted(pair)`, max-min fairly, within what earlier rounds left of the ports.
    template <typename Wanted>
    void offer(const Wanted& wanted) {
        if (packet_port(fabric_) == Rate{}) return;
        std::vector<std::int64_t> more(pairs_.size());
        for (PairIndex pair = 0; pair < pairs_.size(); ++pair) {
            const Rate rate = std::min(wanted(pair), fabric_.link);
            more[pair] = std::max<std::int64_t>(static_cast<std::int64_t>(rate.bits_per_second) - rates_[pair], 0);
        }
        grant(std::move(more));
    }

    /// Takes over the rates of a valid plan. Returns those of pairs that have no demand, which stay as they are.
    std::vector<Plan::PairRate> adopt(const std::vector<Plan::PairRate>& rates);

    /// What carries the pair's bytes beyond those that its circuits do, in the time outside its slots.
    [[nodiscard]] Rate rate_for_rest(PairIndex pair, Duration held) const;
    [[nodiscard]] Rate rate_of(PairIndex pair) const { return {static_cast<std::uint64_t>(rates_[pair])}; }
    [[nodiscard]] std::vector<Plan::PairRate> rates() const;

private:
    void grant(std::vector<std::int64_t> more);

    const Fabric& fabric_;
    const Pairs& pairs_;
    std::vector<std::int64_t> rates_;  ///< In bits per second, as is the room at each port.
    std::vector<std::int64_t> room_;
};

}  // namespace sdd::circuit
