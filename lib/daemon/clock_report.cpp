#include "daemon/clock_report.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "grammar/print.hpp"
#include "present/table.hpp"

namespace sdd {
namespace {

template <typename Span>
Json count_or_null(const std::optional<Span>& span) {
    return span ? Json(span->count()) : Json{};
}

std::optional<Duration> holdover_left(const ClockReport& report) {
    const Time end = report.sync.holdover_ends(report.holdover.length);
    return end == never ? std::nullopt : std::optional{std::max(end - report.steady, Duration{})};
}

std::string roughly(Duration duration) {
    return rounded_duration(static_cast<double>(duration.count()));
}

Json daemon_of(const ClockReport& report) {
    const ClockChoice& choice = report.choice;
    if (!choice.is_watched()) return {};
    const PtpStatus& status = report.sync.status();
    return {{"daemon", choice.ptp4l ? "ptp4l" : "ptpd"},
            {"path", choice.ptp4l ? *choice.ptp4l : *choice.ptpd},
            {"domain", choice.domain},
            {"port_state", status.port == PortState::unknown ? Json{} : Json(to_string(status.port))},
            {"grandmaster", status.grandmaster.empty() ? Json{} : Json(status.grandmaster)},
            {"offset_ns", count_or_null(status.offset)},
            {"path_delay_ns", count_or_null(status.path_delay)},
            {"utc_offset_s", count_or_null(status.utc_offset)},
            {"utc_offset_valid", status.utc_offset_valid}};
}

std::string time_gates_of(const ClockReport& report) {
    if (report.time_gates == TimeGates::close) return "closed until the clock is in sync";
    if (report.time_gates == TimeGates::open) return "open until the clock is in sync";
    const std::optional<Duration> left = holdover_left(report);
    if (!left || report.holdover.then == TimeGates::keep) return "by the clock";
    return fmt::format("by the clock; they {} in {}", to_string(report.holdover.then), roughly(*left));
}

}  // namespace

Json to_json(const ClockReport& report) {
    const SyncTracker& sync = report.sync;
    return {{"state", to_string(sync.state())},
            {"state_age_ns", (report.steady - sync.since()).count()},
            {"fault", sync.fault() ? Json(to_string(sync.fault()->kind)) : Json{}},
            {"cause", sync.fault() ? Json(sync.fault()->cause) : Json{}},
            {"holdover_left_ns", count_or_null(holdover_left(report))},
            {"losses", sync.losses()},
            {"time_gates", to_string(report.time_gates)},
            {"clock", report.choice.clock},
            {"timescale", to_string(report.choice.counts())},
            {"now_ns", to_ns(report.now)},
            {"wire_latency_ns", report.wire_latency.count()},
            {"residual_ns", report.residual.count()},
            {"error_ns", sync.error().count()},
            {"guard_ns", report.guard.count()},
            {"steps", report.steps},
            {"last_step_ns", report.last_step.count()},
            {"ptp", daemon_of(report)}};
}

std::string to_text(const ClockReport& report) {
    const ClockChoice& choice = report.choice;
    const SyncTracker& sync = report.sync;
    const PtpStatus& status = sync.status();
    std::string text;
    const auto line = [&](const char* label, const std::string& value) {
        text += fmt::format("{:14}{}\n", label, value);
    };

    if (sync.state() == SyncState::unwatched) {
        line("state", "unwatched: without --ptp4l or --ptpd, the clock is trusted");
    } else {
        line("state", fmt::format("{} for {}", to_string(sync.state()), roughly(report.steady - sync.since())));
    }
    if (sync.fault()) line("cause", sync.fault()->cause);
    line("time gates", time_gates_of(report));
    line("clock", fmt::format("{} ({}), at {}", choice.clock, to_string(choice.counts()), to_string(report.now)));
    if (report.wire_latency != Duration{}) line("wire latency", to_string(report.wire_latency));
    if (choice.is_watched()) {
        line("daemon", fmt::format("{} at {}, domain {}", choice.ptp4l ? "ptp4l" : "PTPd",
                                   choice.ptp4l ? *choice.ptp4l : *choice.ptpd, choice.domain));
    }
    if (status.port != PortState::unknown) line("port", std::string(to_string(status.port)));
    if (!status.grandmaster.empty()) line("grandmaster", status.grandmaster);
    if (status.offset) line("offset", to_string(*status.offset));
    if (status.path_delay) line("path delay", to_string(*status.path_delay));
    if (status.utc_offset) {
        line("UTC offset",
             fmt::format("{}s{}", status.utc_offset->count(), status.utc_offset_valid ? "" : ", not marked valid"));
    }
    line("error", to_string(sync.error()));
    line("guard", to_string(report.guard));
    line("steps",
         report.steps == 0 ? "0" : fmt::format("{}, the last by {}", report.steps, to_string(report.last_step)));
    if (choice.is_watched()) line("losses", std::to_string(sync.losses()));
    return text;
}

}  // namespace sdd
