#include "path/fragments.hpp"

#include <algorithm>

#include "packet/bytes.hpp"
#include "packet/checksum.hpp"
#include "packet/protocols.hpp"

namespace sdd {
namespace {

/// Only the first fragment has the options without the "copied" bit. In the others they become padding.
void blank_uncopied(std::span<std::uint8_t> options) noexcept {
    constexpr std::uint8_t padding = 1;
    while (options.size() >= 2 && options[0] != 0) {
        const std::size_t size = options[0] == padding ? 1 : std::clamp<std::size_t>(options[1], 2, options.size());
        if ((options[0] & 0x80) == 0) std::ranges::fill(options.first(size), padding);
        options = options.subspan(size);
    }
}

}  // namespace

void write_fragment_headers(std::span<const std::uint8_t> headers, std::uint32_t l3_offset, std::uint32_t offset,
                            std::uint32_t bytes, bool last, std::uint8_t* out) noexcept {
    std::ranges::copy(headers, out);
    const std::span ip{out + l3_offset, out + headers.size()};
    if (offset != 0) blank_uncopied(ip.subspan(ipv4_header_bytes));
    store_be16(&ip[2], ip.size() + bytes);
    store_be16(&ip[6], (load_be16(&ip[6]) + offset / 8) | (last ? 0 : ipv4_fragment::more));
    store_be16(&ip[10], 0);
    store_be16(&ip[10], internet_checksum(ip));
}

}  // namespace sdd
