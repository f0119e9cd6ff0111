// DPDK memory on transparent huge pages. With --no-huge its own is on small ones, which would be unfair to a peer:
// SDD's tables ask for huge pages themselves.
#pragma once

#include <rte_malloc.h>

#include <string>

#include <sdd/error.hpp>

#include "core/page_vector.hpp"

namespace sdd::bench {

/// The "socket" to allocate from.
template <std::size_t Gibibytes = 1>
int huge_heap() {
    static const int socket = [] {
        constexpr std::size_t bytes = Gibibytes << 30;
        const std::string name = "huge" + std::to_string(Gibibytes);
        void* memory = PageAllocator<std::byte>{}.allocate(bytes);  // for the life of the process
        if (rte_malloc_heap_create(name.c_str()) != 0 ||
            rte_malloc_heap_memory_add(name.c_str(), memory, bytes, nullptr, 0, 2 << 20) != 0) {
            throw Error("DPDK refused a heap on huge pages");
        }
        return rte_malloc_heap_get_socket(name.c_str());
    }();
    return socket;
}

}  // namespace sdd::bench
