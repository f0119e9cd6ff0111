// The load of the scheduler benchmarks: 60-byte mbufs that go round and round, each time to another queue.
#pragma once

#include <rte_mbuf.h>

#include <algorithm>
#include <cstring>
#include <memory>
#include <numeric>
#include <random>
#include <span>
#include <string>
#include <vector>

#include <sdd/error.hpp>

#include "tests/bench/huge_heap.hpp"
#include "tests/support/frames.hpp"

namespace sdd::bench {

constexpr std::size_t burst = 32;

/// The flow of a queue: UDP to its own address in 198.18.0.0/15, and to another port each time those run out.
inline std::string match_of(std::uint32_t queue) {
    return "udp dst 198." + std::to_string(18 + (queue >> 16 & 1)) + '.' + std::to_string(queue >> 8 & 255) + '.' +
           std::to_string(queue & 255) + " dport " + std::to_string(2000 + (queue >> 17));
}

inline std::vector<std::uint32_t> shuffled(std::uint32_t count, unsigned seed) {
    std::vector<std::uint32_t> numbers(count);
    std::iota(numbers.begin(), numbers.end(), 0);
    std::shuffle(numbers.begin(), numbers.end(), std::mt19937{seed});
    return numbers;
}

class Traffic {
public:
    /// Packets in each queue: enough that none runs dry while a burst is on its way round.
    static std::uint32_t depth_for(std::uint32_t queues) { return std::max<std::uint32_t>(4, 256 / queues); }

    /// The queues' shares of the packets go through `weights`, again and again.
    explicit Traffic(std::uint32_t queues, const std::vector<std::uint32_t>& weights = {1})
        : mbufs_(queues * depth_for(queues)) {
        std::vector<std::uint32_t> pass;
        for (std::uint32_t queue = 0; queue < queues; ++queue) {
            pass.insert(pass.end(), weights[queue % weights.size()], queue);
        }
        constexpr std::size_t beyond_prediction = 32'768;
        for (std::mt19937 random{1}; order_.size() < std::max(beyond_prediction, 3 * pass.size());) {
            std::ranges::shuffle(pass, random);
            order_.insert(order_.end(), pass.begin(), pass.end());
        }

        const auto count = static_cast<unsigned>(mbufs_.size());
        // Millions of the usual size would take 9 GB.
        pool_.reset(queues > 65'536
                        ? rte_pktmbuf_pool_create("bench", count, 0, 0, RTE_PKTMBUF_HEADROOM + 64, huge_heap<2>())
                        : rte_pktmbuf_pool_create("bench", count, 0, 0, RTE_MBUF_DEFAULT_BUF_SIZE, huge_heap()));
        if (!pool_ || rte_pktmbuf_alloc_bulk(pool_.get(), mbufs_.data(), count) != 0)
            throw Error("no memory for mbufs");
        const test::Bytes frame = test::udp_frame({.dport = 2000, .size = 60});
        for (rte_mbuf* mbuf : mbufs_) std::ranges::copy(frame, rte_pktmbuf_append(mbuf, 60));
    }

    [[nodiscard]] std::span<rte_mbuf*> all() { return mbufs_; }

    /// Addresses the packets to the next queues of a random order. Each pass gives every queue its share, and is
    /// shuffled anew.
    void readdress(std::span<rte_mbuf* const> mbufs) {
        constexpr std::size_t destination = 30;
        constexpr std::size_t dport = 36;
        const std::span order{order_};
        std::size_t next = next_;
        for (rte_mbuf* mbuf : mbufs) {
            auto* frame = rte_pktmbuf_mtod(mbuf, std::uint8_t*);
            const rte_be32_t address = rte_cpu_to_be_32(0xC6120000 + (order[next] & 0x1FFFF));
            const rte_be16_t port = rte_cpu_to_be_16(2000 + (order[next] >> 17));
            std::memcpy(frame + destination, &address, sizeof address);
            std::memcpy(frame + dport, &port, sizeof port);
            if (++next == order.size()) next = 0;
        }
        next_ = next;
    }

private:
    std::unique_ptr<rte_mempool, decltype(&rte_mempool_free)> pool_{nullptr, rte_mempool_free};
    std::vector<std::uint32_t> order_;
    std::size_t next_ = 0;
    std::vector<rte_mbuf*> mbufs_;
};

}  // namespace sdd::bench
