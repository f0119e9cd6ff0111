// Turns the text of the policy language into statements. It keeps no state, so any thread may call it.
//
// The parser checks syntax and single values; Policy checks what depends on other statements. Every function throws
// InputError, with the line, the column and what was expected. policy.ebnf gives the grammar.
#pragma once

#include <string>
#include <string_view>

#include "policy/statement.hpp"

namespace sdd {

/// Takes the bytes of a file, in any common encoding. `name` is what diagnostics call it.
Program parse_program(std::string bytes, std::string name);

/// Reads and parses a file, or standard input if `path` is "-".
Program load_program(const std::string& path);

// Pieces of the language on their own, as flags and API calls give them. They report no warnings.
Match parse_match(std::string_view text);
Expression parse_condition(std::string_view text);
Duration parse_duration(std::string_view text);
Rate parse_rate(std::string_view text);
Rate parse_rate_or_zero(std::string_view text);
Size parse_size(std::string_view text);

}  // namespace sdd
