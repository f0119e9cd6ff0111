// Users' text on a terminal: what is safe to send, and how wide it is. Any thread.
#pragma once

#include <string>
#include <string_view>

namespace sdd {

/// Writes each byte of a control character as `\xNN`, but keeps newlines and tabs. The same goes for characters that
/// reverse the direction of a line.
std::string printable(std::string_view text);

/// In columns.
std::size_t width_of(std::string_view text);

/// Ends in "..." if it had to be cut.
std::string cut_to_width(std::string text, std::size_t columns);

}  // namespace sdd
