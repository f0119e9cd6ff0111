// A machine as its files show it, under a root directory that tests can make up. It only reads. Any thread.
#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include <sdd/error.hpp>

namespace sdd::doctor {

/// A check that meets this says so, and draws no conclusion.
struct Unreadable : Error {
    Unreadable(const std::string& path, const std::string& cause) : Error("Cannot read " + path + ": " + cause + ".") {}
};

using Cpus = std::set<unsigned>;

/// Paths are absolute, as on the machine itself. Being absent is an answer; any other trouble throws Unreadable.
struct Server {
    std::string root;               ///< Empty for this machine.
    std::optional<int> tai_offset;  ///< The kernel's TAI - UTC in seconds, which no file shows.

    static Server local();

    /// Follows links.
    [[nodiscard]] bool has(const std::string& path) const;
    /// The first MiB, without white space at its end.
    [[nodiscard]] std::optional<std::string> find(const std::string& path) const;
    /// The names in a directory, sorted.
    [[nodiscard]] std::vector<std::string> list(const std::string& path) const;
    /// The last part of a link's target; empty if there is no link.
    [[nodiscard]] std::string link(const std::string& path) const;

    /// These three are for files that must be there.
    [[nodiscard]] std::string text(const std::string& path) const;
    [[nodiscard]] std::int64_t number(const std::string& path) const;  ///< "12", "-1" or "0x8086"
    [[nodiscard]] Cpus cpus(const std::string& path) const;            ///< "0-3,8"

    /// The words after `key` and its colon, in a file like /proc/cpuinfo.
    [[nodiscard]] std::vector<std::string> field(const std::string& path, std::string_view key) const;
    /// The word on the kernel's command line that starts with `prefix`.
    [[nodiscard]] std::optional<std::string> boot_parameter(std::string_view prefix) const;
    /// The names of the running programs, which the kernel cuts to 15 bytes.
    [[nodiscard]] std::set<std::string> processes() const;
};

/// Leaves out empty parts.
std::vector<std::string> split(std::string_view text, std::string_view separators = " \t");
std::string join(const std::vector<std::string>& parts, std::string_view separator = ", ");
/// Of up to 32 bits, so that sums and products of two cannot overflow.
std::optional<std::int64_t> to_number(std::string_view text);

}  // namespace sdd::doctor
