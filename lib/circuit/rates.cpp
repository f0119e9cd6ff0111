#include "circuit/rates.hpp"

#include "circuit/fair_shares.hpp"

namespace sdd::circuit {

PacketNetwork::PacketNetwork(const Fabric& fabric, const Pairs& pairs)
    : fabric_{fabric},
      pairs_{pairs},
      rates_(pairs.size()),
      room_(pairs.ports(), static_cast<std::int64_t>(packet_port(fabric).bits_per_second)) {}

void PacketNetwork::grant(std::vector<std::int64_t> more) {
    share_fairly(pairs_, more, room_);
    for (PairIndex pair = 0; pair < pairs_.size(); ++pair) rates_[pair] += more[pair];
}

std::vector<Plan::PairRate> PacketNetwork::adopt(const std::vector<Plan::PairRate>& rates) {
    std::vector<Plan::PairRate> others;
    for (const Plan::PairRate& given : rates) {
        const auto rate = static_cast<std::int64_t>(given.rate.bits_per_second);
        room_[given.source] -= rate;
        room_[pairs_.hosts() + given.destination] -= rate;
        if (const auto pair = pairs_.find(given.source, given.destination)) {
            rates_[*pair] = rate;
        } else {
            others.push_back(given);
        }
    }
    return others;
}

Rate PacketNetwork::rate_for_rest(PairIndex pair, Duration held) const {
    const std::uint64_t wanted = pairs_[pair].bytes.bytes;
    const std::uint64_t carried = held == Duration::zero() ? 0 : bytes_in(held, fabric_.link);
    if (wanted <= carried || held >= fabric_.period) return {};
    const auto most = static_cast<std::int64_t>(fabric_.link.bits_per_second);
    return {static_cast<std::uint64_t>(divide_bytes(wanted - carried, (fabric_.period - held).count(), most))};
}

std::vector<Plan::PairRate> PacketNetwork::rates() const {
    std::vector<Plan::PairRate> rates;
    for (PairIndex pair = 0; pair < pairs_.size(); ++pair) {
        if (rates_[pair] > 0) rates.push_back({pairs_[pair].source, pairs_[pair].destination, rate_of(pair)});
    }
    return rates;
}

}  // namespace sdd::circuit
