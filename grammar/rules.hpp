// The entry points of the Spirit X3 grammar. Each reads its phrase at the cursor, or throws InputError.
#pragma once

#include "grammar/reader.hpp"
#include "policy/statement.hpp"

namespace sdd::grammar {

Match read_match(Reader& reader);
Expression read_condition(Reader& reader);

/// Stops where the statement can go no further, which the caller checks is the end of the line.
Statement read_statement(Reader& reader);

}  // namespace sdd::grammar
