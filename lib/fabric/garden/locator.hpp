// A GARDEN locator, and how its fields lie in a MAC address. Plain values.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace sdd::fabric::garden {

/// A MAC address in the low 48 bits, first octet highest. It is unicast and locally administered.
using Locator = std::uint64_t;

/// What a MAC address has, less the two bits that say unicast and locally administered.
inline constexpr unsigned locator_bits = 46;

/// "02:01:00:03:02:00".
std::string to_mac_text(Locator locator);

/// Field 0 is a root's number, and field L + 1 the port by which a switch of level L sends the packet down. Switches
/// ignore the bits after a host's last field.
class Layout {
public:
    /// A locator whose fields are all 0, and the bits that tell it from other kinds of address.
    static constexpr Locator blank = Locator{2} << 40;
    static constexpr Locator kind_mask = Locator{3} << 40;

    Layout() = default;
    /// Takes the bits that each field needs. Throws InputError if they come to more than `locator_bits`.
    explicit Layout(std::vector<unsigned> needed);

    [[nodiscard]] std::span<const unsigned> widths() const { return widths_; }
    /// `value` in its place, to be ORed into a locator.
    [[nodiscard]] Locator place(std::size_t field, std::uint32_t value) const {
        return spread(Locator{value} << shifts_[field]);
    }
    [[nodiscard]] std::uint32_t value(std::size_t field, Locator locator) const;
    [[nodiscard]] Locator field_mask(std::size_t field) const;
    /// Covers the first `fields` fields, and `kind_mask`.
    [[nodiscard]] Locator prefix_mask(std::size_t fields) const;
    /// The paper's notation: "0.2.*", with a star for each field that `mask` leaves out.
    [[nodiscard]] std::string dotted(Locator locator, Locator mask) const;

private:
    static constexpr Locator last_octets = (Locator{1} << 40) - 1;
    /// Opens a gap for `kind_mask`.
    static constexpr Locator spread(Locator bits) { return (bits & ~last_octets) << 2 | (bits & last_octets); }

    std::vector<unsigned> widths_;
    std::vector<unsigned> shifts_;
};

}  // namespace sdd::fabric::garden
