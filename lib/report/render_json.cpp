#include <nlohmann/json.hpp>

#include "present/json.hpp"
#include "report/render.hpp"

namespace sdd {
namespace {

Json value_of(double number) {
    return number;
}

Json value_of(Rate rate) {
    return rate.bits_per_second;
}

Json value_of(const GapError& error) {
    return {{"count", error.count}, {"skipped", error.skipped}, {"median_ns", error.median}, {"p99_ns", error.p99},
            {"rms_ns", error.rms},  {"max_ns", error.max},      {"mean_ns", error.mean}};
}

Json value_of(const SlotUse& slots) {
    return {{"inside", slots.inside},
            {"outside", slots.outside},
            {"at_outside_rate", slots.at_outside_rate},
            {"inside_share", slots.inside_share()},
            {"used", slots.used},
            {"fill", slots.fill ? value_of(*slots.fill) : Json{}}};
}

template <typename Value>
Json or_null(const std::optional<Value>& value) {
    return value ? value_of(*value) : Json{};
}

Json value_of(const QueueReport& queue) {
    return {{"parent", queue.parent.empty() ? Json{} : Json(queue.parent)},
            {"packets", queue.packets},
            {"bytes", queue.bytes},
            {"rate_bps", or_null(queue.rate)},
            {"rate_asked_bps", or_null(queue.rate_asked)},
            {"gap_error", or_null(queue.gap_error)},
            {"slots", or_null(queue.slots)},
            {"weight", queue.weight},
            {"share", or_null(queue.share)},
            {"share_asked", or_null(queue.share_asked)}};
}

}  // namespace

std::string to_json_text(const Report& report) {
    Json object{{"start_ns", to_ns(report.start)}, {"duration_ns", report.duration.count()},
                {"packets", report.packets},       {"bytes", report.bytes},
                {"bypassed", report.bypassed},     {"runts", report.runts}};
    Json& queues = object["queues"] = Json::object();
    for (const QueueReport& queue : report.queues) queues[queue.name] = value_of(queue);
    return json_text(object);
}

}  // namespace sdd
