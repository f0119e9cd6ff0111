#include "planner/square.hpp"

#include <algorithm>
#include <map>

#include <fmt/core.h>

#include "circuit/fabric.hpp"
#include "planner/unit.hpp"
#include "planner/words.hpp"
#include "present/table.hpp"

namespace sdd::planner {
namespace {

/// By key. Refuses a name that is there twice.
std::map<std::string, std::size_t> index(const Sheet& sheet, const std::vector<Position>& headings) {
    std::map<std::string, std::size_t> hosts;
    for (const auto& [row, column] : headings) {
        if (!hosts.emplace(key_of(sheet.at(row, column)), hosts.size()).second) {
            sheet.fail(row, column, "the host " + cited(sheet.at(row, column)) + " is named twice");
        }
    }
    return hosts;
}

}  // namespace

void check_square(const Sheet& sheet, const Layout& layout) {
    const std::vector<std::size_t>& rows = layout.rows;
    const std::vector<std::size_t>& columns = layout.columns;
    const std::string not_square = "the matrix is not square: ";
    for (const std::size_t row : rows) {
        if (sheet.width(row) <= columns.back()) {
            sheet.fail(row, sheet.width(row),
                       not_square + "this row ends here, and should have " + count_of(columns.size(), "cell"));
        }
        for (std::size_t column = layout.labels ? *layout.labels + 1 : 0; column < sheet.width(row); ++column) {
            if (sheet.at(row, column).empty() || std::ranges::binary_search(columns, column) ||
                std::ranges::binary_search(layout.others, column)) {
                continue;
            }
            sheet.fail(row, column, not_square + "this cell is outside its " + count_of(columns.size(), "column"));
        }
    }
    const std::string shape =
        fmt::format("{}it has {} and {}", not_square, count_of(rows.size(), "row"), count_of(columns.size(), "column"));
    if (rows.size() > columns.size()) sheet.fail(rows[columns.size()], columns.front(), shape);
    if (rows.size() < columns.size()) sheet.fail(rows.front(), columns[rows.size()], shape);
    if (rows.size() > circuit::most_hosts) {
        sheet.fail(rows[circuit::most_hosts], 0, fmt::format("the limit is {} hosts", circuit::most_hosts));
    }
}

void name_hosts(const Sheet& sheet, Layout& layout) {
    std::vector<Position> labels;
    for (const std::size_t row : layout.labels ? layout.rows : std::vector<std::size_t>{})
        labels.push_back({row, *layout.labels});
    const auto by_label = index(sheet, labels);
    const auto by_heading = index(sheet, layout.headings);
    for (const auto& [row, column] : layout.labels ? labels : layout.headings) {
        std::string& name = layout.names.emplace_back(without_unit(sheet.at(row, column)));
        for (std::size_t at = 0; (at = name.find("\"\"", at)) != std::string::npos; ++at) name.erase(at, 1);
    }

    const auto is_heading = [&](const auto& entry) { return by_heading.contains(entry.first); };
    if (std::ranges::none_of(by_label, is_heading)) return;
    const Layout unordered = layout;
    for (std::size_t host = 0; host < labels.size(); ++host) {
        const std::string_view label = sheet.at(labels[host].row, labels[host].column);
        const auto found = by_heading.find(key_of(label));
        if (found == by_heading.end())
            sheet.fail(labels[host].row, *layout.labels, "no column is headed " + cited(label));
        layout.columns[host] = unordered.columns[found->second];
        layout.headings[host] = unordered.headings[found->second];
    }
}

}  // namespace sdd::planner
