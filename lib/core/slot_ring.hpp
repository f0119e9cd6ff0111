// A ring of values from one thread to one other, written and read in place.
//
// rte_ring costs a waiting reader three cache misses for each entry: the index, the pointer and what it points to.
// Here the mark that a slot is full shares a cache line with the start of its value, so it costs one. The next line
// is fetched while waiting.
#pragma once

#include <atomic>
#include <cstdint>
#include <vector>

namespace sdd {

template <typename Value, std::size_t capacity>
class SlotRing {
public:
    // For the writer.

    /// The slot to write next, or null if the ring is full.
    Value* claim() noexcept {
        if (written_ - known_read_ == capacity) known_read_ = read_.load(std::memory_order_acquire);
        return written_ - known_read_ == capacity ? nullptr : &slots_[written_ % capacity].value;
    }
    void publish() noexcept {
        slots_[written_ % capacity].stamp.store(written_ + 1, std::memory_order_release);
        ++written_;
    }
    [[nodiscard]] std::size_t room() const noexcept {
        return capacity - (written_ - read_.load(std::memory_order_acquire));
    }

    /// The value that was published after so many others. The reader must have finished with it.
    Value& written(std::uint64_t before) noexcept { return slots_[before % capacity].value; }

    // For the reader.

    /// The oldest value, or null if the ring is empty.
    [[nodiscard]] const Value* front() const noexcept {
        const Slot& slot = slots_[reading_ % capacity];
        if constexpr (sizeof(Slot) > 64) __builtin_prefetch(reinterpret_cast<const char*>(&slot) + 64);
        return slot.stamp.load(std::memory_order_acquire) == reading_ + 1 ? &slot.value : nullptr;
    }
    void pop() noexcept { read_.store(++reading_, std::memory_order_release); }

private:
    struct alignas(64) Slot {
        std::atomic<std::uint64_t> stamp{0};
        Value value;
    };

    std::vector<Slot> slots_{capacity};
    alignas(64) std::uint64_t written_ = 0;
    std::uint64_t known_read_ = 0;
    alignas(64) std::uint64_t reading_ = 0;
    alignas(64) std::atomic<std::uint64_t> read_{0};  ///< A copy of `reading_`, so that the writer never disturbs that.
};

}  // namespace sdd
