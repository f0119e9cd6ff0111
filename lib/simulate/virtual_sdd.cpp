#include "simulate/virtual_sdd.hpp"

#include "core/wire.hpp"

namespace sdd::simulate {
namespace {

constexpr std::uint64_t terabyte = 1'000'000'000'000;
constexpr std::uint32_t most_packets = EngineSettings{}.max_packets;

EngineSettings engine_for(const controller::Settings& settings) {
    return {.max_queues = static_cast<std::uint32_t>(settings.hosts.size()) + 16,
            .max_parents = 16,
            .max_packets = 1024,
            .link_rate = settings.fabric.link,
            .mtu = settings.fabric.mtu,
            .max_triggers = 16,
            .timescale = settings.timing.timescale};
}

bool bears(const controller::Mark& frame, const controller::Mark& mark) {
    return (!mark.vlan || frame.vlan == mark.vlan) && (!mark.dscp || frame.dscp == mark.dscp);
}

int fields_of(const controller::Mark& mark) {
    return (mark.vlan ? 1 : 0) + (mark.dscp ? 1 : 0);
}

}  // namespace

VirtualSdd::VirtualSdd(const Scenario& scenario, Wiring wiring, Time now)
    : settings_(scenario.settings),
      wiring_(std::move(wiring)),
      now_(now),
      per_byte_(time_per_byte(settings_.fabric.link)),
      engine_(engine_for(settings_)),
      frames_(settings_.hosts, wiring_.index, scenario.frame_length()),
      manager_(engine_),
      pipeline_(engine_, frames_),
      agent_(wiring_.keys, *this) {
    const Time local = now + wiring_.clock_offset;
    pipeline_.apply(*manager_.replace({}, local), local);
}

/// A frame that bears both marks goes by the one that says more. One that bears neither is for the packet network.
bool VirtualSdd::is_for_circuit(const controller::Mark& mark) const {
    if (settings_.mode == controller::Mode::rate_limit || !bears(mark, settings_.circuit_mark)) return false;
    return !bears(mark, settings_.packet_mark) || fields_of(settings_.circuit_mark) >= fields_of(settings_.packet_mark);
}

void VirtualSdd::run_until(Time time) {
    now_ = time;
    for (std::size_t count = departures_.size(); count == departures_.size();) {
        count = pipeline_.run_until(network_time(), departures_);
        for (const Departure& frame : std::span(departures_).first(count)) {
            const Time start = frame.start - wiring_.clock_offset;
            wiring_.wire->push_back({start, round_down(fine(start) + per_byte_ * wire_bytes(frame.length)),
                                     wiring_.index, FramePool::destination_of(frame.handle), frame.length,
                                     is_for_circuit(FramePool::mark_of(frame.handle))});
            frames_.release(frame.handle);
        }
    }
}

void VirtualSdd::offer(std::uint32_t destination) {
    if (pipeline_.held() >= engine_.max_packets / 2 && engine_.max_packets < most_packets) {
        pipeline_.reserve(engine_.max_packets *= 2);
    }
    const Frame frame = frames_.make(destination);
    pipeline_.enqueue({&frame, 1}, network_time());
}

void VirtualSdd::receive(control::ByteView datagram) {
    const control::ReturnPath only_path;
    agent_.receive(datagram, &only_path, now_);
    agent_.post_switches();
}

Time VirtualSdd::serve() {
    while (manager_.next_due() <= network_time()) apply(*manager_.run_due());
    if (agent_.reporter().next_due() <= now_) agent_.reporter().start_reports();
    if (agent_.fallback().next_due() <= now_) agent_.fallback().review(now_);
    for (; !callbacks_.empty(); callbacks_.pop_front()) callbacks_.front()();
    if (agent_.endpoint().next_due() <= now_) agent_.endpoint().transmit(now_);

    const Time statement = manager_.next_due() == never ? never : manager_.next_due() - wiring_.clock_offset;
    return std::min(
        {statement, agent_.reporter().next_due(), agent_.fallback().next_due(), agent_.endpoint().next_due()});
}

void VirtualSdd::load(const Program& program, bool whole, Applied applied) {
    const auto update = whole ? manager_.replace(program, network_time()) : manager_.merge(program, network_time());
    after_changes([applied = std::move(applied), warnings = update->warnings] { applied(warnings); });
    apply(*update);
}

void VirtualSdd::switch_queues(std::span<QueueSwitch> switches) {
    for (const auto& [queue, stopped] : switches) {
        pipeline_.set_stopped(queue, manager_.set_stopped(queue, stopped), network_time());
    }
    pipeline_.settle();
}

void VirtualSdd::read_backlogs(BacklogSlice& slice, Then then) {
    slice.time = network_time();
    for (QueueBacklog& entry : slice.in_use()) entry.read(pipeline_.stats(entry.queue));
    if (fault_) falsify(slice);
    after_changes(std::move(then));
}

void VirtualSdd::falsify(BacklogSlice& slice) {
    if (fault_ == Incident::Kind::freeze) {
        const BacklogSlice& first = frozen_.try_emplace(slice.entries[0].queue, slice).first->second;
        if (first.size == slice.size) slice = first;
        return;
    }
    invented_bytes_ += terabyte;
    for (QueueBacklog& entry : slice.in_use()) {
        entry.backlog.bytes += invented_bytes_;
        entry.cumulative.bytes += invented_bytes_;
    }
}

void VirtualSdd::request(std::string /*json*/, Answered answered) {
    after_changes([answered = std::move(answered)] {
        answered({control::Status::unknown_type, {{.message = "a simulated host answers no requests"}}}, false);
    });
}

}  // namespace sdd::simulate
