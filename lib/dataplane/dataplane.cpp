#include "dataplane/dataplane.hpp"

#include "core/wire.hpp"
#include "present/main.hpp"

namespace sdd {
namespace {

using namespace std::chrono_literals;

DataplaneSettings with_link_of(const Port& nic, DataplaneSettings settings) {
    settings.engine.link_rate = nic.speed().value_or(settings.engine.link_rate);
    settings.engine.mtu = nic.mtu();
    return settings;
}

/// Only a controller's packets are worth a second core that spins.
IdleMode control_idle(const DataplaneSettings& settings) {
    return settings.control.port != 0 ? settings.idle : IdleMode::sleep;
}

/// How early an `at` statement goes to the TX lcore. It covers a late wake-up, but holds up the commands behind it.
Duration timed_lead(const DataplaneSettings& settings) {
    return control_idle(settings) == IdleMode::poll ? 100us : JobRing::max_lead;
}

void print_warnings(const std::vector<Diagnostic>& warnings) {
    warn(warnings);
}

}  // namespace

Dataplane::Dataplane(Ports& ports, const DataplaneSettings& settings, const Program& program, ReferenceClock& reference)
    : ports_(ports),
      settings_(with_link_of(ports.nic(), settings)),
      discipline_(reference),
      control_(discipline_.published(), jobs_.control_bell(), control_idle(settings)),
      manager_(settings_.engine),
      loop_(ports, settings_, discipline_.published(), jobs_) {
    loaded_ = control_.now();
    const auto first = manager_.replace(program, loaded_);
    warn(first->warnings);
    while (!loop_.apply_some(*first)) {
    }

    control_.add({.serve = [this] { jobs_.collect(); }, .pending = [this] { return jobs_.has_returns(); }});
    control_.add(
        {.serve = [this] { submit(manager_.run_due(), print_warnings); },
         .due = [this] { return manager_.next_due() == never ? never : manager_.next_due() - timed_lead(settings_); }});
    control_.add(
        {.serve = [this] { collect_firings(); }, .pending = [this] { return loop_.firings().front() != nullptr; }});
    control_.add_periodic(ClockDiscipline::interval, [this] {
        if (discipline_.adjust()) jobs_.tx_bell().ring();
    });
    ports.host().commit_output();
    ports.nic().commit_output();
    worker_.emplace([this] { loop_.run(); });
}

Dataplane::~Dataplane() {
    halt();
}

void Dataplane::merge(const Program& program, Applied applied) {
    submit(manager_.merge(program, control_.now()), std::move(applied));
}

void Dataplane::replace(const Program& program, Applied applied) {
    const Time now = control_.now();
    submit(manager_.replace(program, now), std::move(applied));
    loaded_ = now;
}

void Dataplane::merge(const Program& program) {
    merge(program, print_warnings);
    finish_jobs();
}

void Dataplane::replace(const Program& program) {
    replace(program, print_warnings);
    finish_jobs();
}

void Dataplane::submit(std::unique_ptr<Update> update, Applied applied) {
    const std::shared_ptr<Update> shared = std::move(update);
    post({.step = [update = shared.get()](TxLoop& loop) { return loop.apply_some(*update); },
          .then = [shared, applied = std::move(applied)] { applied(shared->warnings); },
          .due = shared->due});
}

void Dataplane::switch_queues(std::span<QueueSwitch> switches) {
    const auto record = [&] {
        for (auto& [queue, stopped] : switches) stopped = manager_.set_stopped(queue, stopped);
    };
    // Only a fallback makes the TX lcore's orders differ from the policy's, so otherwise they need not wait for it.
    if (manager_.in_fallback()) record();
    const auto post_all = [this](auto list) {
        post({.step = [list = std::move(list)](TxLoop& loop) {
            loop.switch_queues(list);
            return true;
        }});
    };
    // Two fit in the job itself, which spares an allocation and a cache miss. Saying one twice does no harm.
    if (switches.size() == 1 || switches.size() == 2) {
        post_all(std::array{switches.front(), switches.back()});
    } else {
        post_all(std::vector(switches.begin(), switches.end()));
    }
    if (!manager_.in_fallback()) record();
}

void Dataplane::set_fallback(bool active) {
    submit(manager_.set_fallback(active, control_.now()), print_warnings);
}

void Dataplane::on_triggers(std::function<void(const std::string&, Time)> fired,
                            std::function<void(std::uint64_t)> lost) {
    trigger_fired_ = std::move(fired);
    triggers_lost_ = std::move(lost);
}

void Dataplane::collect_firings() {
    auto& notes = loop_.firings();
    for (std::size_t count = 0; count < burst_packets && notes.front() != nullptr; ++count, notes.pop()) {
        if (!trigger_fired_) continue;
        const auto& [firing, lost] = *notes.front();
        if (const std::string* name = manager_.trigger_name(firing.trigger)) trigger_fired_(*name, firing.time);
        if (lost != lost_firings_) triggers_lost_(lost - std::exchange(lost_firings_, lost));
    }
}

void Dataplane::after_jobs(std::function<void()> then) {
    post({.step = [](TxLoop&) { return true; }, .then = std::move(then)});
}

void Dataplane::call(std::function<bool(TxLoop&)> step) {
    post({.step = std::move(step)});
    finish_jobs();
}

void Dataplane::finish_jobs() {
    // It serves no other source, since it may be called from one.
    while (!jobs_.idle()) {
        pollfd bell{};
        jobs_.control_bell().wait({&bell, 1}, 1s, [this] { return jobs_.has_returns(); });
        jobs_.collect();
    }
}

LoopCounters Dataplane::counters() {
    LoopCounters copy;
    call([&](TxLoop& loop) {
        copy = loop.counters();
        return true;
    });
    return copy;
}

void Dataplane::drain(Duration limit, const std::function<bool()>& cut_short) {
    // The steady clock bounds it, since network time may be stepped.
    const auto start = std::chrono::steady_clock::now();
    while (!cut_short || !cut_short()) {
        Time departure;
        std::uint64_t held = 0;
        call([&](TxLoop& loop) {
            loop.close_host();
            departure = loop.next_departure();
            held = loop.pipeline().held();
            return true;
        });
        const Duration left = limit - (std::chrono::steady_clock::now() - start);
        // An `at` statement may yet open a queue.
        const Time next = held > 0 ? std::min(departure, manager_.next_due()) : departure;
        if (left <= 0s || next >= saturating_add(control_.now(), left)) return;
        control_.turn(std::min<Duration>(left, 2ms));
    }
}

void Dataplane::halt() {
    loop_.stop();
    worker_.reset();
}

RunSummary Dataplane::stop() {
    finish_jobs();
    halt();
    RunSummary summary = summarize_ports(loop_.counters());
    summary.engine.queues = summarize(manager_.policy(), loop_.pipeline()).queues;
    return summary;
}

RunSummary Dataplane::summarize_ports(const LoopCounters& counters) {
    RunSummary summary{.engine = {.totals = counters.totals, .start = loaded_},
                       .host = {ports_.host().device().text(), counters.host},
                       .nic = {ports_.nic().device().text(), counters.nic},
                       .late = counters.late,
                       .clock_steps = counters.clock_steps};
    ports_.host().add_driver_drops(summary.host.counters);
    ports_.nic().add_driver_drops(summary.nic.counters);
    return summary;
}

}  // namespace sdd
