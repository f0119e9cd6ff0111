#include "daemon/network_control.hpp"

#include "core/format.hpp"
#include "core/steady_time.hpp"
#include "daemon/schedule_program.hpp"
#include "grammar/parse.hpp"
#include "packet/udp.hpp"
#include "policy/too_deep.hpp"

namespace sdd {
namespace {

using namespace control;

/// Between these, the control lcore's other sources get a turn, also in a flood.
constexpr std::size_t frames_per_turn = 32;

class Malformed : public InputError {
public:
    Malformed() : InputError({.message = "the message is malformed: a field is cut short, empty or out of range"}) {}
};

template <typename Value>
Value well_formed(std::optional<Value> decoded) {
    if (!decoded) throw Malformed();
    return std::move(*decoded);
}

/// Has the first queues that a datagram names fetched from memory while its MAC is checked. Nothing is trusted yet.
void prefetch_names(ByteView datagram, const QueueTable& queues) {
    FieldReader records(datagram);
    records.take(header_bytes);
    const Record first = Datagram::read_record(records);
    FieldReader body(first.type == Type::switch_queues ? first.body : ByteView{});
    body.number<std::uint64_t>();
    for (int count = 0; count < 2; ++count) {
        if (const std::optional<Switch> entry = read_switch(body)) queues.prefetch(entry->queue);
    }
}

}  // namespace

NetworkControl::NetworkControl(Dataplane& dataplane, Keyring keys, RequestHandler requests, ControlQueue* steered)
    : dataplane_(dataplane),
      tap_(dataplane.control_tap()),
      steered_(steered),
      requests_(std::move(requests)),
      endpoint_(std::move(keys), *this),
      reporter_(dataplane, endpoint_),
      fallback_(dataplane, endpoint_, [this] { receive(ControlTap::ring_frames); }) {
    ControlLoop& loop = dataplane.control();
    loop.add_first(
        {.serve = [this] { receive(frames_per_turn); },
         .pending =
             [this] { return tap_.arrivals().front() != nullptr || (steered_ != nullptr && steered_->pending()); }});
    loop.add({.serve = [this] { endpoint_.transmit(steady_time()); },
              .due = [this, &loop] { return loop.from_steady(endpoint_.next_due()); }});
    dataplane.on_triggers(
        [this](const std::string& name, Time time) { endpoint_.announce({HostEvent::Kind::trigger, time, name}); },
        [this, &loop](std::uint64_t lost) { endpoint_.lose_events(lost, loop.now()); });
}

void NetworkControl::receive(std::size_t most) {
    for (std::size_t count = 0; count < most; ++count) {
        const ControlFrame* frame = tap_.arrivals().front();
        if (frame == nullptr) break;
        receive(frame->view(), steady_time());
        tap_.arrivals().pop();
        post_switches();
    }
    if (steered_ == nullptr) return;
    steered_->read(most, [this](ByteView frame) {
        if (!tap_.is_control(frame)) return false;
        receive(frame, steady_time());
        post_switches();
        return true;
    });
}

void NetworkControl::receive(ByteView frame, Time now) {
    const std::optional<UdpFrame> udp = UdpFrame::find(frame);
    if (udp && udp->declared_bytes() > max_datagram_bytes) return endpoint_.count(Rejection::oversized);
    if (!udp || udp->payload().size() != udp->declared_bytes()) return endpoint_.count(Rejection::malformed);
    prefetch_names(udp->payload(), dataplane_.policy().queues());
    if (udp->is_to_group()) return endpoint_.receive(udp->payload(), nullptr, now);
    ReturnPath path;
    path.size = udp->write_answer_headers(std::span(path.bytes).first<max_udp_headers_bytes>());
    endpoint_.receive(udp->payload(), &path, now);
}

void NetworkControl::send(const ReturnPath& path, ByteView datagram) {
    ControlFrame* frame = tap_.answers().claim();
    if (frame == nullptr) {
        ++unsent_;
        return;
    }
    std::ranges::copy(datagram, std::copy_n(path.bytes.begin(), path.size, frame->bytes.begin()));
    frame->size = path.size + datagram.size();
    finish_udp_frame(std::span(frame->bytes).first(frame->size));
    tap_.answers().publish();
    dataplane_.wake();
}

void NetworkControl::execute(const CommandId& id, Type type, ByteView body) {
    if (const auto held = held_.find(id.session); held != held_.end()) {
        held->second.push_back({id, type, Bytes(body.begin(), body.end())});
        return;
    }
    try {
        dispatch(id, type, body);
    } catch (const Malformed& error) {
        endpoint_.refuse(id, Rejection::malformed, error.diagnostic());
    } catch (const TooDeep& error) {
        endpoint_.refuse(id, Rejection::too_deep, error.diagnostic());
    } catch (const InputError& error) {
        endpoint_.refuse(id, Rejection::invalid, error.diagnostic());
    }
}

void NetworkControl::dispatch(const CommandId& id, Type type, ByteView body) {
    if (type == Type::switch_queues) return gather_switches(id, body);
    post_switches();
    switch (type) {
        case Type::schedule:
            return load(id, to_program(well_formed(decode_schedule(body)), dataplane_.policy()), false);
        case Type::merge:
        case Type::replace:
            return load(id, parse_program(std::string(text_of(body)), "<program>"), type == Type::replace);
        case Type::subscribe:
            reporter_.subscribe(id.session, well_formed(decode_subscription(body)));
            return endpoint_.finish(id, {});
        case Type::demand:
            return reporter_.answer(id, well_formed(decode_filter(body)));
        case Type::request:
            return request(id, body);
        default:
            endpoint_.count(Rejection::invalid);
            endpoint_.finish(id,
                             {Status::unknown_type, {{.message = "this version of sdd does not know the command"}}});
    }
}

void NetworkControl::gather_switches(const CommandId& id, ByteView body) {
    const std::size_t before = switches_.size();
    try {
        for (FieldReader reader(body); !reader.empty();) {
            const Switch entry = well_formed(read_switch(reader));
            switches_.push_back({find_queue(dataplane_.policy(), entry.queue), !entry.start});
        }
    } catch (const InputError&) {
        switches_.resize(before);
        throw;
    }
    switch_commands_.push_back(id);
}

void NetworkControl::post_switches() {
    if (switch_commands_.empty()) return;
    dataplane_.switch_queues(switches_);
    dataplane_.after_jobs([this, commands = switch_commands_] {
        for (const CommandId& id : commands) finish_change(id, {});
    });
    switches_.clear();
    switch_commands_.clear();
}

void NetworkControl::load(const CommandId& id, const Program& program, bool whole) {
    const auto applied = [this, id](const std::vector<Diagnostic>& warnings) {
        finish_change(id, {.remarks = warnings});
    };
    if (whole) {
        dataplane_.replace(program, applied);
    } else {
        dataplane_.merge(program, applied);
    }
}

void NetworkControl::request(const CommandId& id, ByteView json) {
    held_[id.session];
    requests_(std::string(text_of(json)), [this, id](Answer answer) {
        Outcome outcome{.payload = std::move(answer.json)};
        if (!answer.ok) {
            outcome.status = answer.bad_input ? Status::refused : Status::failed;
            outcome.remarks = {{.message = std::move(answer.error)}};
            if (answer.bad_input) endpoint_.count(Rejection::invalid);
        }
        if (answer.changed) {
            finish_change(id, outcome);
        } else {
            endpoint_.finish(id, outcome);
        }
        release_held(id.session);
    });
}

void NetworkControl::release_held(SessionId session) {
    const auto held = held_.extract(session);
    // Those of a former leader must not run after its successor's.
    if (!endpoint_.is_open(session)) return;
    for (const Held& command : held.mapped()) execute(command.id, command.type, command.body);
    post_switches();
}

void NetworkControl::finish_change(const CommandId& id, const Outcome& outcome) {
    endpoint_.finish(id, outcome);
    if (!id.from_leader) announce(HostEvent::Kind::changed, "session", id.session);
}

void NetworkControl::announce(HostEvent::Kind kind, std::string text, SessionId except) {
    endpoint_.announce({kind, dataplane_.control().now(), std::move(text)}, except);
}

NamedCounters NetworkControl::counters() {
    const std::uint64_t overruns = tap_.overruns();
    endpoint_.count(Rejection::overrun, overruns - std::exchange(overruns_, overruns));
    const HostCounters& counted = endpoint_.counters();
    NamedCounters named{{"sessions", endpoint_.sessions()},
                        {"accepted", counted.accepted},
                        {"commands", counted.commands},
                        {"sent", counted.sent - unsent_},
                        {"unsent", unsent_},
                        {"events_lost", counted.events_lost},
                        {"fallbacks", fallback_.times_taken()}};
    for (std::size_t reason = 0; reason < rejections; ++reason) {
        named.emplace_back(to_string(static_cast<Rejection>(reason)), counted.rejected[reason]);
    }
    return named;
}

}  // namespace sdd
