// A report, for people and for scripts. Any thread.
#pragma once

#include <string>

#include "report/report.hpp"

namespace sdd {

/// A table of the queues, then a line of totals.
std::string to_text(const Report& report);

/// One object. Every queue has every key, and what does not apply is null.
std::string to_json_text(const Report& report);

}  // namespace sdd
