#include "doctor/server.hpp"

#include <fcntl.h>
#include <sys/timex.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <filesystem>

#include "core/descriptor.hpp"

namespace sdd::doctor {
namespace {

constexpr std::size_t most_bytes = 1 << 20;
constexpr std::int64_t most_cpus = 8192;  // the kernel's own limit

/// For a call on `path` that failed with `code`.
void require_absent(const std::string& path, int code) {
    if (code != ENOENT && code != ENOTDIR) throw Unreadable(path, error_text(code));
}

}  // namespace

Server Server::local() {
    timex state{};  // With no mode set, the call only reads.
    if (adjtimex(&state) < 0) return {};
    return {.tai_offset = state.tai};
}

bool Server::has(const std::string& path) const {
    if (access((root + path).c_str(), F_OK) == 0) return true;
    require_absent(path, errno);
    return false;
}

std::optional<std::string> Server::find(const std::string& path) const {
    const int fd = open((root + path).c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0) {
        require_absent(path, errno);
        return std::nullopt;
    }
    const Descriptor file(fd, path.c_str());
    std::string content;
    for (std::array<char, 4096> block{}; content.size() < most_bytes;) {
        const ssize_t size = read(file.get(), block.data(), block.size());
        if (size < 0) throw Unreadable(path, error_text());
        if (size == 0) break;
        content.append(block.data(), size);
    }
    content.erase(content.find_last_not_of(" \n") + 1);
    return content;
}

std::vector<std::string> Server::list(const std::string& path) const {
    std::vector<std::string> names;
    std::error_code error;
    for (std::filesystem::directory_iterator entry(root + path, error), end; entry != end; entry.increment(error)) {
        names.push_back(entry->path().filename());
    }
    if (error) require_absent(path, error.value());
    std::ranges::sort(names);
    return names;
}

std::string Server::link(const std::string& path) const {
    std::error_code error;
    const std::filesystem::path target = std::filesystem::read_symlink(root + path, error);
    if (error && error.value() != EINVAL) require_absent(path, error.value());
    return target.filename();
}

std::string Server::text(const std::string& path) const {
    if (std::optional<std::string> content = find(path)) return *std::move(content);
    throw Unreadable(path, error_text(ENOENT));
}

std::int64_t Server::number(const std::string& path) const {
    if (const std::optional<std::int64_t> value = to_number(text(path))) return *value;
    throw Unreadable(path, "it does not hold a number");
}

Cpus Server::cpus(const std::string& path) const {
    Cpus cpus;
    for (const std::string& range : split(text(path), ", ")) {
        if (range == "(null)") continue;  // a mask that the kernel never allocated
        const std::size_t dash = range.find('-');
        const auto first = to_number(range.substr(0, dash));
        const auto last = dash == std::string::npos ? first : to_number(range.substr(dash + 1));
        if (!first || !last || *last < *first || *last >= most_cpus) throw Unreadable(path, "it does not list CPUs");
        for (std::int64_t cpu = *first; cpu <= *last; ++cpu) cpus.insert(cpu);
    }
    return cpus;
}

std::vector<std::string> Server::field(const std::string& path, std::string_view key) const {
    for (const std::string& line : split(text(path), "\n")) {
        const std::vector<std::string> words = split(line, " \t:");
        if (words.size() > 1 && words[0] == key) return {words.begin() + 1, words.end()};
    }
    throw Unreadable(path, "it has no " + std::string(key));
}

std::optional<std::string> Server::boot_parameter(std::string_view prefix) const {
    for (const std::string& word : split(text("/proc/cmdline"))) {
        if (word == "--") break;  // The rest is for init.
        if (word.starts_with(prefix)) return word;
    }
    return std::nullopt;
}

std::set<std::string> Server::processes() const {
    if (!find("/proc/1/comm")) throw Unreadable("/proc", "other users' processes are hidden");
    std::set<std::string> names;
    for (const std::string& entry : list("/proc")) {
        if (!to_number(entry)) continue;
        try {
            names.insert(text("/proc/" + entry + "/comm"));
        } catch (const Unreadable&) {
            if (has("/proc/" + entry)) throw;  // Otherwise it has just ended.
        }
    }
    return names;
}

std::vector<std::string> split(std::string_view text, std::string_view separators) {
    std::vector<std::string> parts;
    for (std::size_t start = 0; start < text.size();) {
        const std::size_t end = std::min(text.find_first_of(separators, start), text.size());
        if (end > start) parts.emplace_back(text.substr(start, end - start));
        start = end + 1;
    }
    return parts;
}

std::string join(const std::vector<std::string>& parts, std::string_view separator) {
    std::string text;
    for (const std::string& part : parts) text.append(text.empty() ? "" : separator).append(part);
    return text;
}

std::optional<std::int64_t> to_number(std::string_view text) {
    const bool hex = text.starts_with("0x");
    const char* const end = text.data() + text.size();
    std::int32_t value = 0;
    const auto [stop, error] = std::from_chars(text.data() + (hex ? 2 : 0), end, value, hex ? 16 : 10);
    if (error != std::errc{} || stop != end) return std::nullopt;
    return value;
}

}  // namespace sdd::doctor
