// The matching that carries the most in a slot of a given length. Pure.
#pragma once

#include "circuit/draft.hpp"

namespace sdd::circuit {

/// Each pair weighs what it has `left`, up to `duration`. Pairs with nothing left are never chosen.
Matching heaviest_matching(const Pairs& pairs, const Times& left, Duration duration);

}  // namespace sdd::circuit
