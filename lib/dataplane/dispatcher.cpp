#include "dataplane/dispatcher.hpp"

#include <rte_mbuf.h>

namespace sdd {
namespace {

using namespace std::chrono_literals;

/// Enough for an idle round and a choice. While it waits the lcore hears no controller, and an interrupt makes the
/// chosen packets late.
constexpr Duration longest_foresight = 600ns;
/// Enough to keep the link busy until the next burst.
constexpr Duration longest_head_start = 1500ns;
/// From a packet's time until the port has it. The wire clock ignores this much, or a tight slot would lose a packet.
constexpr Duration usual_delay = 200ns;
/// Longer than a busy round.
constexpr Duration long_absence = 5us;

/// What is fetched sooner than this may have left the cache again.
constexpr Duration fetch_horizon = 10us;
/// Roughly, for one packet of a queue's list.
constexpr Duration fetch_cost = 300ns;
constexpr std::int64_t most_fetched = 8;

/// Both cache lines, since a driver reads the one and frees by the other.
void fetch_mbuf(const void* mbuf) noexcept {
    __builtin_prefetch(mbuf);
    __builtin_prefetch(static_cast<const char*>(mbuf) + RTE_CACHE_LINE_SIZE);
}

void fetch_frame(const rte_mbuf* packet) noexcept {
    for (unsigned offset = 0; offset < packet->data_len; offset += RTE_CACHE_LINE_SIZE) {
        __builtin_prefetch(rte_pktmbuf_mtod_offset(packet, const char*, offset));
    }
}

}  // namespace

Dispatcher::Dispatcher(Shard& shard, Outbox& outbox, ClockReader& clock, const DataplaneSettings& settings,
                       bool is_slow) noexcept
    : shard_(shard),
      outbox_(outbox),
      clock_(clock),
      is_slow_(is_slow),
      // Other lcores would take a packet that is chosen early to be on the wire already.
      foresight_(settings.lcores == 1 ? std::min(settings.lookahead / 2, longest_foresight) : 0ns),
      head_start_(std::min(settings.lookahead / 2, longest_head_start)) {}

bool Dispatcher::send(bool change_waits) noexcept {
    const Time now = clock_.now();
    if (const Time start = look_ahead(now); !change_waits) chosen_for_ = std::max(chosen_for_, start);
    const std::size_t count = chosen_for_ > now ? choose_and_wait() : shard_.dequeue(now, outbox_.space());
    if (count == 0) return false;
    in_slots_ = !is_slow_ && outbox_.space().front().deadline != never;
    outbox_.send(count);
    // Or the NIC would stay behind the wire clock for as long as the link is full, and overrun slot after slot.
    if (!is_slow_ && outbox_.delay() > usual_delay) shard_.pipeline().delay_link(outbox_.delay());
    return true;
}

/// Returns the instant to choose packets for: `now`, unless one will start on an idle link very soon.
Time Dispatcher::look_ahead(Time now) noexcept {
    const Time next = shard_.pipeline().next_departure();
    const bool was_away = now > std::exchange(looked_, now) + long_absence;
    // The caches are cold after an interrupt, so a packet that was to start now might overrun its slot.
    if (next <= now) return was_away && in_slots_ ? now + foresight_ : now;
    if (next > now + fetch_horizon || next <= shard_.pipeline().link_free()) return now;
    if (next <= now + foresight_) return next;
    if (std::exchange(fetched_for_, next) != next) fetch_ahead(next - foresight_ - now);
    return now;
}

/// There may be none, since a timer can be for a condition that has yet to be solved.
std::size_t Dispatcher::choose_and_wait() noexcept {
    const std::size_t count = shard_.pipeline().dequeue(chosen_for_, head_start_, outbox_.space());
    if (count == 0) return 0;
    for (const Departure& departure : outbox_.space().first(count)) fetch_mbuf(departure.handle);
    if (is_slow_) fetch_frame(static_cast<const rte_mbuf*>(outbox_.space().front().handle));
    while (clock_.now() < chosen_for_) {
    }
    return count;
}

void Dispatcher::fetch_ahead(Duration spare) noexcept {
    std::array<void*, most_fetched> handles;
    const std::span room = std::span(handles).first(std::min(spare / fetch_cost, most_fetched));
    for (const void* mbuf : room.first(shard_.pipeline().foretell(room))) fetch_mbuf(mbuf);
}

}  // namespace sdd
