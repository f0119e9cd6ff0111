#include "present/table.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <unordered_map>
#include <utility>

#include <fmt/core.h>

#include "core/format.hpp"
#include "present/printable.hpp"

namespace sdd {
namespace {

constexpr std::size_t long_table = 40;  // lines

using Row = std::vector<std::string>;

/// Walks the hierarchy depth first. Queues whose parent is not among the lines count as the top.
std::vector<Row> rows_in_tree_order(std::span<const QueueLine> lines) {
    std::unordered_map<std::string_view, std::vector<const QueueLine*>> children;
    for (const QueueLine& line : lines) children[line.name];
    std::vector<std::pair<const QueueLine*, std::size_t>> pending;  // with its depth; the last is shown next
    for (auto line = lines.rbegin(); line != lines.rend(); ++line) {
        if (const auto parent = children.find(line->parent); parent != children.end()) {
            parent->second.push_back(&*line);
        } else {
            pending.emplace_back(&*line, 0);
        }
    }

    std::vector<Row> rows;
    while (!pending.empty()) {
        const auto [line, depth] = pending.back();
        pending.pop_back();
        for (const QueueLine* child : std::exchange(children[line->name], {})) pending.emplace_back(child, depth + 1);
        if (line->idle && lines.size() > long_table) continue;
        Row& row = rows.emplace_back(line->cells);
        row.insert(row.begin(), std::string(2 * depth, ' ') + printable(quote_name(line->name)));
    }
    return rows;
}

std::string in_thousands(double value, const std::array<std::string_view, 4>& units) {
    std::size_t step = 0;
    for (; step + 1 < units.size() && std::abs(value) >= 999.95; ++step) value /= 1000;
    if (std::abs(value) >= 9999.5) return fmt::format("{:.0f}{}", value, units[step]);
    return fmt::format("{:.4g}{}", value, units[step]);
}

}  // namespace

std::string queue_table(const std::vector<std::string>& headings, std::span<const QueueLine> lines) {
    std::vector<Row> rows = rows_in_tree_order(lines);
    const std::size_t left_out = lines.size() - rows.size();

    Row top = headings;
    top.insert(top.begin(), "queue");
    std::vector<std::size_t> widths(top.size());
    for (const Row& row : rows) {
        for (std::size_t column = 0; column < row.size(); ++column) {
            if (row[column].empty()) continue;
            widths[column] = std::max({widths[column], width_of(row[column]), width_of(top[column])});
        }
    }
    if (!rows.empty()) rows.insert(rows.begin(), top);

    std::string text;
    for (const Row& row : rows) {
        text += row[0] + std::string(widths[0] - width_of(row[0]), ' ');
        for (std::size_t column = 1; column < row.size(); ++column) {
            if (widths[column] == 0) continue;
            const std::string_view cell = row[column].empty() ? std::string_view{"-"} : row[column];
            text.append(2 + widths[column] - width_of(cell), ' ').append(cell);
        }
        text += '\n';
    }
    if (left_out > 0) text += fmt::format("Not shown: {} with no packets.\n", count_of(left_out, "queue"));
    return text;
}

std::string plain_table(const std::vector<Row>& rows) {
    std::vector<std::size_t> widths(rows.front().size());
    for (const Row& row : rows) {
        for (std::size_t column = 0; column < row.size(); ++column)
            widths[column] = std::max(widths[column], width_of(printable(row[column])));
    }
    std::string text;
    for (const Row& row : rows) {
        for (std::size_t column = 0; column < row.size(); ++column) {
            const std::string cell = printable(row[column]);
            text += cell + (column + 1 < row.size() ? std::string(2 + widths[column] - width_of(cell), ' ') : "\n");
        }
    }
    return text;
}

std::string count_of(std::uint64_t count, std::string_view noun) {
    return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string rounded_rate(double bits_per_second) {
    return in_thousands(bits_per_second, {"bps", "kbps", "Mbps", "Gbps"});
}

std::string rounded_duration(double ns) {
    return in_thousands(std::round(ns), {"ns", "us", "ms", "s"});
}

std::string percentage(double share) {
    if (share > 0 && share < 1) share = std::clamp(share, 0.001, 0.999);
    return share == 0 || share == 1 ? fmt::format("{:.0f}%", 100 * share) : fmt::format("{:.1f}%", 100 * share);
}

}  // namespace sdd
