#include "path/waiting_room.hpp"

#include "path/destinations.hpp"

namespace sdd {

bool WaitingRoom::add(void* handle, const FlowKey& key) noexcept {
    std::uint16_t& count = count_of(key);
    if (end_ == capacity || count == each_destination) return false;
    ++count;
    waiters_[end_++] = {handle, key};
    return true;
}

void WaitingRoom::begin_review() noexcept {
    close_gap();
    in_review_ = end_ > 0;
}

std::uint16_t& WaitingRoom::count_of(const FlowKey& key) noexcept {
    return counts_[static_cast<std::uint64_t>(Destinations::digest_of(key)) % counts_.size()];
}

void WaitingRoom::close_gap() noexcept {
    while (read_ < end_) waiters_[kept_++] = waiters_[read_++];
    end_ = kept_;
    kept_ = read_ = 0;
}

}  // namespace sdd
