#include "dataplane/outbox.hpp"

namespace sdd {

void Outbox::send(std::size_t count) noexcept {
    next_ = 0;
    end_ = count;
    progress_ = burst_.front().start;  // If the port loses them all, an earlier burst's time must not pass for a delay.
    // The engine has only just found these on time. If the CPU was taken away since, late is better than lost.
    offer(Time::min());
    if (!empty()) progress_ = clock_.now();
}

void Outbox::retry() noexcept {
    const Time now = clock_.now();
    // The distance either way, since the clock may have been stepped.
    if (abs(now - progress_) > patience) {
        settle();
    } else {
        offer(now);
    }
}

void Outbox::settle() noexcept {
    // Each gets its own attempt, since the port may object to just one of them.
    while (!empty()) {
        offer(clock_.now());
        if (!empty()) port_.give_up(pop_refused());
    }
}

void Outbox::offer(Time not_expired_at) noexcept {
    while (!empty()) {
        std::array<rte_mbuf*, burst_packets> packets;
        const std::span waiting = std::span(burst_).subspan(next_, end_ - next_);
        std::size_t count = 0;
        Time first_deadline = never;
        for (const Departure& departure : waiting) {
            auto* packet = static_cast<rte_mbuf*>(departure.handle);
            if (departure.deadline <= not_expired_at || !port_.can_carry(packet)) [[unlikely]]
                break;
            first_deadline = std::min(first_deadline, departure.deadline);
            packets[count++] = packet;
        }
        if (count == 0) {
            port_.give_up(pop_refused());
            continue;
        }
        const auto [sent, lost] = port_.send({packets.data(), count});
        if (sent > 0) progress_ = clock_.now();
        if (progress_ > first_deadline) [[unlikely]] {
            for (const Departure& departure : waiting.first(sent)) late_ += progress_ > departure.deadline ? 1 : 0;
        }
        next_ += sent;
        for (std::size_t i = 0; i < lost; ++i) pop_refused();
        if (sent + lost < count) return;
    }
}

rte_mbuf* Outbox::pop_refused() noexcept {
    const Departure& departure = burst_[next_++];
    if (source_ != nullptr) source_->refused(departure);
    return static_cast<rte_mbuf*>(departure.handle);
}

}  // namespace sdd
