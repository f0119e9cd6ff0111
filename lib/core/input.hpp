// Reads the whole of a file that a user named. Any thread.
#pragma once

#include <string>
#include <string_view>

namespace sdd {

struct Input {
    std::string name;  ///< For diagnostics.
    std::string bytes;
};

/// "-" is standard input. Stops once past `limit`, so that the caller can refuse an endless stream too. Throws
/// InputError, which says that `what` cannot be read.
Input read_input(const std::string& path, std::string_view what, std::size_t limit);

}  // namespace sdd
