#include "fabric/garden/locator.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include <fmt/format.h>

#include "core/refusal.hpp"

namespace sdd::fabric::garden {

std::string to_mac_text(Locator locator) {
    std::string text = "00:00:00:00:00:00";
    for (std::size_t digit = 0; digit < 12; ++digit)
        text[digit + digit / 2] = "0123456789abcdef"[locator >> (44 - 4 * digit) & 0xF];
    return text;
}

Layout::Layout(std::vector<unsigned> needed) : widths_{std::move(needed)} {
    const auto total = [](const std::vector<unsigned>& widths) { return std::reduce(widths.begin(), widths.end()); };
    if (total(widths_) > locator_bits) {
        refuse(
            fmt::format("a locator would take {} bits, for a root and {} levels of ports, and the limit is {} bits; "
                        "more --roots make the tree shallower",
                        total(widths_), widths_.size() - 1, locator_bits));
    }
    // Whole octets can be read in a capture, and need not move when the fabric grows.
    constexpr unsigned octet_bits = std::bit_width(last_octets);
    std::vector<unsigned> rounded = widths_;
    for (unsigned& width : rounded) width = (width + 7) / 8 * 8;
    if (total(rounded) <= octet_bits) widths_ = rounded;

    unsigned shift = std::max(octet_bits, total(widths_));
    for (const unsigned width : widths_) shifts_.push_back(shift -= width);
}

std::uint32_t Layout::value(std::size_t field, Locator locator) const {
    const Locator bits = locator & field_mask(field);
    return static_cast<std::uint32_t>(((bits & ~last_octets) >> 2 | (bits & last_octets)) >> shifts_[field]);
}

Locator Layout::field_mask(std::size_t field) const {
    return spread(((Locator{1} << widths_[field]) - 1) << shifts_[field]);
}

Locator Layout::prefix_mask(std::size_t fields) const {
    Locator mask = kind_mask;
    for (std::size_t field = 0; field < fields; ++field) mask |= field_mask(field);
    return mask;
}

std::string Layout::dotted(Locator locator, Locator mask) const {
    std::vector<std::string> parts;
    parts.reserve(widths_.size());
    for (std::size_t field = 0; field < widths_.size(); ++field)
        parts.push_back((mask & field_mask(field)) != 0 ? std::to_string(value(field, locator)) : "*");
    while (parts.size() > 1 && parts.back() == "*" && parts[parts.size() - 2] == "*") parts.pop_back();
    return fmt::format("{}", fmt::join(parts, "."));
}

}  // namespace sdd::fabric::garden
