// Counts the program's calls of operator new and operator delete, by replacing them.
#pragma once

#include <cstdint>

namespace sdd::test {

/// On this thread, so far.
std::uint64_t heap_calls();

}  // namespace sdd::test
