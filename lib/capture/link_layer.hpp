// Turns packets of other link types into Ethernet frames. Any thread.
#pragma once

#include <cstdint>
#include <vector>

#include "capture/record.hpp"

namespace sdd {

inline constexpr std::uint16_t link_type_ethernet = 1;

/// Replaces the link's own header with Ethernet's, in `storage`, and points the record there. A packet that is shorter
/// than its link's header becomes a runt. Returns false if the link type is not known.
bool convert_to_ethernet(std::uint16_t link_type, Record& record, std::vector<std::uint8_t>& storage);

}  // namespace sdd
