// How data travels inside a page: variable-length integers, deflated, in base64. Any thread.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace sdd::html {

/// Seven bits to a byte, lowest first. Scripts read it exactly up to 2^53.
inline void put_unsigned(std::string& bytes, std::uint64_t value) {
    for (; value >= 0x80; value >>= 7) bytes.push_back(static_cast<char>(value | 0x80));
    bytes.push_back(static_cast<char>(value));
}

/// 0, -1, 1, -2 and so on become 0, 1, 2, 3.
inline void put_signed(std::string& bytes, std::int64_t value) {
    put_unsigned(bytes, (static_cast<std::uint64_t>(value) << 1) ^ static_cast<std::uint64_t>(value >> 63));
}

/// The result has no character that means anything to HTML, whatever `bytes` hold.
std::string pack(std::string_view bytes);

}  // namespace sdd::html
