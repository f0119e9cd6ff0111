#include "core/address.hpp"

#include <arpa/inet.h>

#include <algorithm>

namespace sdd {

bool Prefix::contains(Family address_family, const AddressBytes& address) const {
    if (family == Family::none) return true;
    const std::size_t whole = length / 8;
    const int rest = length % 8;
    return family == address_family && std::equal(bytes.begin(), bytes.begin() + whole, address.begin()) &&
           (rest == 0 || (bytes[whole] ^ address[whole]) >> (8 - rest) == 0);
}

bool Prefix::contains(const Prefix& other) const {
    return length <= other.length && contains(other.family, other.bytes);
}

std::string to_string(const Prefix& prefix) {
    const bool ipv4 = prefix.family == Family::ipv4;
    std::array<char, INET6_ADDRSTRLEN> text{};
    inet_ntop(ipv4 ? AF_INET : AF_INET6, prefix.bytes.data(), text.data(), text.size());
    const std::string address = text.data();
    return prefix.length == address_bits(prefix.family) ? address : address + '/' + std::to_string(prefix.length);
}

}  // namespace sdd
