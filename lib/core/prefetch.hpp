// Taking a cache line from another core ahead of time. For any thread.
#pragma once

namespace sdd {

/// A line that is fetched for reading costs a second trip to the other core when it is written. The compiler's builtin
/// gives this instruction only for newer targets than ours, though every x86-64 server runs it.
inline void prefetch_to_write(const void* address) noexcept {
    asm volatile("prefetchw (%0)" : : "r"(address));
}

}  // namespace sdd
