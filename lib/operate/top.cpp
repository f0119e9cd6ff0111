#include "operate/top.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "core/format.hpp"
#include "present/printable.hpp"
#include "present/table.hpp"

namespace sdd {
namespace {

QueueStats stats_from(const Json& object) {
    const auto count = [&](const char* key) { return object.value(key, std::uint64_t{0}); };
    return {.held = count("held"),
            .held_bytes = count("held_bytes"),
            .sent = count("sent"),
            .sent_bytes = count("bytes"),
            .dropped = count("dropped")};
}

Activity::Line line_between(std::string name, const QueueStats& before, const QueueStats& after, Duration interval) {
    // A count falls if the queue was made anew, or sdd has restarted. The interval is negative if the clock was set.
    const auto rate = [&](std::uint64_t QueueStats::* count) {
        if (interval <= Duration{} || after.*count < before.*count) return 0.0;
        return static_cast<double>(after.*count - before.*count) / std::chrono::duration<double>(interval).count();
    };
    return {std::move(name), 8 * rate(&QueueStats::sent_bytes), rate(&QueueStats::sent), rate(&QueueStats::dropped),
            after};
}

bool busier(const Activity::Line& a, const Activity::Line& b) {
    return std::tie(b.bits_per_second, b.drops_per_second, b.stats.held, a.name) <
           std::tie(a.bits_per_second, a.drops_per_second, a.stats.held, b.name);
}

std::string figures(const Activity::Line& line, const std::string& held_bytes) {
    return fmt::format("{:>11}{:>11.0f}{:>9}{:>12}{:>10.0f}{:>11}\n", rounded_rate(line.bits_per_second),
                       line.packets_per_second, line.stats.held, held_bytes, line.drops_per_second, line.stats.dropped);
}

Json to_json(const Activity::Line& line) {
    return {{"bits_per_second", std::llround(line.bits_per_second)},
            {"packets_per_second", line.packets_per_second},
            {"drops_per_second", line.drops_per_second},
            {"held", line.stats.held},
            {"dropped", line.stats.dropped}};
}

}  // namespace

Sample sample_from(const Json& stats) {
    Sample sample{time_from_ns(stats.at("time_ns")), stats.at("queue_count"), stats_from(stats)};
    for (const auto& [name, queue] : stats.at("queues").items()) sample.queues.emplace(name, stats_from(queue));
    return sample;
}

Activity activity_between(const Sample& before, const Sample& after) {
    const Duration interval = after.time - before.time;
    Activity activity{after.time, interval, after.queue_count, line_between("", before.total, after.total, interval)};
    for (const auto& [name, stats] : after.queues) {
        const auto earlier = before.queues.find(name);
        activity.queues.push_back(
            line_between(name, earlier == before.queues.end() ? QueueStats{} : earlier->second, stats, interval));
    }
    std::ranges::sort(activity.queues, busier);
    return activity;
}

std::string to_text(const Activity& activity, std::size_t rows, std::size_t columns) {
    const std::string headings = fmt::format("{:>11}{:>11}{:>9}{:>12}{:>10}{:>11}\n", "rate", "packets/s", "held",
                                             "held bytes", "drops/s", "dropped");
    constexpr std::string_view all = "(all)";
    // The headings and the totals take a row each, and so does the note on queues that are left out.
    const std::size_t room = std::max<std::size_t>(rows, 3) - 2;
    const std::size_t shown = std::min(activity.queues.size(), activity.queue_count <= room ? room : room - 1);
    const std::size_t widest = std::max(columns, headings.size() + 8) - headings.size();

    std::vector<std::string> names;
    std::size_t width = all.size();
    for (std::size_t i = 0; i < shown; ++i) {
        names.push_back(cut_to_width(printable(quote_name(activity.queues[i].name)), widest));
        width = std::max(width, width_of(names.back()));
    }
    std::string text =
        fmt::format("{:{}}{}{:{}}{}", "queue", width, headings, all, width, figures(activity.total, "-"));
    for (std::size_t i = 0; i < shown; ++i) {
        const Activity::Line& line = activity.queues[i];
        text.append(names[i]).append(width - width_of(names[i]), ' ');
        text += figures(line, std::to_string(line.stats.held_bytes));
    }
    if (activity.queue_count > shown) text += "Not shown: " + count_of(activity.queue_count - shown, "queue") + ".\n";
    return text;
}

Json to_json(const Activity& activity) {
    Json object = to_json(activity.total);
    object["time_ns"] = to_ns(activity.time);
    object["interval_ns"] = activity.interval.count();
    object["queue_count"] = activity.queue_count;
    Json& queues = object["queues"] = Json::object();
    for (const Activity::Line& line : activity.queues) {
        (queues[line.name] = to_json(line))["held_bytes"] = line.stats.held_bytes;
    }
    return object;
}

}  // namespace sdd
