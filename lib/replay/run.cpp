#include "replay/run.hpp"

#include <optional>

#include "capture/writer.hpp"
#include "replay/replay.hpp"

namespace sdd {

PolicyOutline check_policy(const Program& program, Time now, const Warn& warn) {
    PolicyOutline outline;
    const auto pass_on = [&](const Update& update) {
        outline.warnings += update.warnings.size();
        warn(update.warnings);
    };

    Manager manager{settings_for(program)};
    pass_on(*manager.replace(program, now));
    outline.queues = manager.policy().queues().size();
    outline.mappings = manager.policy().mappings().rows().size();
    for (const Statement& statement : program.statements) outline.timed_statements += statement.at ? 1 : 0;
    while (manager.next_due() != never) pass_on(*manager.run_due());
    return outline;
}

void replay_capture(const Program& program, CaptureReader& capture, const std::string& output, const Warn& warn,
                    const std::function<void(const Summary&)>& present) {
    std::optional<CaptureWriter> writer;
    const Record* record = capture.next();
    const Time start = record != nullptr ? record->time : Time{};
    Replay replay{program, start, [&writer](const Record& departure) {
                      if (writer) writer->write(departure);
                  }};
    warn(replay.take_warnings());
    if (!output.empty()) writer.emplace(output);

    for (; record != nullptr; record = capture.next()) replay.arrive(*record);
    replay.finish();
    warn(replay.take_warnings());
    warn(capture.warnings());

    Summary summary = summarize(replay.policy(), replay.pipeline());
    summary.start = start;
    summary.firings = replay.firings();
    if (writer) writer->flush();
    present(summary);
    if (writer) writer->commit();
}

}  // namespace sdd
