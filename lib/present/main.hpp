// What every program does at its edges: output, warnings, errors and exit status. For the main thread.
#pragma once

#include <functional>
#include <span>
#include <string_view>

#include <sdd/error.hpp>

namespace sdd {

inline constexpr int exit_failure = 1;
inline constexpr int exit_bad_input = 2;

/// Returns what `body` returns. If it throws, says why on standard error and returns 2 for an InputError, else 1.
/// A message that names no file starts with `program`.
int run_main(std::string_view program, const std::function<int()>& body) noexcept;

/// Writes to standard output at once. Throws Error if the text was not taken, so that a full disk is not a success.
/// A terminal gets it through printable().
void print(std::string_view text);

/// Writes `FILE:LINE:COLUMN: warning: ...` to standard error.
void warn(const Diagnostic& warning);
void warn(std::span<const Diagnostic> warnings);

}  // namespace sdd
