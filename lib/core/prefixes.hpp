// Prefixes in order, and cut to a length. Pure functions.
#pragma once

#include <algorithm>
#include <tuple>

#include "core/address.hpp"

namespace sdd {

/// The prefix of this length that holds the first address of another.
inline Prefix first_bits(Prefix prefix, std::uint8_t length) {
    for (int index = length / 8; index < std::ssize(prefix.bytes); ++index) {
        prefix.bytes[index] &= 0xFF00 >> std::max(length - 8 * index, 0);
    }
    prefix.length = length;
    return prefix;
}

/// Puts each prefix just before all that it contains.
struct PrefixOrder {
    bool operator()(const Prefix& a, const Prefix& b) const {
        return std::tie(a.family, a.bytes, a.length) < std::tie(b.family, b.bytes, b.length);
    }
};

}  // namespace sdd
