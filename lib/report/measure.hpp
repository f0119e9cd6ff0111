// Measures a whole capture against a policy. Any thread.
#pragma once

#include <optional>
#include <vector>

#include "capture/reader.hpp"
#include "report/watcher.hpp"

namespace sdd {

struct MeasureOptions {
    Duration offset{};          ///< Taken from every stamp: the path's delay, and any lead of the capturing clock.
    std::optional<Time> start;  ///< When the policy was loaded. By default, at the first packet.
    Allowances allowances;
};

struct Measurement {
    Report report;
    std::vector<Diagnostic> warnings;  ///< The policy's and the capture's.
};

/// Throws InputError.
Measurement measure(const Program& program, CaptureReader& capture, const MeasureOptions& options,
                    SurveyWatcher* watcher = nullptr);

}  // namespace sdd
