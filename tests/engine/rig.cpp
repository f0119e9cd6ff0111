#include "tests/engine/rig.hpp"

#include <utility>

#include <gtest/gtest.h>

#include "grammar/parse.hpp"
#include "tests/engine/heap_calls.hpp"

namespace sdd::test {

Rig::Rig(const std::string& policy, const EngineSettings& settings)
    : manager_(settings), pipeline_(std::make_unique<Pipeline>(settings, static_cast<FrameOwner&>(*this))) {
    replace(policy);
}

template <typename Call>
void Rig::drive(const Call& call) {
    const std::uint64_t before = heap_calls();
    call();
    ASSERT_EQ(heap_calls(), before) << "the packet path used the heap";

    for (; checked_ < log_.size(); ++checked_) {
        const Tracked& packet = *log_[checked_];
        ASSERT_NE(packet.dropped.has_value(), packet.start != never) << "a packet was both sent and dropped";
        if (packet.dropped) continue;
        const FrameSpec& spec = packet.spec;
        ASSERT_LT(std::exchange(last_serial_[{spec.sport, spec.dport}], spec.serial), spec.serial)
            << "flow " << spec.sport << " to " << spec.dport << " was reordered";
    }
    const Totals totals = pipeline_->totals();
    ASSERT_EQ(totals.in + totals.generated, packets_.size());
    ASSERT_EQ(totals.sent + totals.dropped, log_.size());
    ASSERT_EQ(totals.held, packets_.size() - log_.size());
    ASSERT_EQ(totals.sent + dropped(DropReason::port_refused), sent_);
}

void Rig::apply(std::unique_ptr<Update> update) {
    drive([&] { pipeline_->apply(*update, now_); });
}

bool Rig::apply_some(Update& update) {
    bool done = false;
    drive([&] { done = pipeline_->apply_some(update, now_); });
    return done;
}

void Rig::set_stopped(const std::string& queue, bool stopped) {
    const QueueId id = id_of(queue);
    drive([&] {
        pipeline_->set_stopped(id, manager_.set_stopped(id, stopped), now_);
        pipeline_->settle();
    });
}

void Rig::pause(unsigned pfc_class, Duration time) {
    drive([&] { pipeline_->pause(pfc_class, now_ + time, now_); });
}

void Rig::inject(const FrameSpec& spec) {
    const Frame frame = view(&track(udp_frame(spec), spec));
    drive([&] { pipeline_->inject({&frame, 1}, now_); });
}

void Rig::merge(const std::string& program) {
    apply(manager_.merge(parse_program(program, "test"), now_));
}

void Rig::replace(const std::string& program) {
    apply(manager_.replace(parse_program(program, "test"), now_));
}

void Rig::arrive(const FrameSpec& spec, int count) {
    for (const Bytes frame = udp_frame(spec); count > 0; --count) arrive(frame, spec);
}

Tracked& Rig::track(Bytes frame, FrameSpec spec) {
    spec.serial = packets_.size() + 1;
    frame.reserve(frame.size() + 4);  // so that edit() need not allocate
    Tracked& packet = packets_.emplace_back(Tracked{std::move(frame), std::move(spec), now_});
    if (log_.capacity() < packets_.size()) log_.reserve(2 * packets_.size());
    return packet;
}

Tracked& Rig::arrive(Bytes frame, FrameSpec spec) {
    Tracked& packet = track(std::move(frame), std::move(spec));
    const Frame arriving = view(&packet);
    drive([&] { pipeline_->enqueue({&arriving, 1}, now_); });
    return packet;
}

void Rig::run_until(Time limit) {
    for (Time due = manager_.next_due(); due <= limit && due != never; due = manager_.next_due()) {
        send_before(std::max(due, now_));
        apply(manager_.run_due());
    }
    send_before(limit);
}

void Rig::send_before(Time limit) {
    drive([&] {
        // One at a time, so that the log has departures and drops in their true order.
        while (pipeline_->run_until(limit, {departures_.data(), 1}) == 1) record(departures_[0]);
    });
    now_ = limit;
}

std::span<const Departure> Rig::poll_after(Duration time, Duration lookahead) {
    now_ += time;
    while (manager_.next_due() <= now_) apply(manager_.run_due());
    std::span<const Departure> released;
    drive([&] {
        released = std::span{departures_}.first(pipeline_->dequeue(now_, lookahead, departures_));
        for (const Departure& departure : released) record(departure);
    });
    return released;
}

void Rig::step_clock(Duration step) {
    now_ += step;
    drive([&] { pipeline_->clock_stepped(step, now_); });
}

void Rig::flush() {
    drive([&] { pipeline_->flush(now_); });
}

void Rig::record(const Departure& departure) noexcept {
    auto& packet = *static_cast<Tracked*>(departure.handle);
    packet.start = departure.start;
    packet.deadline = departure.deadline;
    packet.outside = departure.is_outside();
    EXPECT_EQ(departure.length, packet.bytes.size());
    log_.push_back(&packet);
    ++sent_;
}

Frame Rig::view(void* handle) noexcept {
    auto& packet = *static_cast<Tracked*>(handle);
    return {handle, packet.bytes.data(), packet.length(), packet.length()};
}

Draft Rig::edit(void* handle, std::uint32_t extra) noexcept {
    if (extra > 0 && !has_headroom) return {};
    auto& packet = *static_cast<Tracked*>(handle);
    packet.bytes.insert(packet.bytes.begin(), extra, 0);
    packet.added = extra;
    return {{handle, packet.bytes.data(), packet.length() + extra, packet.length() + extra}};
}

void Rig::discard(void* handle, DropReason reason) noexcept {
    auto& packet = *static_cast<Tracked*>(handle);
    packet.dropped = reason;
    log_.push_back(&packet);
}

QueueId Rig::id_of(const std::string& queue) const {
    const QueueId id = manager_.policy().queues().find(queue);
    if (id == no_queue) throw std::invalid_argument("there is no queue " + queue);
    return id;
}

Explanation Rig::explain(const std::string& queue) {
    const std::vector<QueueId> subtree = manager_.policy().queues().subtree(id_of(queue));
    Explanation why;
    drive([&] { why = pipeline_->explain(subtree.front(), now_, subtree); });
    return why;
}

QueueStats Rig::stats(const std::string& queue) const {
    return pipeline_->stats(id_of(queue));
}

std::uint64_t Rig::dropped(DropReason reason) const {
    return pipeline_->totals().dropped_by[static_cast<std::size_t>(reason)];
}

std::vector<std::int64_t> Rig::starts(std::uint16_t dport) const {
    std::vector<std::int64_t> times;
    for (const Tracked* packet : log_) {
        if (!packet->dropped && packet->spec.dport == dport) times.push_back((packet->start - origin).count());
    }
    return times;
}

}  // namespace sdd::test
