#include "report/measure.hpp"

#include <algorithm>

#include "core/format.hpp"
#include "report/survey.hpp"

namespace sdd {
namespace {

bool counts_from_loading(const Statement& statement) {
    if (statement.at) return statement.at->relative;
    const auto* schedule = std::get_if<ScheduleStatement>(&statement.action);
    return schedule != nullptr && (schedule->at ? schedule->at->relative : !schedule->every);
}

Time at_sender(Time stamp, Duration offset) {
    std::int64_t ns = 0;
    if (__builtin_sub_overflow(to_ns(stamp), offset.count(), &ns) || ns < 0 || ns > INT64_MAX / 2) {
        throw InputError{{.message = "an offset of " + to_string(offset) + " puts packets before 1970 or after 2116"}};
    }
    return time_from_ns(ns);
}

}  // namespace

Measurement measure(const Program& program, CaptureReader& capture, const MeasureOptions& options,
                    SurveyWatcher* watcher) {
    const Record* record = capture.next();
    const Time start = options.start.value_or(record != nullptr ? at_sender(record->time, options.offset) : Time{});
    Survey survey{program, start, options.allowances, watcher};
    for (; record != nullptr; record = capture.next()) {
        survey.observe({at_sender(record->time, options.offset), record->bytes, record->length});
    }

    Measurement result{survey.finish(), survey.warnings()};
    const auto relative = std::ranges::find_if(program.statements, counts_from_loading);
    if (!options.start && relative != program.statements.end() && result.report.packets > 0) {
        result.warnings.push_back(program.source->diagnose(
            relative->place,
            "this counts from when the policy was loaded, which is taken to be the first packet; "
            "give --start if it was earlier"));
    }
    for (Diagnostic& warning : capture.warnings()) result.warnings.push_back(std::move(warning));
    return result;
}

}  // namespace sdd
