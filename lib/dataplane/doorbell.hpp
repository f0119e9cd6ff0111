// Wakes a thread that sleeps in poll(). One thread sleeps on it, and any thread may ring it.
//
// Ringing costs a system call only while the sleeper has armed it, so two threads that spin never enter the kernel.
#pragma once

#include <poll.h>
#include <sys/eventfd.h>

#include <algorithm>
#include <atomic>
#include <span>

#include "core/descriptor.hpp"

namespace sdd {

class Doorbell {
public:
    /// Call it after making the work visible.
    void ring() noexcept {
        std::atomic_thread_fence(std::memory_order_seq_cst);
        if (armed_.load(std::memory_order_relaxed) && armed_.exchange(false)) eventfd_write(event_.get(), 1);
    }

    /// Sleeps until the bell rings, one of `watched` is ready or `limit` has passed, unless `has_work()` already.
    /// The bell takes the first place in `watched` for itself.
    template <typename Predicate>
    void wait(std::span<pollfd> watched, Duration limit, Predicate has_work) noexcept {
        watched.front() = {event_.get(), POLLIN, 0};
        armed_.store(true, std::memory_order_relaxed);
        std::atomic_thread_fence(std::memory_order_seq_cst);
        const std::int64_t ns = has_work() ? 0 : std::max<std::int64_t>(limit.count(), 0);
        const timespec timeout{ns / std::nano::den, ns % std::nano::den};
        ppoll(watched.data(), watched.size(), &timeout, nullptr);
        armed_.store(false, std::memory_order_relaxed);
        eventfd_t rings = 0;
        if (watched.front().revents != 0) eventfd_read(event_.get(), &rings);
    }

private:
    Descriptor event_{eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC), "an eventfd"};
    std::atomic<bool> armed_{false};
};

}  // namespace sdd
