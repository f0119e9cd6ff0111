#include "replay/replay.hpp"

#include <algorithm>
#include <utility>

namespace sdd {

Replay::Replay(const Program& program, Time start, Sink sink)
    : Replay(settings_for(program), program, start, std::move(sink)) {}

Replay::Replay(const EngineSettings& settings, const Program& program, Time start, Sink sink)
    : manager_(settings),
      pipeline_(settings, store_),
      sink_(std::move(sink)),
      now_(start),
      room_(settings.max_packets) {
    apply(*manager_.replace(program, now_));
    advance_to(now_);
}

void Replay::arrive(const Record& record) {
    if (record.time > now_) advance_to(record.time);
    arrivals_.push_back(store_.keep(record));
    if (arrivals_.size() == burst) enqueue_arrivals();
}

void Replay::finish() {
    advance_to(never);
}

std::vector<Diagnostic> Replay::take_warnings() {
    return std::exchange(warnings_, {});
}

void Replay::advance_to(Time time) {
    enqueue_arrivals();
    for (Time due = manager_.next_due(); due <= time && due != never; due = manager_.next_due()) {
        send_before(std::max(due, now_));
        apply(*manager_.run_due());
    }
    send_before(time);
}

void Replay::apply(Update& update) {
    warnings_.insert(warnings_.end(), update.warnings.begin(), update.warnings.end());
    pipeline_.apply(update, now_);
}

void Replay::enqueue_arrivals() {
    if (arrivals_.empty()) return;
    // Only a queue's own limit may drop a packet here, so the engine must never come near running out of room.
    if (pipeline_.held() + arrivals_.size() > room_ / 2) {
        if (room_ > UINT32_MAX / 2) throw Error{"over a billion packets are waiting; lower the queues' limits"};
        room_ = std::max<std::uint32_t>(2 * room_, 4 * burst);
        pipeline_.reserve(room_);
    }
    pipeline_.enqueue(arrivals_, now_);
    arrivals_.clear();
}

void Replay::send_before(Time limit) {
    for (std::size_t count = burst; count == burst;) {
        count = pipeline_.run_until(limit, departures_);
        for (const Departure& departure : std::span{departures_}.first(count)) {
            const Frame frame = store_.view(departure.handle);
            sink_({departure.start, {frame.data, frame.readable}, frame.length});
            store_.release(departure.handle);
        }
    }
    now_ = limit;
}

}  // namespace sdd
