// Updates on their way from one thread to another, without a lock or a bound. The sender frees those that are done.
#pragma once

#include <atomic>
#include <deque>
#include <memory>

#include "engine/update.hpp"

namespace sdd {

class UpdateQueue {
public:
    UpdateQueue() : done_(&entries_.emplace_back()) {}

    /// For the sender.
    void push(std::unique_ptr<Update> update) {
        while (&entries_.front() != done_.load(std::memory_order_acquire)) entries_.pop_front();
        Entry& last = entries_.back();
        Entry& entry = entries_.emplace_back();
        entry.update = std::move(update);
        last.next.store(&entry, std::memory_order_release);
    }

    /// For the receiver: the oldest update that is not done, or null.
    [[nodiscard]] Update* front() const noexcept {
        const Entry* entry = done_.load(std::memory_order_relaxed)->next.load(std::memory_order_acquire);
        return entry != nullptr ? entry->update.get() : nullptr;
    }

    void pop() noexcept {
        done_.store(done_.load(std::memory_order_relaxed)->next.load(std::memory_order_relaxed),
                    std::memory_order_release);
    }

private:
    struct Entry {
        std::unique_ptr<Update> update;
        std::atomic<Entry*> next = nullptr;
    };

    std::deque<Entry> entries_;  // the sender's; the receiver follows `next`
    std::atomic<Entry*> done_;   // the last entry that the receiver has finished with
};

}  // namespace sdd
