#include "core/format.hpp"

#include <algorithm>
#include <array>

#include <fmt/core.h>

namespace sdd {
namespace {

/// Writes `value` in the largest of `units` that it reaches; each unit is a thousand of the one before.
std::string in_thousands(std::uint64_t value, const std::array<std::string_view, 4>& units) {
    std::size_t step = 0;
    std::uint64_t scale = 1;
    for (; step + 1 < units.size() && value / scale >= 1000; ++step) scale *= 1000;
    if (value % scale == 0) return fmt::format("{}{}", value / scale, units[step]);
    std::string fraction = fmt::format("{:0{}}", value % scale, 3 * step);
    fraction.erase(fraction.find_last_not_of('0') + 1);
    return fmt::format("{}.{}{}", value / scale, fraction, units[step]);
}

bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

bool is_name_character(char c) {
    return is_digit(c) || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
}

}  // namespace

std::string to_string(Duration duration) {
    const auto ns = static_cast<std::uint64_t>(duration.count());
    const bool negative = duration.count() < 0;
    return (negative ? "-" : "") + in_thousands(negative ? -ns : ns, {"ns", "us", "ms", "s"});
}

std::string to_string(Time time) {
    return to_string(time.time_since_epoch());
}

std::string to_string(Rate rate) {
    return in_thousands(rate.bits_per_second, {"bps", "kbps", "Mbps", "Gbps"});
}

std::string to_string(Size size) {
    if (size.bytes % 1000 != 0) {
        for (const auto& [shift, unit] : {std::pair{30, "GiB"}, {20, "MiB"}, {10, "KiB"}}) {
            if (size.bytes % (std::uint64_t{1} << shift) == 0) return fmt::format("{}{}", size.bytes >> shift, unit);
        }
        return fmt::format("{}B", size.bytes);
    }
    return in_thousands(size.bytes, {"B", "kB", "MB", "GB"});
}

std::string quote_name(std::string_view name) {
    if (!name.empty() && !is_digit(name.front()) && std::ranges::all_of(name, is_name_character)) {
        return std::string{name};
    }
    std::string quoted = "\"";
    for (const char c : name) {
        if (static_cast<unsigned char>(c) < 0x20 || c == 0x7F) {
            quoted += fmt::format("\\x{:02x}", static_cast<int>(c));
            continue;
        }
        if (c == '"' || c == '\\') quoted += '\\';
        quoted += c;
    }
    return quoted + '"';
}

}  // namespace sdd
