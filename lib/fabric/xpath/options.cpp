// The planner's options from text, for the command line and the manager's file alike.
#include <arpa/inet.h>

#include <algorithm>
#include <charconv>

#include <fmt/core.h>

#include <sdd/error.hpp>

#include "fabric/xpath/plan.hpp"

namespace sdd::fabric::xpath {
namespace {

constexpr std::uint64_t max_paths = 64;
constexpr std::uint64_t max_table_size = std::uint64_t{1} << 32;

std::optional<std::uint64_t> whole_number(std::string_view text, std::uint64_t most) {
    std::uint64_t value = 0;
    const auto [rest, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc{} || rest != text.data() + text.size() || value == 0 || value > most) return std::nullopt;
    return value;
}

}  // namespace

void Options::set(std::string_view name, std::string_view text) {
    const auto refuse = [&](std::string_view wanted) {
        throw InputError{{.message = fmt::format("{} cannot be `{}`; {}", name, text, wanted)}};
    };
    std::string word{text};
    std::ranges::transform(word, word.begin(), [](unsigned char letter) { return std::tolower(letter); });

    if (name == "sets") {
        if (word != "convergent" && word != "cpf" && word != "disjoint" && word != "dpf")
            refuse("write convergent or disjoint");
        grouping = word.starts_with('c') ? Grouping::convergent : Grouping::disjoint;
    } else if (name == "numbering") {
        if (word != "best" && word != "structured" && word != "coordinated")
            refuse("write best, structured or coordinated");
        numbering = word == "best" ? Numbering::best : word == "structured" ? Numbering::structured : Numbering::coordinated;
    } else if (name == "paths") {
        const std::optional<std::uint64_t> count = whole_number(word, max_paths);
        if (!count) refuse(fmt::format("write a whole number from 1 to {}", max_paths));
        paths = static_cast<unsigned>(*count);
    } else if (name == "table-size") {
        // Data sheets say 144K, and mean 147,456.
        const bool in_k = word.ends_with('k');
        const auto count = whole_number(std::string_view{word}.substr(0, word.size() - (in_k ? 1 : 0)), max_table_size);
        if (!count) refuse("write a number of entries, such as 2000 or 144K");
        table_size = *count * (in_k ? 1024 : 1);
    } else if (name == "ids") {
        const std::size_t slash = word.find('/');
        in_addr address{};
        const auto length = slash == word.npos ? std::nullopt : whole_number(word.substr(slash + 1), 32);
        if (!length || inet_pton(AF_INET, word.substr(0, slash).c_str(), &address) != 1) refuse("write an IPv4 prefix");
        ids = to_prefix(ntohl(address.s_addr), *length);
    } else {
        throw InputError{{.message = fmt::format("the planner has no option `{}`", name)}};
    }
}

}  // namespace sdd::fabric::xpath
