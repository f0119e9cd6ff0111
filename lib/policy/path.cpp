#include "policy/path.hpp"

#include <fmt/core.h>

namespace sdd {

Ipv4Address first_address(const Prefix& prefix) {
    const AddressBytes& bytes = prefix.bytes;
    return Ipv4Address{std::uint32_t{bytes[0]} << 24 | bytes[1] << 16 | bytes[2] << 8 | bytes[3]};
}

std::string to_string(Ipv4Address address) {
    const auto bits = static_cast<std::uint32_t>(address);
    return fmt::format("{}.{}.{}.{}", bits >> 24, bits >> 16 & 255, bits >> 8 & 255, bits & 255);
}

}  // namespace sdd
