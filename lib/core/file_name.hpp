// Names for files that are called after something that a user named. Any thread.
#pragma once

#include <string>
#include <string_view>

namespace sdd {

/// Escaped as in a URL, so that no name leaves the directory, hides, or is taken for an option.
inline std::string to_file_name(std::string_view text) {
    constexpr std::string_view hex = "0123456789ABCDEF";
    std::string name;
    for (const char c : text) {
        const auto byte = static_cast<unsigned char>(c);
        const bool word = (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_';
        const bool plain = word || byte >= 0x80 || (!name.empty() && (c == '.' || c == '-'));
        name += plain ? std::string{c} : std::string{'%', hex[byte >> 4], hex[byte & 15]};
    }
    return name;
}

}  // namespace sdd
