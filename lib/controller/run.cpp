#include "controller/run.hpp"

#include <sys/prctl.h>

#include <csignal>

#include <fmt/core.h>

#include "control/key_file.hpp"
#include "controller/describe.hpp"
#include "controller/hook.hpp"
#include "controller/loop.hpp"
#include "controller/process.hpp"
#include "controller/settings_file.hpp"
#include "controller/signals.hpp"
#include "controller/stepping_clock.hpp"
#include "core/format.hpp"
#include "core/steady_time.hpp"

namespace sdd::controller {
namespace {

using namespace std::chrono_literals;

/// How long the hosts have to acknowledge their last commands.
constexpr Duration winding_down = 2s;

/// The file, and all that it refers to.
struct Loaded {
    explicit Loaded(const std::string& path) {
        std::vector<Diagnostic> warnings;
        const auto resolve = [this](const std::string& text) { addresses.add(text); };
        settings = load_settings(path, warnings, {.check_address = resolve, .check_hook = Hook::check});
        keys = control::load_keys(settings.key_file);
        for (const Diagnostic& warning : warnings) write_log(Severity::warning, warning.to_string());
    }

    Settings settings;
    control::Keyring keys;
    AddressBook addresses;
};

class Daemon final : Surroundings {
public:
    Daemon(std::string path, Loaded loaded, const RunOptions& options)
        : path_(std::move(path)),
          verbose_(options.verbose),
          addresses_(std::move(loaded.addresses)),
          clock_(loaded.settings.timing.timescale),
          loop_(std::move(loaded.settings), std::move(loaded.keys), *this, clock_.now(), options.scheduler) {
        const Settings& settings = loop_.settings();
        if (!settings.hook.empty()) hook_.emplace(settings.hook, static_cast<Surroundings&>(*this));
        log(Severity::info, fmt::format("running {} for {} hosts, with a period of {}",
                                        options.scheduler != nullptr ? "its own scheduler" : settings.algorithm,
                                        settings.hosts.size(), to_string(settings.fabric.period)));
    }

    Totals run(const Signals& signals) {
        while (!loop_.has_ended() && steady_time() < deadline_) {
            wait(signals);
            if (const Duration step = clock_.take_step(); step != Duration{}) loop_.clock_stepped(step);
            // What has arrived comes first, or after a stall the hosts would be taken for silent.
            receive_some(socket_, [this](control::ByteView datagram) { loop_.receive(datagram, clock_.now()); });
            if (hook_) hook_->serve(clock_.now());
            obey(signals.next());
            loop_.advance(clock_.now());
        }
        if (deadline_ == never) throw Error("another controller has taken the lead of every host");
        if (!loop_.has_ended()) log(Severity::warning, "not every host has acknowledged its last commands");
        return loop_.totals();
    }

private:
    void wait(const Signals& signals) {
        constexpr Duration longest = 100ms;
        std::array<pollfd, 4> watched{{{-1}, {-1}, {socket_.fd(), POLLIN}, {signals.fd(), POLLIN}}};
        if (hook_) std::ranges::copy(hook_->watched(), watched.begin());
        const Time now = clock_.now();
        const timespec timeout{0, (std::clamp(loop_.next_due(), now, now + longest) - now).count()};
        ppoll(watched.data(), watched.size(), &timeout, nullptr);
    }

    void obey(int signal) {
        if (signal == SIGHUP && deadline_ == never) reload();
        if (signal != SIGTERM && signal != SIGINT) return;
        deadline_ = steady_time() + (deadline_ == never ? winding_down : Duration{});
        loop_.wind_down(clock_.now());
    }

    void reload() {
        try {
            require_rereadable(path_);
            Loaded loaded(path_);
            if (loaded.settings.hook != loop_.settings().hook)
                throw Error("another hook takes a restart of the controller");
            loop_.reload(std::move(loaded.settings), std::move(loaded.keys), clock_.now());
            loaded.addresses.merge(addresses_);  // Hosts that leave are still owed their last commands.
            addresses_ = std::move(loaded.addresses);
            log(Severity::info, fmt::format("reloaded {}: {} hosts", path_, loop_.settings().hosts.size()));
        } catch (const Error& failure) {
            log(Severity::warning, failure.what());
            log(Severity::info, "the settings are unchanged");
        }
    }

    int send(const std::string& address, control::ByteView datagram) override {
        return socket_.send(addresses_.at(address), datagram);
    }

    void configure(const Configuration& configuration, Time now, Answer answer) override {
        if (!hook_) return answer(true, now);
        const Settings& settings = loop_.settings();
        hook_->ask(hook_line(settings, configuration), now, settings.timing.lead + settings.fabric.period,
                   std::move(answer));
    }

    void log(Severity severity, const std::string& line) override { write_log(severity, line); }

    void planned(const Period& period) override {
        if (verbose_) log(Severity::info, describe(loop_.settings(), period));
    }

    std::string path_;
    bool verbose_;
    AddressBook addresses_;
    control::UdpSocket socket_{std::nullopt};
    SteppingClock clock_;
    Loop loop_;
    std::optional<Hook> hook_;
    Time deadline_ = never;  ///< In steady time, once it is winding down.
};

}  // namespace

std::size_t check_file(const std::string& path) {
    return Loaded(path).settings.hosts.size();
}

Totals run(const std::string& path, const RunOptions& options) {
    Loaded loaded(path);
    const Signals signals;
    prctl(PR_SET_TIMERSLACK, 1);  // The usual 50 µs is more than a reconfiguration.
    return Daemon(path, std::move(loaded), options).run(signals);
}

}  // namespace sdd::controller

void sdd::circuit::run_controller(const std::string& file, Scheduler& scheduler) {
    controller::run(file, {.scheduler = &scheduler});
}
