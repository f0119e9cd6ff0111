// A report, for people and for scripts. Any thread.
#pragma once

#include <string>
#include <vector>

#include "present/table.hpp"
#include "report/report.hpp"

namespace sdd {

struct ReportTable {
    std::vector<std::string> headings;
    std::vector<QueueLine> lines;  ///< In the order of Report::queues, whose names they refer to.
    std::string totals;
};

ReportTable table_of(const Report& report);

/// A table of the queues, then a line of totals.
std::string to_text(const Report& report);

/// One object. Every queue has every key, and what does not apply is null.
std::string to_json_text(const Report& report);

}  // namespace sdd
