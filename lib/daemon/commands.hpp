// What each command of a request does. For the service thread that answers requests.
#pragma once

#include "daemon/observer.hpp"
#include "daemon/request.hpp"

namespace sdd {

struct ClockReport;

struct CommandContext {
    Dataplane& dataplane;  ///< Only within `calls`.
    ControlCalls& calls;
    Observer& observer;
    const std::function<ClockReport()>& clock;  ///< Only within `calls`. It may be empty.
};

/// A command may leave out whichever of `result` and `text` the request does not ask for.
struct CommandOutput {
    Json result;
    std::string text;
    std::vector<Diagnostic> warnings;
    bool changed = false;
};

/// Throws BadRequest, InputError or Error, and then nothing has changed.
CommandOutput run_command(const Request& request, const CommandContext& context);

}  // namespace sdd
