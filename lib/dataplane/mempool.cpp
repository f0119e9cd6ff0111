#include "dataplane/mempool.hpp"

#include <rte_eal.h>
#include <rte_errno.h>
#include <rte_lcore.h>
#include <rte_mbuf.h>

#include <algorithm>
#include <string>

#include "core/descriptor.hpp"

namespace sdd {
namespace {

/// The pool itself hands out the mbuf that has been idle longest, which no CPU cache holds. So a backlog that comes and
/// goes should be served from the lcore's cache alone.
constexpr std::uint32_t largest_cache = RTE_MEMPOOL_CACHE_MAX_SIZE;

/// A small pool keeps to a small cache.
std::uint32_t cache_size(const PoolShape& shape) {
    return std::clamp(shape.count / 16, 64U, largest_cache);
}

/// The cache of each TX lcore and of the control lcore can grow to twice its nominal size.
std::uint32_t with_caches(const PoolShape& shape) {
    return shape.count + (shape.lcores + 1) * 2 * cache_size(shape);
}

rte_mempool* create(PoolShape shape) {
    static unsigned serial = 0;
    const std::string name = "sdd_pool_" + std::to_string(serial++);
    for (const int node : {shape.node, SOCKET_ID_ANY}) {
        rte_mempool* pool = rte_pktmbuf_pool_create(name.c_str(), with_caches(shape), cache_size(shape), 0,
                                                    RTE_PKTMBUF_HEADROOM + shape.room, node);
        if (pool != nullptr) return pool;
        if (node == SOCKET_ID_ANY) break;
    }
    if (rte_errno != ENOMEM && rte_errno != ENOBUFS) {
        throw Error("cannot make packet buffers (" + error_text(rte_errno) + "): install DPDK's ring mempool driver");
    }
    throw Error("DPDK has too little memory for " + std::to_string(shape.memory().bytes >> 20) +
                " MiB of packet buffers: lower --buffers, or give it more with huge pages or the EAL option -m");
}

}  // namespace

Size PoolShape::memory() const {
    // Without huge pages, an mbuf that fits in a page is kept from crossing into the next, and a larger one is
    // given whole pages.
    constexpr std::uint64_t page = 4096;
    constexpr std::uint64_t ring_places = 2 * sizeof(void*);
    const std::uint64_t object = rte_mempool_calc_obj_size(sizeof(rte_mbuf) + RTE_PKTMBUF_HEADROOM + room, 0, nullptr);
    const std::uint64_t each = object <= page ? page / (page / object) : (object + page - 1) / page * page;
    return Size{with_caches(*this) * (each + ring_places)};
}

Mempool::Mempool(PoolShape shape) : pool_(create(shape), rte_mempool_free) {}

bool Mempool::is_on(int node) const {
    // Without huge pages, EAL takes memory from anywhere.
    return rte_socket_count() == 1 || (pool_->socket_id == node && rte_eal_has_hugepages() != 0);
}

std::uint32_t Mempool::in_use() const {
    return rte_mempool_in_use_count(pool_.get());
}

}  // namespace sdd
