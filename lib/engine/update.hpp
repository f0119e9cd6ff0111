// One program, compiled. The control thread makes and destroys it; in between, the TX lcore applies it.
#pragma once

#include <vector>

#include <sdd/error.hpp>

#include "policy/match.hpp"

namespace sdd {

struct Update {
    Time due;  ///< Apply it no earlier than this.
    std::vector<Diagnostic> warnings;  ///< The parser's and the policy's.
};

}  // namespace sdd
