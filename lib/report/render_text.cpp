#include <algorithm>

#include <fmt/core.h>

#include "present/table.hpp"
#include "report/render.hpp"

namespace sdd {
namespace {

std::string cell(std::optional<Rate> rate) {
    return rate ? rounded_rate(static_cast<double>(rate->bits_per_second)) : "";
}

std::string cell(std::optional<double> share) {
    return share ? percentage(*share) : "";
}

QueueLine line_of(const QueueReport& queue, bool with_share) {
    const auto gap = [&](double GapError::* measure) {
        return queue.gap_error ? rounded_duration(*queue.gap_error.*measure) : "";
    };
    const std::uint64_t hybrid = queue.slots ? queue.slots->at_outside_rate : 0;
    return {
        .name = queue.name,
        .parent = queue.parent,
        .cells = {std::to_string(queue.packets), cell(queue.rate_asked), cell(queue.rate), gap(&GapError::median),
                  gap(&GapError::p99), gap(&GapError::rms), queue.slots ? percentage(queue.slots->inside_share()) : "",
                  queue.slots ? cell(queue.slots->fill) : "", hybrid > 0 ? std::to_string(hybrid) : "",
                  with_share ? std::to_string(queue.weight) : "", with_share ? cell(queue.share) : ""},
        .idle = queue.packets == 0};
}

}  // namespace

ReportTable table_of(const Report& report) {
    const bool top_is_weighted = std::ranges::any_of(
        report.queues, [](const QueueReport& queue) { return queue.parent.empty() && queue.weight != 1; });
    std::vector<QueueLine> lines;
    lines.reserve(report.queues.size());
    for (const QueueReport& queue : report.queues) {
        lines.push_back(line_of(queue, top_is_weighted || !queue.parent.empty()));
    }

    std::vector<std::string> headings{"packets",  "asked",      "measured",        "gap error", "99th pct", "RMS",
                                      "in slots", "slots full", "at outside rate", "weight",    "share"};
    std::string text =
        fmt::format("{} and {} in {}", count_of(report.packets, "packet"), count_of(report.bytes, "byte"),
                    rounded_duration(static_cast<double>(report.duration.count())));
    if (report.bypassed > 0) text += fmt::format("; {} bypassed the queues", report.bypassed);
    if (report.runts > 0) text += "; " + count_of(report.runts, "runt");
    return {std::move(headings), std::move(lines), std::move(text)};
}

std::string to_text(const Report& report) {
    const ReportTable table = table_of(report);
    return queue_table(table.headings, table.lines) + table.totals + '\n';
}

}  // namespace sdd
