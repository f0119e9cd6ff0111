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
    for (const auto& [name, condition] : policy().triggers().rows()) firings_.triggers.try_emplace(name);
    firings_.lost = pipeline_.lost_firings();
}

std::vector<Diagnostic> Replay::take_warnings() {
    return std::exchange(warnings_, {});
}

void Replay::advance_to(Time time) {
    enqueue_arrivals();
    for (Time due = manager_.next_due(); due <= time && due != never; due = manager_.next_due()) {
        run_before(std::max(due, now_));
        apply(*manager_.run_due());
    }
    run_before(time);
}

void Replay::apply(Update& update) {
    warnings_.insert(warnings_.end(), update.warnings.begin(), update.warnings.end());
    pipeline_.apply(update, now_);
    log_firings();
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
    spare_stops_ = std::min(spare_stops_ + burst * arrivals_.size(), most_stops);
    arrivals_.clear();
    log_firings();
}

/// Stops whenever a trigger is due, since one call of the pipeline follows them only so far.
void Replay::run_before(Time limit) {
    for (Time due = pipeline_.next_trigger(); std::max(due, now_) < limit && spare_stops_ > 0;
         due = pipeline_.next_trigger()) {
        if (limit == never && (pipeline_.held() == 0 || pipeline_.next_departure() == never)) break;
        // With no end given, it must not pass the last departure.
        const Time stop = limit == never ? std::min(due, pipeline_.next_departure()) : due;
        spare_stops_ -= stop == due ? 1 : 0;
        send_before(std::max(stop, now_) + Duration{1});
    }
    send_before(limit);
}

void Replay::send_before(Time limit) {
    for (std::size_t count = burst; count == burst;) {
        count = pipeline_.run_until(limit, departures_);
        for (const Departure& departure : std::span{departures_}.first(count)) {
            const Frame frame = store_.view(departure.handle);
            sink_({departure.start, {frame.data, frame.readable}, frame.length});
            store_.release(departure.handle);
        }
        log_firings();
    }
    now_ = limit;
}

void Replay::log_firings() {
    while (pipeline_.has_firings()) {
        std::array<Firing, burst> firings;
        for (const Firing& firing : std::span{firings}.first(pipeline_.take_firings(firings))) {
            firings_.add(*manager_.trigger_name(firing.trigger), firing.time);
        }
    }
}

}  // namespace sdd
