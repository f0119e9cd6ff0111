// Turns the bytes that editors, shells and word processors save into the one form that the grammar reads. Pure.
#pragma once

#include <string>
#include <vector>

#include "core/source.hpp"

namespace sdd::grammar {

/// The text is valid UTF-8, and every line of it, even the last, ends in "\n". Outside quotes and comments, typographic
/// spaces, dashes and quotes become their ASCII forms, and invisible characters go; quoted names stay as typed.
/// Throws InputError if the bytes are not text, or are too many. `kind` is what its message calls the file.
Source decode(std::string bytes, std::string name, std::vector<Diagnostic>& warnings, std::string_view kind = "policy");

}  // namespace sdd::grammar
