#include "report/report_page.hpp"

#include <algorithm>
#include <set>
#include <unordered_map>

#include "core/format.hpp"
#include "core/wire.hpp"
#include "report/render.hpp"
#include "report/slot_trace.hpp"

namespace sdd {
namespace {

/// The first row has the packets that belong to no queue.
std::uint32_t row_of(std::size_t queue_index) {
    return static_cast<std::uint32_t>(queue_index + 1);
}

Window with_margins(Window seen) {
    const Duration margin = std::max((seen.until - seen.from) / 100, Duration{1000});
    return {std::max(seen.from - margin, Time{}), saturating_add(seen.until, margin)};
}

html::Spread spread_of(std::string title, const Histogram& histogram) {
    html::Spread spread{.title = std::move(title)};
    for (const auto& [least, most, count] : histogram.ranges()) spread.bars.push_back({least, most, count});
    return spread;
}

/// A gap condition is a rate only for packets of some length, so this takes the queue's mean.
double bits_per_second(const Pace& pace, double length) {
    const auto by_rate = static_cast<double>(pace.rate.bits_per_second);
    if (pace.gap == Duration{}) return by_rate;
    const double by_gap = 8e9 * length / static_cast<double>(pace.gap.count());
    return by_rate == 0 ? by_gap : std::min(by_rate, by_gap);
}

double mean_length(const QueueReport& queue) {
    return queue.packets == 0 ? 0 : static_cast<double>(queue.bytes) / static_cast<double>(queue.packets);
}

/// One for each rate, unless there are so many that they would hide the histogram.
std::vector<double> gaps_asked(const std::vector<html::RateStep>& steps, double length) {
    constexpr std::size_t most = 4;
    std::set<double> gaps;
    for (const html::RateStep& step : steps) {
        if (step.bits_per_second > 0) gaps.insert(8e9 * length / step.bits_per_second);
    }
    if (gaps.size() > most) return {};
    return {gaps.begin(), gaps.end()};
}

void add_trace(html::Row& row, QueueTrace trace, double length) {
    row.gated = trace.gated;
    if (trace.gated) {
        row.slots = std::move(trace.slots);
        row.slots_unknown_from = trace.unknown_from;
    }
    for (const auto& [time, pace] : trace.paces) {
        if (!row.asked.empty() && row.asked.back().from == time) row.asked.pop_back();
        const double rate = bits_per_second(pace, length);
        if (rate != (row.asked.empty() ? 0 : row.asked.back().bits_per_second)) row.asked.push_back({time, rate});
    }
}

}  // namespace

ReportPage::Gaps& ReportPage::gaps_of(const QueueMeter& queue) {
    if (queue.index() >= gaps_.size()) gaps_.resize(queue.index() + 1);
    return gaps_[queue.index()];
}

void ReportPage::on_packet(const QueueMeter* queue, const Sighting& packet, Rate link, bool outside) {
    page_.add({queue != nullptr ? row_of(queue->index()) : 0, packet.time, packet.length, link, outside});
    if (!seen_) seen_ = Window{packet.time, packet.time};
    seen_->until = std::max(seen_->until, saturating_add(packet.time, packet.span()));
    for (; queue != nullptr; queue = queue->parent()) {
        Gaps& gaps = gaps_of(*queue);
        if (gaps.last) gaps.lengths.add(static_cast<std::uint64_t>((packet.time - *gaps.last).count()));
        gaps.last = packet.time;
    }
}

void ReportPage::on_finish(const QueueMeter& queue) {
    Histogram& errors = gaps_of(queue).errors;
    for (const auto& [least, most, count] : queue.gap_errors().ranges()) errors.add(most, count);
}

void ReportPage::write(const std::string& title, const Program& program, const Measurement& measured,
                       OutputFile& file) {
    const Report& report = measured.report;
    const Window axis = with_margins(seen_.value_or(Window{report.start, report.start}));
    ReportTable table = table_of(report);
    html::Content content{.title = title,
                          .summary = table.totals,
                          .row_noun = "queue",
                          .headings = table.headings,
                          .from = axis.from,
                          .until = axis.until};
    for (const Diagnostic& warning : measured.warnings) content.warnings.push_back(warning.to_string());

    html::Row& no_queue_row = content.rows.emplace_back(html::Row{.name = "(no queue)"});
    if (const auto count = report.bypassed + report.runts; count > 0) no_queue_row.cells = {std::to_string(count)};

    std::unordered_map<std::string_view, std::uint32_t> rows;
    for (std::size_t i = 0; i < report.queues.size(); ++i) rows[report.queues[i].name] = row_of(i);
    auto traces = trace_policy(program, report.start, axis);
    for (std::size_t i = 0; i < report.queues.size(); ++i) {
        const QueueReport& queue = report.queues[i];
        html::Row& row = content.rows.emplace_back();
        row.name = quote_name(queue.name);
        row.cells = std::move(table.lines[i].cells);
        if (!queue.parent.empty()) row.parent = rows.at(queue.parent);
        add_trace(row, std::move(traces[queue.name]), mean_length(queue));

        const Gaps gaps = std::move(gaps_[i]);
        if (gaps.lengths.count() == 0) continue;
        row.spreads.push_back(spread_of("gaps", gaps.lengths));
        row.spreads.back().asked_ns = gaps_asked(row.asked, mean_length(queue));
        if (gaps.errors.count() > 0) row.spreads.push_back(spread_of("gap error", gaps.errors));
    }
    page_.write(content, file);
}

}  // namespace sdd
