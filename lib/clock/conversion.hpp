// How the CPU's cycle counter becomes network time, with no system call and no lock.
//
// The control thread writes a PublishedClock. Every thread that wants the time owns a ClockReader of it.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <cstdint>

#include <sdd/units.hpp>

namespace sdd {

/// A reading of the cycle counter. Its frequency is measured, never assumed.
enum class Ticks : std::int64_t {};

constexpr std::int64_t operator-(Ticks later, Ticks earlier) {
    return static_cast<std::int64_t>(later) - static_cast<std::int64_t>(earlier);
}

inline Ticks read_ticks() noexcept {
#if defined(__x86_64__)
    return Ticks{static_cast<std::int64_t>(__builtin_ia32_rdtsc())};
#else
    return Ticks{std::chrono::steady_clock::now().time_since_epoch().count()};
#endif
}

/// A line through (`origin`, `time`), bent at its start to work off an error without a jump.
struct Conversion {
    static constexpr int fraction_bits = 48;

    Ticks origin{};
    Time time;
    std::int64_t period = 0;  ///< Nanoseconds per tick, with `fraction_bits` binary places.
    std::int64_t slew =
        0;  ///< Added to `period` for the first `slew_ticks`, so that a late writer causes no overshoot.
    std::int64_t slew_ticks = 0;
    Duration stepped{};  ///< The sum of all steps so far.

    [[nodiscard]] Time at(Ticks ticks) const noexcept {
        const std::int64_t elapsed = ticks - origin;
        const __int128 scaled = __int128{elapsed} * period + __int128{std::min(elapsed, slew_ticks)} * slew;
        return time + Duration{static_cast<std::int64_t>(scaled >> fraction_bits)};
    }
};

/// A sequence lock around a Conversion, in a cache line of its own.
class alignas(64) PublishedClock {
public:
    void publish(const Conversion& conversion) noexcept {
        const auto words = std::bit_cast<Words>(conversion);
        sequence_.fetch_add(1, std::memory_order_relaxed);
        std::atomic_thread_fence(std::memory_order_release);
        for (std::size_t i = 0; i < words.size(); ++i) words_[i].store(words[i], std::memory_order_relaxed);
        sequence_.fetch_add(1, std::memory_order_release);
    }

    /// Replaces `copy` if there is a later version than `version`. It never waits: should the writer be preempted
    /// halfway, the reader goes on with the copy it has.
    bool refresh(Conversion& copy, std::uint64_t& version) const noexcept {
        const std::uint64_t sequence = sequence_.load(std::memory_order_acquire);
        if (sequence == version || sequence % 2 != 0) [[likely]]
            return false;
        Words words;
        for (std::size_t i = 0; i < words.size(); ++i) words[i] = words_[i].load(std::memory_order_relaxed);
        std::atomic_thread_fence(std::memory_order_acquire);
        if (sequence_.load(std::memory_order_relaxed) != sequence) return false;
        copy = std::bit_cast<Conversion>(words);
        version = sequence;
        return true;
    }

private:
    using Words = std::array<std::uint64_t, sizeof(Conversion) / sizeof(std::uint64_t)>;

    std::atomic<std::uint64_t> sequence_{0};
    std::array<std::atomic<std::uint64_t>, std::tuple_size_v<Words>> words_{};
};

/// Time never goes back and never jumps, but in a call of follow() that says so.
class ClockReader {
public:
    /// Something must have been published.
    explicit ClockReader(const PublishedClock& published) noexcept : published_(published) {
        while (!published_.refresh(conversion_, version_)) {
        }
    }

    /// Takes up the latest conversion. Returns by how much that steps the time, which is nearly always zero.
    Duration follow() noexcept {
        const Duration before = conversion_.stepped;
        if (!published_.refresh(conversion_, version_) || conversion_.stepped == before) [[likely]]
            return {};
        latest_ = Time::min();
        return conversion_.stepped - before;
    }

    Time at(Ticks ticks) noexcept { return latest_ = std::max(latest_, conversion_.at(ticks)); }
    Time now() noexcept { return at(read_ticks()); }

private:
    const PublishedClock& published_;
    Conversion conversion_;
    std::uint64_t version_ = 0;
    Time latest_ = Time::min();
};

}  // namespace sdd
