// Tells, from the segments of one TCP connection, when they or its acknowledgements are being lost. A plain value.
//
// It is shown segments as they leave, not as they arrive. What SDD has dropped it therefore never sees, and it knows
// how long SDD has kept the rest. A fast retransmit answers an acknowledgement, amid other traffic; a timeout ends a
// silence.
#pragma once

#include <algorithm>
#include <cstdint>

#include "path/segment.hpp"
#include "path/tick.hpp"

namespace sdd {

class RetransmissionTracker {
public:
    /// Below the 10 ms to which data centres lower TCP's minimum timeout, and above their round trips.
    static constexpr Duration shortest_timeout = std::chrono::milliseconds{8};
    /// Both counts of a verdict stop here.
    static constexpr std::uint8_t most_repeats = 15;

    struct Verdict {
        std::uint8_t repeats = 0;     ///< How often this data has now been sent again. Zero if it is no loss.
        std::uint8_t duplicates = 0;  ///< If it answers data that had been acknowledged: how often in a row that came.
        bool timed_out = false;
        bool opens = false;  ///< It is the first SYN of a connection.
    };

    /// The segment came to SDD at `arrived`, and leaves at `left`.
    [[gnu::always_inline]] Verdict sent(const Segment& segment, Time arrived, Time left) noexcept {
        constexpr std::uint8_t controls = tcp_flag::syn | tcp_flag::fin | tcp_flag::reset | tcp_flag::ack;
        if ((segment.flags & controls) != tcp_flag::ack || segment.sequence != next_ || !is_calm()) [[unlikely]]
            return sent_otherwise(segment, arrived, left);
        acknowledged_ = segment.acknowledged;
        if (segment.bytes > 0) advance(segment, next_ + segment.bytes);
        note_departure(segment.bytes > 0, arrived, left);
        return {};
    }

    /// A segment from the peer. The tracker also works without these, but then takes more for timeouts.
    void heard(const Segment& segment, Time now) noexcept;

    /// The segment that was last sent did not get out after all, so the next retransmission is SDD's own doing.
    void excuse() noexcept { excused_ = true; }
    /// The flow has another path. What was lost fewer than `times` on the old one starts its count again.
    void forget_fewer_than(std::uint32_t times) noexcept {
        if (repeats_ < times) repeats_ = 0;
        if (duplicates_ < times) duplicates_ = 0;
    }

private:
    /// No sender times out for so short a wait.
    static constexpr Duration harmless_wait = std::chrono::milliseconds{1};
    static constexpr std::uint32_t longest_run = 0x7FFF;

    static bool before(std::uint32_t a, std::uint32_t b) noexcept { return static_cast<std::int32_t>(a - b) < 0; }
    [[nodiscard]] bool is_calm() const noexcept { return acknowledges_ && duplicates_ == 0; }

    Verdict sent_otherwise(Segment segment, Time arrived, Time left) noexcept;
    Verdict judge(const Segment& segment, Duration silence) noexcept;

    /// The sender's timer ran while SDD kept the segment, so the network is given as long again. A bare acknowledgement
    /// ends no silence, but the peer's timer ran for it.
    [[gnu::always_inline]] void note_departure(bool has_data, Time arrived, Time left) noexcept {
        const Duration wait = std::clamp<Duration>(left - arrived, {}, std::chrono::minutes{2});
        if (has_data || wait > harmless_wait) quiet_since_ = Tick{left + wait};
    }

    [[gnu::always_inline]] void advance(const Segment& segment, std::uint32_t end) noexcept {
        constexpr std::uint32_t largest_window = 1U << 30;
        if (before(next_, segment.sequence)) {
            if (gaps_from_ == seen_from_) gaps_from_ = next_;
            seen_from_ = segment.sequence;
        }
        if (end - gaps_from_ > largest_window) [[unlikely]] {
            gaps_from_ = end - largest_window;
            if (before(seen_from_, gaps_from_)) seen_from_ = gaps_from_;
            if (before(resent_, gaps_from_)) resent_bytes_ = 0;
        }
        next_ = end;
        lone_byte_ = segment.length() == 1;
        opening_ = segment.has(tcp_flag::syn);
        settled_ = false;
    }

    std::uint32_t next_ = 0;          // after all that has left
    std::uint32_t seen_from_ = 0;     // everything from here to next_ has left
    std::uint32_t gaps_from_ = 0;     // what is from here to seen_from_ may never have
    std::uint32_t acknowledged_ = 0;  // of the peer's data; while there are duplicates_, the end of the last
    Tick quiet_since_;
    std::uint32_t resent_ = 0;  // the latest run of retransmissions, each beginning where the last ended
    std::uint16_t resent_bytes_ : 15 = 0;
    bool hears_ : 1 = false;
    std::uint8_t repeats_ : 4 = 0;  // of that run
    std::uint8_t duplicates_ : 4 = 0;
    bool started_ : 1 = false;
    bool acknowledges_ : 1 = false;  // acknowledged_ is known
    bool unanswered_ : 1 = false;    // nothing has left since the last duplicate came
    bool settled_ : 1 = false;       // the peer has everything, or has no room
    bool lone_byte_ : 1 = false;     // the newest segment was no longer than a keep-alive
    bool opening_ : 1 = false;       // it was a SYN
    bool resent_all_ : 1 = false;    // the run reached next_, so what follows it is another loss
    bool excused_ : 1 = false;
};
static_assert(sizeof(RetransmissionTracker) == 28);

}  // namespace sdd
