#include "simulate/simulation.hpp"

#include <algorithm>

#include "circuit/fabric.hpp"
#include "controller/loop.hpp"
#include "controller/packet_rates.hpp"
#include "simulate/chronicle.hpp"
#include "simulate/circuit_switch.hpp"
#include "simulate/control_network.hpp"
#include "simulate/packet_network.hpp"
#include "simulate/server.hpp"

namespace sdd::simulate {
namespace {

using namespace std::chrono_literals;

/// In 2027, so that times are as large as those of a real clock.
constexpr Time power_on{1'800'000'000s};
/// If the hosts are not set up within so many periods, the traffic starts anyway.
constexpr int longest_warm_up = 10'000;
constexpr std::size_t most_warnings = 100;
/// How many frames each host may send before the networks look at them.
constexpr int frames_per_step = 256;

class Simulation final : private controller::Surroundings {
public:
    Simulation(const Scenario& scenario, std::span<Watcher* const> watchers)
        : scenario_(scenario),
          fabric_(scenario.settings.fabric),
          watchers_(watchers),
          chance_(scenario.seed),
          control_(agenda_, scenario.control, ~scenario.seed),
          circuits_(scenario.hosts(), fabric_.reconfig),
          packets_(scenario.hosts(), circuit::packet_port(controller::planning_fabric(scenario.settings))),
          chronicle_(scenario),
          loop_(scenario.settings, keys_, *this, power_on) {
        outcome_.hosts.resize(scenario.hosts());
        for (std::uint32_t host = 0; host < scenario.hosts(); ++host) add_server(host);
        alarm_.set(power_on);
    }

    Outcome run() {
        warm_up();
        for (const Phase& phase : scenario_.traffic) {
            agenda_.at(zero_ + phase.from, [this, &phase] {
                for (Server& server : servers_) server.follow(phase, chance_);
            });
        }
        for (const Incident& incident : scenario_.incidents) {
            agenda_.at(zero_ + incident.at, [this, &incident] {
                carry_frames(agenda_.now() - longest_frame_);
                servers_[incident.host].suffer(incident.kind);
            });
        }

        const Time end = zero_ + scenario_.duration;
        while (agenda_.now() < end) {
            const Duration step = std::max(frames_per_step * longest_frame_, fabric_.period / 16);
            agenda_.run_until(std::min(agenda_.now() + step, end));
            carry_frames(agenda_.now() == end ? end : agenda_.now() - longest_frame_);
            const double done = std::chrono::duration<double>(agenda_.now() - zero_) / scenario_.duration;
            for (Watcher* watcher : watchers_) watcher->on_progress(frames_, done);
        }
        return finish();
    }

private:
    void add_server(std::uint32_t host) {
        Duration offset = chance_.up_to(2 * scenario_.clock_error) - scenario_.clock_error;
        if (scenario_.clock_offsets.contains(host)) offset = scenario_.clock_offsets.at(host);
        const auto to_controller = [this](control::ByteView datagram) {
            control_.carry(datagram, [this](control::ByteView bytes) {
                loop_.receive(bytes, agenda_.now());
                advance_loop();
            });
        };
        Server& server =
            servers_.emplace_back(scenario_, agenda_, VirtualSdd::Wiring{host, offset, keys_, to_controller, &wire_});
        by_address_[scenario_.settings.hosts[host].address] = &server;
        const auto joins = [&](const Incident& later) {
            return later.host == host && later.kind == Incident::Kind::join;
        };
        if (std::ranges::none_of(scenario_.incidents, joins)) server.suffer(Incident::Kind::join);
    }

    /// Lets the controller set the hosts up, and makes time zero the start of a period that it has not yet planned.
    void warm_up() {
        const auto present = static_cast<std::size_t>(std::ranges::count_if(servers_, &Server::is_up));
        for (int periods = 0; periods < longest_warm_up && loop_.ready_hosts() < present; ++periods) {
            agenda_.run_until(agenda_.now() + fabric_.period);
            circuits_.forget_before(agenda_.now());
        }
        const Duration planned = (agenda_.now() + scenario_.settings.timing.lead).time_since_epoch();
        zero_ = Time{(planned / fabric_.period + 2) * fabric_.period};
    }

    void advance_loop() {
        loop_.advance(agenda_.now());
        alarm_.set(std::max(loop_.next_due(), agenda_.now() + 1ns));
    }

    /// Of those that start before `limit`. The switch must have been told all that holds until they end.
    void carry_frames(Time limit) {
        for (Server& server : servers_) server.catch_up();
        std::ranges::stable_sort(wire_, {}, &Transmission::start);
        const auto later = std::ranges::lower_bound(wire_, limit, {}, &Transmission::start);
        std::for_each(wire_.begin(), later, [this](const Transmission& frame) { carry(frame); });
        wire_.erase(wire_.begin(), later);
        circuits_.forget_before(limit);
    }

    void carry(Transmission frame) {
        Fate fate = frame.for_circuit ? circuits_.carry(frame) : packets_.carry(frame);
        if (!is_switch_drop(fate) && !servers_[frame.destination].is_up()) fate = Fate::no_receiver;
        if (fate == Fate::over_circuit)
            chronicle_.carried(frame.start - zero_, ns_per_byte_ * wire_bytes(frame.length));
        Tally& tally = outcome_.hosts[frame.source].account.sent[static_cast<std::size_t>(fate)];
        ++tally.packets;
        tally.bytes += frame.length;
        ++frames_;

        frame.start = Time{frame.start - zero_};
        frame.end = Time{frame.end - zero_};
        for (Watcher* watcher : watchers_) watcher->on_frame(frame, fate);
    }

    Outcome finish() {
        for (std::uint32_t host = 0; host < scenario_.hosts(); ++host) {
            outcome_.hosts[host].clock_offset = servers_[host].clock_offset();
            outcome_.hosts[host].account += servers_[host].account();
        }
        chronicle_.finish(outcome_);
        outcome_.collisions = circuits_.collisions();
        outcome_.datagrams = control_.counts();
        outcome_.controller = loop_.totals();
        for (LogLine& line : outcome_.warnings) line.at -= zero_ - power_on;
        return std::move(outcome_);
    }

    int send(const std::string& address, control::ByteView datagram) override {
        control_.carry(datagram,
                       [server = by_address_.at(address)](control::ByteView bytes) { server->receive(bytes); });
        return 0;
    }

    void configure(const controller::Configuration& slot, Time now, Answer answer) override {
        const Time up = circuits_.configure(slot, now);
        if (up >= zero_ && up - zero_ < scenario_.duration && up < slot.until) {
            chronicle_.assigned(up - zero_, slot.until - zero_, slot.circuits.size());
            for (Watcher* watcher : watchers_)
                watcher->on_slot(Time{up - zero_}, Time{slot.until - zero_}, slot.circuits);
        }
        answer(true, now);
    }

    void planned(const controller::Period& period) override {
        if (period.start >= zero_) chronicle_.planned(period.start - zero_, period.plan.slots);
    }

    void log(controller::Severity severity, const std::string& line) override {
        if (severity != controller::Severity::warning) return;
        if (outcome_.warnings.size() < most_warnings) {
            outcome_.warnings.push_back({agenda_.now() - power_on, line});
        } else {
            ++outcome_.warnings_left_out;
        }
    }

    const Scenario& scenario_;
    const circuit::Fabric& fabric_;
    std::span<Watcher* const> watchers_;
    const double ns_per_byte_ = 8e9 / static_cast<double>(fabric_.link.bits_per_second);
    /// With a VLAN tag.
    const Duration longest_frame_ =
        round_up(time_per_byte(fabric_.link) * wire_bytes(scenario_.frame_length() + 4)).time_since_epoch();
    const control::Keyring keys_{control::Key::generate()};

    Agenda agenda_{power_on};
    Time zero_ = never;
    Chance chance_;
    ControlNetwork control_;
    CircuitSwitch circuits_;
    PacketNetwork packets_;
    std::vector<Transmission> wire_;  ///< Frames that have left their hosts, and have no fate yet.
    std::uint64_t frames_ = 0;
    std::deque<Server> servers_;
    std::unordered_map<std::string, Server*> by_address_;
    Chronicle chronicle_;
    Outcome outcome_;
    Alarm alarm_{agenda_, [this] { advance_loop(); }};
    controller::Loop loop_;
};

}  // namespace

Outcome run(const Scenario& scenario, std::span<Watcher* const> watchers) {
    scenario.check();
    return Simulation(scenario, watchers).run();
}

}  // namespace sdd::simulate
