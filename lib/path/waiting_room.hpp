// Packets whose destination is being resolved, in the order of their arrival. The lcore that received them owns it.
//
// After each answer they are gone through once, in slices, and no packet may be added until that has ended.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "core/address.hpp"

namespace sdd {

class WaitingRoom {
public:
    static constexpr std::size_t capacity = 4096;
    /// So that one destination which gets no answer leaves room for others.
    static constexpr std::size_t each_destination = 1024;

    [[nodiscard]] std::size_t size() const noexcept { return end_ - (read_ - kept_); }
    /// Returns whether there was room.
    bool add(void* handle, const FlowKey& key) noexcept;

    void begin_review() noexcept;
    [[nodiscard]] bool in_review() const noexcept { return in_review_; }
    /// Goes on to the next packet for whose key `may_go` is true, and takes it out. Null ends the review.
    template <typename MayGo>
    void* next(const MayGo& may_go) noexcept {
        while (read_ < end_) {
            const Waiter& waiter = waiters_[read_++];
            if (may_go(waiter.key)) {
                --count_of(waiter.key);
                return waiter.handle;
            }
            waiters_[kept_++] = waiter;
        }
        close_gap();
        in_review_ = false;
        return nullptr;
    }

private:
    struct Waiter {
        void* handle = nullptr;
        FlowKey key;
    };

    std::uint16_t& count_of(const FlowKey& key) noexcept;
    void close_gap() noexcept;

    std::vector<Waiter> waiters_{capacity};
    std::size_t end_ = 0;
    std::size_t kept_ = 0;  // a review leaves a gap from here to read_
    std::size_t read_ = 0;
    bool in_review_ = false;
    std::array<std::uint16_t, capacity> counts_{};  // by a hash of the destination
};

}  // namespace sdd
