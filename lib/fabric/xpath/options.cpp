// The planner's options from text, for the command line and the manager's file alike.
#include <algorithm>
#include <charconv>

#include <fmt/core.h>

#include <sdd/error.hpp>

#include "fabric/addresses.hpp"
#include "fabric/xpath/plan.hpp"

namespace sdd::fabric::xpath {
namespace {

constexpr std::uint64_t max_paths = 64;
constexpr std::uint64_t max_count = std::uint64_t{1} << 40;

std::optional<std::uint64_t> whole_number(std::string_view text, std::uint64_t most) {
    std::uint64_t value = 0;
    const auto [rest, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc{} || rest != text.data() + text.size() || value == 0 || value > most) return std::nullopt;
    return value;
}

}  // namespace

std::uint64_t parse_count(std::string_view text) {
    const bool in_k = text.ends_with('k') || text.ends_with('K');
    const std::optional<std::uint64_t> count = whole_number(text.substr(0, text.size() - (in_k ? 1 : 0)), max_count);
    if (!count)
        throw InputError{{.message = fmt::format("expected a count such as 2000 or 144K, but found `{}`", text)}};
    return *count * (in_k ? 1024 : 1);
}

void Options::set(std::string_view name, std::string_view text) {
    const auto refuse = [&](std::string_view wanted) {
        throw InputError{{.message = fmt::format("expected {}, but found `{}`", wanted, text)}};
    };
    std::string word{text};
    std::ranges::transform(word, word.begin(), [](unsigned char letter) { return std::tolower(letter); });

    if (name == "sets") {
        if (word != "convergent" && word != "cpf" && word != "disjoint" && word != "dpf")
            refuse("convergent or disjoint");
        grouping = word.starts_with('c') ? Grouping::convergent : Grouping::disjoint;
    } else if (name == "numbering") {
        if (word != "best" && word != "structured" && word != "coordinated") refuse("best, structured or coordinated");
        numbering = word == "best"         ? Numbering::best
                    : word == "structured" ? Numbering::structured
                                           : Numbering::coordinated;
    } else if (name == "paths") {
        const std::optional<std::uint64_t> count = whole_number(word, max_paths);
        if (!count) refuse(fmt::format("a whole number from 1 to {}", max_paths));
        paths = static_cast<unsigned>(*count);
    } else if (name == "table-size") {
        table_size = parse_count(text);
    } else if (name == "ids") {
        ids = fabric::to_prefix(parse_block(text));
    } else {
        throw InputError{{.message = fmt::format("the planner has no option `{}`", name)}};
    }
}

}  // namespace sdd::fabric::xpath
