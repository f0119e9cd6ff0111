// Tables and rounded figures for a terminal. Any thread.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace sdd {

struct QueueLine {
    std::string_view name;           ///< As the user gave it; the table quotes it.
    std::string_view parent;         ///< Empty at the top.
    std::vector<std::string> cells;  ///< One for each heading; empty where it does not apply.
    bool idle = false;               ///< It saw no packet, so a long table leaves it out.
};

/// One line for each queue, with children indented under their parent. A column of empty cells is left out.
std::string queue_table(const std::vector<std::string>& headings, std::span<const QueueLine> lines);

/// Columns that are flush left. The first row has the headings, and all have as many cells.
std::string plain_table(const std::vector<std::vector<std::string>>& rows);

/// "1 packet", "2 packets".
std::string count_of(std::uint64_t count, std::string_view noun);

std::string rounded_rate(double bits_per_second);  ///< "99.98Mbps"
std::string rounded_duration(double ns);           ///< "1.219us"
/// "99.7%" for 0.997. Only 0 and 1 give "0%" and "100%".
std::string percentage(double share);

}  // namespace sdd
