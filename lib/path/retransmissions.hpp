// Tells, from the segments of one TCP connection, when its sender has timed out. A plain value of 28 bytes.
//
// It is shown segments as they leave, not as they arrive. What SDD has dropped it therefore never sees, and it knows
// how long SDD has kept the rest. A fast retransmit answers an acknowledgement, amid other traffic; a timeout ends a
// silence.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>

#include "packet/bytes.hpp"
#include "packet/protocols.hpp"
#include "path/tick.hpp"

namespace sdd {

struct Segment {
    std::uint32_t sequence = 0;
    std::uint32_t acknowledged = 0;
    std::uint32_t bytes = 0;  ///< Of payload.
    std::uint16_t window = 0;
    std::uint8_t flags = 0;

    static Segment read(const std::uint8_t* tcp, std::uint32_t payload_bytes) noexcept {
        return {load_be32(tcp + 4), load_be32(tcp + 8), payload_bytes, load_be16(tcp + 14), tcp[13]};
    }
    [[nodiscard]] bool has(std::uint8_t flag) const noexcept { return (flags & flag) != 0; }
    /// In sequence numbers.
    [[nodiscard]] std::uint32_t length() const noexcept {
        return bytes + (has(tcp_flag::syn) ? 1 : 0) + (has(tcp_flag::fin) ? 1 : 0);
    }
};

class RetransmissionTracker {
public:
    /// Below the 10 ms to which data centres lower TCP's minimum timeout, and above their round trips.
    static constexpr Duration shortest_timeout = std::chrono::milliseconds{8};
    /// Keep-alives are set in whole seconds.
    static constexpr Duration shortest_keep_alive = std::chrono::milliseconds{900};

    struct Verdict {
        std::uint8_t repeats = 0;  ///< How often in a row this data has now been sent again. Zero if it is no loss.
        bool timed_out = false;
    };

    /// The segment came to SDD at `arrived`, and leaves at `left`.
    [[gnu::always_inline]] Verdict sent(const Segment& segment, Time arrived, Time left) noexcept {
        const bool only_data = !segment.has(tcp_flag::syn | tcp_flag::fin | tcp_flag::reset) && segment.bytes > 0;
        if (!only_data || !started_ || segment.sequence != next_) [[unlikely]]
            return sent_otherwise(segment, arrived, left);
        answered_ = true;
        advance(segment, next_ + segment.bytes);
        note_departure(arrived, left);
        return {};
    }

    /// A segment from the peer. The tracker also works without these, but then takes more for timeouts.
    /// Returns whether it is the same data as the last, though that was answered: acknowledgements are being lost.
    bool heard(const Segment& segment, Time now) noexcept {
        if (started_ && segment.has(tcp_flag::ack)) {
            settled_ = !before(segment.acknowledged, next_) || segment.window == 0;
            // One with data may be the peer's own retransmission, which says nothing of the way there.
            if (segment.length() == 0 && Tick{now} - quiet_since_ > Duration{}) quiet_since_ = Tick{now};
        }
        // One byte may be a keep-alive or a probe.
        if (segment.bytes <= 1) return false;
        const bool again = std::exchange(heard_, segment.sequence) == segment.sequence && has_heard_;
        has_heard_ = true;
        return std::exchange(answered_, false) && again;
    }

private:
    static bool before(std::uint32_t a, std::uint32_t b) noexcept { return static_cast<std::int32_t>(a - b) < 0; }

    [[gnu::noinline]] Verdict sent_otherwise(Segment segment, Time arrived, Time left) noexcept {
        if (segment.has(tcp_flag::reset)) *this = {};
        answered_ = true;
        if (segment.length() == 0 || segment.has(tcp_flag::reset)) return {};
        const std::uint32_t end = segment.sequence + segment.length();
        // Another initial sequence number is another connection on the same ports.
        if (!started_ || (segment.has(tcp_flag::syn) && segment.sequence != seen_from_)) {
            if (started_) *this = {};
            started_ = answered_ = true;
            next_ = seen_from_ = gaps_from_ = segment.sequence;
        }
        const Verdict verdict =
            before(segment.sequence, next_) ? judge(segment, Tick{arrived} - quiet_since_) : Verdict{};
        if (before(next_, end)) advance(segment, end);
        note_departure(arrived, left);
        return verdict;
    }

    /// The sender's timer ran while SDD kept the segment, so the network is given as long again.
    void note_departure(Time arrived, Time left) noexcept {
        quiet_since_ = Tick{left + std::clamp<Duration>(left - arrived, {}, std::chrono::minutes{2})};
    }

    void advance(const Segment& segment, std::uint32_t end) noexcept {
        constexpr std::uint32_t largest_window = 1U << 30;
        if (before(next_, segment.sequence)) {
            if (gaps_from_ == seen_from_) gaps_from_ = next_;
            seen_from_ = segment.sequence;
        }
        if (end - gaps_from_ > largest_window) [[unlikely]] {
            gaps_from_ = end - largest_window;
            if (before(seen_from_, gaps_from_)) seen_from_ = gaps_from_;
        }
        next_ = end;
        lone_byte_ = segment.length() == 1;
        settled_ = false;
    }

    Verdict judge(const Segment& segment, Duration silence) noexcept {
        const bool again = resending_ && segment.sequence == resent_;
        // A keep-alive may repeat the last byte, and so does a probe of a closed window.
        const bool last_byte = segment.bytes == 1 && segment.length() == 1 && segment.sequence + 1 == next_;
        if (settled_ || (last_byte && (!lone_byte_ || (!again && silence >= shortest_keep_alive)))) return {};
        resending_ = true;
        resent_ = segment.sequence;
        if (!again) repeats_ = 0;
        if (!again && !before(segment.sequence, gaps_from_) && before(segment.sequence, seen_from_)) return {};
        if (repeats_ < UINT8_MAX) ++repeats_;
        return {repeats_, silence >= shortest_timeout};
    }

    std::uint32_t next_ = 0;       // after all that has left
    std::uint32_t seen_from_ = 0;  // everything from here to next_ has left
    std::uint32_t gaps_from_ = 0;  // what is from here to seen_from_ may never have
    std::uint32_t resent_ = 0;     // the last retransmission, if resending_
    std::uint32_t heard_ = 0;      // the peer's last data, if has_heard_
    Tick quiet_since_;
    std::uint8_t repeats_ = 0;
    bool answered_ = false;  // something has left since heard_ came
    bool settled_ = false;   // the peer has everything, or has no room
    bool started_ : 1 = false;
    bool has_heard_ : 1 = false;
    bool resending_ : 1 = false;
    bool lone_byte_ : 1 = false;  // the newest segment was no longer than a keep-alive
};
static_assert(sizeof(RetransmissionTracker) == 28);

}  // namespace sdd
