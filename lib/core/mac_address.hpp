// An Ethernet address. A plain value.
#pragma once

#include <array>
#include <cstdint>

namespace sdd {

using MacAddress = std::array<std::uint8_t, 6>;

}  // namespace sdd
