// What part a cell may play in a sheet. Pure functions.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace sdd::planner {

using Texts = std::vector<std::string_view>;

bool is_number(std::string_view cell);
/// Anything but a number, a dash or nothing.
bool is_words(std::string_view cell);
/// "x", "n/a" and the like, which may stand on the diagonal.
bool is_placeholder(std::string_view cell);
/// The heading of a row or a column of sums.
bool is_total(std::string_view cell);

/// Whether the cells are 0, 1, 2... or any such run, which no demand is.
bool counts_up(const Texts& cells);

/// Headings with equal keys name the same host.
std::string key_of(std::string_view heading);
/// In any order.
bool name_the_same(const Texts& some, const Texts& others);

}  // namespace sdd::planner
