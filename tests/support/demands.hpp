// Demands on which circuit schedulers are tested and compared.
#pragma once

#include <algorithm>
#include <map>
#include <numeric>
#include <random>

#include <sdd/circuit.hpp>

namespace sdd::test {

/// The usual values of the Solstice paper.
inline constexpr circuit::Fabric usual_fabric{.link = {10'000'000'000},
                                              .period = std::chrono::microseconds{1500},
                                              .reconfig = std::chrono::microseconds{30},
                                              .packet_rate = {1'000'000'000}};
/// What its link carries in a period.
inline constexpr std::uint64_t usual_capacity = 1'875'000;

/// `bytes(source, destination)` for every two hosts.
template <typename Bytes>
circuit::Demand demand_of(std::uint32_t hosts, const Bytes& bytes) {
    circuit::Demand demand{.hosts = hosts};
    for (std::uint32_t source = 0; source < hosts; ++source) {
        for (std::uint32_t destination = 0; destination < hosts; ++destination) {
            const Size size{source == destination ? 0 : static_cast<std::uint64_t>(bytes(source, destination))};
            if (size.bytes > 0) demand.pairs.push_back({source, destination, size});
        }
    }
    return demand;
}

/// Each host sends `large` flows, which have 70% of its bytes, and `small` flows, which have the rest. Each round of
/// flows is a random permutation, and each flow is up to `noise` larger or smaller than its part.
struct Skewed {
    int large = 4;
    int small = 12;
    double load = 0.9;
    double noise = 0.1;

    [[nodiscard]] circuit::Demand demand(std::uint32_t hosts, std::uint32_t seed) const {
        std::mt19937 random{seed};
        std::vector<std::uint32_t> partners(hosts);
        std::iota(partners.begin(), partners.end(), 0);
        std::map<std::pair<std::uint32_t, std::uint32_t>, double> cells;
        for (int flow = 0; flow < large + small; ++flow) {
            const double part = small == 0 ? 1.0 / large : flow < large ? 0.7 / large : 0.3 / small;
            for (std::uint32_t host = 1; host < hosts; ++host)
                std::swap(partners[host], partners[random() % (host + 1)]);
            for (std::uint32_t host = 0; host < hosts; ++host) {
                const double error = noise * (static_cast<double>(random() % 2001) / 1000 - 1);
                if (partners[host] != host) cells[{host, partners[host]}] += usual_capacity * load * part * (1 + error);
            }
        }
        circuit::Demand result{.hosts = hosts};
        for (const auto& [ends, bytes] : cells) {
            result.pairs.push_back({ends.first, ends.second, Size{static_cast<std::uint64_t>(bytes)}});
        }
        return result;
    }
};

}  // namespace sdd::test
