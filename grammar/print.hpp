// Turns statements into text that parses back to an equal value. It keeps no state, so any thread may call it.
#pragma once

#include <span>
#include <string>

#include "core/format.hpp"
#include "policy/statement.hpp"

namespace sdd {

std::string to_string(const Match& match);            ///< "tcp dst 198.18.3.0/24 dport 5201-5210", "any"
std::string to_string(const Expression& expression);  ///< "bytes > 1MB or head.age > 5ms"
std::string to_string(FallbackAction action);         ///< "hold"
std::string to_string(TimeGates gates);               ///< "close"
std::string to_string(const Action& action);          ///< "stop backup"
std::string to_string(const Statement& statement);    ///< "at +5ms start backup"

/// A line for each statement.
std::string print_program(std::span<const Statement> statements);

}  // namespace sdd
