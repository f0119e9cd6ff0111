#include "path/retransmissions.hpp"

namespace sdd {

RetransmissionTracker::Verdict RetransmissionTracker::sent_otherwise(Segment segment, Time arrived,
                                                                     Time left) noexcept {
    if (segment.has(tcp_flag::reset)) {
        *this = {};
        return {};
    }
    // Another initial sequence number is another connection on the same ports. So is the same one after data, which
    // only a listener can send before its SYN is acknowledged.
    const bool opens = segment.has(tcp_flag::syn) &&
                       (!started_ || segment.sequence != seen_from_ || (!opening_ && !segment.has(tcp_flag::ack)));
    if (opens || !started_) {
        *this = {};
        started_ = true;
        next_ = seen_from_ = gaps_from_ = segment.sequence;
        quiet_since_ = Tick{arrived};
    }
    const bool has_data = segment.length() > 0;
    const std::uint32_t end = segment.sequence + segment.length();
    Verdict verdict;
    if (has_data && before(segment.sequence, next_)) verdict = judge(segment, Tick{arrived} - quiet_since_);
    if (has_data && before(next_, end)) advance(segment, end);
    note_departure(has_data, arrived, left);

    if (segment.has(tcp_flag::ack)) {
        if (duplicates_ == 0) acknowledged_ = segment.acknowledged;
        if (unanswered_) verdict.duplicates = duplicates_;
        acknowledges_ = true;
        unanswered_ = false;
    }
    verdict.opens = opens;
    return verdict;
}

RetransmissionTracker::Verdict RetransmissionTracker::judge(const Segment& segment, Duration silence) noexcept {
    // A keep-alive may repeat the last byte, and so does a probe of a closed window. A keystroke is pushed.
    const bool last_byte = segment.bytes == 1 && segment.length() == 1 && segment.sequence + 1 == next_;
    if (settled_ || (last_byte && !(lone_byte_ && segment.has(tcp_flag::push)))) return {};
    // It was sent again before the network had had its chance.
    if (silence < -harmless_wait) return {};

    // It may be cut otherwise than before, and may bring new data.
    const std::uint32_t bytes = std::min(segment.length(), next_ - segment.sequence);
    const std::uint32_t run_end = resent_ + resent_bytes_;
    const bool again =
        resent_bytes_ > 0 && before(segment.sequence, run_end) && before(resent_, segment.sequence + bytes);
    const bool never_left = !before(segment.sequence, gaps_from_) && before(segment.sequence, seen_from_);
    const bool counts = !excused_ && (again || !never_left);
    excused_ = false;
    const bool goes_on = resent_bytes_ > 0 && !resent_all_ && segment.sequence == run_end;
    // A tail loss probe (RFC 8985) repeats the last segment, and the timeout that follows it the first. It is one loss,
    // if the probe had no answer, which only a tracker that hears the peer can tell.
    const bool timed_out = silence >= shortest_timeout;
    const bool follows_probe = hears_ && timed_out && resent_all_ && resent_bytes_ > 0;
    // The earliest loss is the one that will be sent again, so only a timeout lets later data displace it while it
    // is known to be unacknowledged, or within a burst that has outgrown the run.
    const bool overflows = resent_bytes_ == longest_run && !resent_all_;
    const bool lies_beyond = resent_bytes_ > 0 && !before(segment.sequence, run_end) && (hears_ || overflows);
    resent_all_ = segment.sequence + bytes == next_;
    if (counts && goes_on && (resent_bytes_ + bytes <= longest_run || !timed_out)) {
        if (repeats_ == 0) repeats_ = 1;
        resent_bytes_ = std::min(resent_bytes_ + bytes, longest_run);
        return {.repeats = 1, .timed_out = timed_out};
    }
    if (lies_beyond && !timed_out) return counts ? Verdict{.repeats = 1} : Verdict{};
    resent_ = segment.sequence;
    resent_bytes_ = std::min(bytes, longest_run);
    if (!again && !(follows_probe && before(segment.sequence, run_end))) repeats_ = 0;
    if (!counts) return {};
    if (repeats_ < most_repeats) ++repeats_;
    return {.repeats = repeats_, .timed_out = timed_out};
}

void RetransmissionTracker::heard(const Segment& segment, Time now) noexcept {
    if (!started_ || !segment.has(tcp_flag::ack) || segment.has(tcp_flag::reset)) return;
    const Duration silence = Tick{now} - quiet_since_;
    hears_ = true;
    settled_ = !before(segment.acknowledged, next_) || segment.window == 0;
    if (!before(segment.acknowledged, resent_ + resent_bytes_)) resent_bytes_ = repeats_ = 0;
    if (segment.length() == 0) {
        // One with data may be the peer's own retransmission, which says nothing of the way there.
        if (silence > Duration{}) quiet_since_ = Tick{now};
        return;
    }
    const std::uint32_t end = segment.sequence + segment.length();
    if (!acknowledges_ || before(acknowledged_, end)) {
        // The peer goes on, so it has heard. That also keeps a whole window that comes twice from counting.
        duplicates_ = 0;
        unanswered_ = false;
        return;
    }
    const bool may_be_probe = segment.bytes == 1 && segment.length() == 1 && !segment.has(tcp_flag::push);
    if (may_be_probe || unanswered_ || silence < -harmless_wait) return;
    if (duplicates_ < most_repeats) ++duplicates_;
    acknowledged_ = end;
    unanswered_ = true;
}

}  // namespace sdd
