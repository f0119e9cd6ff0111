// DPDK memory on transparent huge pages. With --no-huge its own is on small ones, which would be unfair to a peer:
// SDD's tables ask for huge pages themselves.
#pragma once

#include <rte_malloc.h>

#include <sdd/error.hpp>

#include "core/page_vector.hpp"

namespace sdd::bench {

/// The "socket" to allocate from.
inline int huge_heap() {
    static const int socket = [] {
        constexpr std::size_t bytes = std::size_t{3} << 30;
        void* memory = PageAllocator<std::byte>{}.allocate(bytes);  // for the life of the process
        if (rte_malloc_heap_create("huge") != 0 ||
            rte_malloc_heap_memory_add("huge", memory, bytes, nullptr, 0, 2 << 20) != 0) {
            throw Error("DPDK refused a heap on huge pages");
        }
        return rte_malloc_heap_get_socket("huge");
    }();
    return socket;
}

}  // namespace sdd::bench
