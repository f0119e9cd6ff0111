// The load of the scheduler benchmarks: 60-byte mbufs that go round and round, each time to another queue.
#pragma once

#include <rte_mbuf.h>

#include <algorithm>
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

/// The flow of a queue: UDP to its own address in 198.18.0.0/15.
inline std::string match_of(std::uint32_t queue) {
    return "udp dst 198." + std::to_string(18 + (queue >> 16)) + '.' + std::to_string(queue >> 8 & 255) + '.' +
           std::to_string(queue & 255) + " dport 2000";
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

    explicit Traffic(std::uint32_t queues) : order_(shuffled(queues, 1)), mbufs_(queues * depth_for(queues)) {
        const auto count = static_cast<unsigned>(mbufs_.size());
        pool_.reset(rte_pktmbuf_pool_create("bench", count, 0, 0, RTE_MBUF_DEFAULT_BUF_SIZE, huge_heap()));
        if (!pool_ || rte_pktmbuf_alloc_bulk(pool_.get(), mbufs_.data(), count) != 0)
            throw Error("no memory for mbufs");
        const test::Bytes frame = test::udp_frame({.dport = 2000, .size = 60});
        for (rte_mbuf* mbuf : mbufs_) std::ranges::copy(frame, rte_pktmbuf_append(mbuf, 60));
    }

    [[nodiscard]] std::span<rte_mbuf*> all() { return mbufs_; }

    /// Addresses the packets to the next queues of a random order, which comes to each queue once before any twice.
    void readdress(std::span<rte_mbuf* const> mbufs) {
        constexpr std::size_t destination = 30;
        for (rte_mbuf* mbuf : mbufs) {
            *rte_pktmbuf_mtod_offset(mbuf, unaligned_uint32_t*, destination) =
                rte_cpu_to_be_32(0xC6120000 + order_[next_]);
            if (++next_ == order_.size()) next_ = 0;
        }
    }

private:
    std::unique_ptr<rte_mempool, decltype(&rte_mempool_free)> pool_{nullptr, rte_mempool_free};
    std::vector<std::uint32_t> order_;
    std::size_t next_ = 0;
    std::vector<rte_mbuf*> mbufs_;
};

}  // namespace sdd::bench
