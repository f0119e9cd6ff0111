#include "simulate/scenario.hpp"

#include <fmt/core.h>

#include "controller/host_policy.hpp"
#include "controller/packet_rates.hpp"
#include "core/format.hpp"
#include "planner/sheet.hpp"
#include "policy/limits.hpp"
#include "simulate/frames.hpp"

namespace sdd::simulate {
namespace {

using namespace std::chrono_literals;

constexpr Duration largest_fault = 10s;

void require(bool holds, std::string message) {
    if (!holds) throw InputError{{.message = std::move(message)}};
}

void check_hosts(std::uint64_t count) {
    require(count >= 2 && count <= most_hosts,
            fmt::format("a simulation has 2 to {} hosts, not {}", most_hosts, count));
}

void check_fault(std::string_view what, Duration fault) {
    require(abs(fault) <= largest_fault, fmt::format("{} may be at most {}", what, to_string(largest_fault)));
}

void check_within(std::string_view what, Duration value, controller::Bounds bounds) {
    require(value >= bounds.least && value <= bounds.most,
            fmt::format("{} must be from {} to {}, not {}", what, to_string(bounds.least), to_string(bounds.most),
                        to_string(value)));
}

/// Flags and headings have not been through the reader of the controller's file.
void check_settings(const controller::Settings& settings) {
    check_hosts(settings.hosts.size());
    for (const controller::Host& host : settings.hosts) {
        require(controller::queue_name(host).size() <= limits::name_bytes,
                fmt::format("the name {} is too long for a queue", planner::cited(host.name)));
    }
    check_within("the period", settings.fabric.period, controller::period_bounds);
    const controller::TimingBounds bounds(settings.fabric.period);
    check_within("the lead", settings.timing.lead, bounds.lead);
    check_within("the margin", settings.timing.margin, bounds.margin);
    check_within("the period of reports", settings.timing.report_every, bounds.report_every);
    settings.check_mode();
    circuit::check(controller::planning_fabric(settings));
}

}  // namespace

void Scenario::check() const {
    check_settings(settings);
    const Duration period = settings.fabric.period;
    require(duration > 0s && duration <= longest_run && duration / period <= most_periods,
            fmt::format("the duration must be above zero, and at most a day and {} periods", most_periods));
    const std::uint32_t longest = settings.fabric.mtu + 14;
    require(!frame || (frame->bytes >= FramePool::header_bytes && frame->bytes <= longest),
            fmt::format("a frame must have {} to {} bytes, to fit the MTU", FramePool::header_bytes, longest));

    check_fault("the clock error", clock_error);
    for (const auto& [host, offset] : clock_offsets) check_fault("a clock's offset", offset);
    check_fault("the control delay", control.delay);
    check_fault("the control jitter", control.jitter);

    const auto check_time = [&](const std::string& what, Duration time) {
        require(time < duration, fmt::format("{} at {} would never happen: the duration is {}", what, to_string(time),
                                             to_string(duration)));
    };
    for (std::size_t i = 0; i < traffic.size(); ++i) {
        check_time("the change of traffic", traffic[i].from);
        require(i == 0 || traffic[i].from > traffic[i - 1].from,
                "two matrices of traffic start at " + to_string(traffic[i].from) + "; give each a time of its own");
    }
    for (const Incident& incident : incidents) {
        check_time("what befalls " + quote_name(settings.hosts.at(incident.host).name), incident.at);
    }
}

std::vector<controller::Host> numbered_hosts(std::uint64_t count) {
    check_hosts(count);
    std::vector<controller::Host> hosts;
    for (std::uint64_t i = 0; i < count; ++i) {
        const Prefix prefix{{198, 18, static_cast<std::uint8_t>(i)}, Family::ipv4, 24};
        hosts.push_back({fmt::format("h{}", i), fmt::format("198.18.{}.1", i), {prefix}});
    }
    return hosts;
}

}  // namespace sdd::simulate
