// Work for a thread that sleeps on a Doorbell. Any thread may post; the one that owns the bell serves.
#pragma once

#include <atomic>
#include <deque>
#include <functional>
#include <mutex>

#include "dataplane/doorbell.hpp"

namespace sdd {

class Inbox {
public:
    explicit Inbox(Doorbell& bell) : bell_(bell) {}

    void post(std::function<void()> work) {
        {
            const std::scoped_lock lock(mutex_);
            waiting_.push_back(std::move(work));
            ++size_;
        }
        bell_.ring();
    }

    [[nodiscard]] std::size_t size() const noexcept { return size_; }
    [[nodiscard]] bool pending() const noexcept { return size_ > 0; }

    /// Runs and destroys the oldest piece of work. It never waits for a poster, who may have lost the CPU.
    void serve() {
        std::unique_lock lock(mutex_, std::try_to_lock);
        if (!lock || waiting_.empty()) return;
        const std::function<void()> work = std::move(waiting_.front());
        waiting_.pop_front();
        --size_;
        lock.unlock();
        work();
    }

private:
    Doorbell& bell_;
    std::mutex mutex_;
    std::deque<std::function<void()>> waiting_;
    std::atomic<std::size_t> size_{0};
};

}  // namespace sdd
