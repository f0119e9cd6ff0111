// Weighted max-min fairness over the ports at both ends of each pair. Pure.
#pragma once

#include "circuit/pairs.hpp"

namespace sdd::circuit {

/// Cuts each pair's amount so that no port has more than its `room`, and no pair could get more except at the cost of
/// one that has less for its weight. What the pairs get is taken from `room`. Any unit will do.
void share_fairly(const Pairs& pairs, std::vector<std::int64_t>& amounts, std::vector<std::int64_t>& room);

}  // namespace sdd::circuit
