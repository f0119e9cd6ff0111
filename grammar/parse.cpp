#include "grammar/parse.hpp"

#include <fmt/core.h>

#include "core/input.hpp"
#include "grammar/decode.hpp"
#include "grammar/quantity.hpp"
#include "grammar/rules.hpp"
#include "policy/limits.hpp"

namespace sdd {
namespace {

using grammar::Position;
using grammar::Reader;

/// Statements are large, so room is made for them at once, but not for every line of a file that may be no policy.
std::size_t guess_statements(std::string_view text) {
    constexpr std::size_t most = 1 << 18;
    std::size_t lines = 0;
    for (std::size_t start = 0; start < text.size() && lines < most; start = text.find('\n', start) + 1) ++lines;
    return lines;
}

void end_statement(Reader& reader) {
    const Position end = reader.position();
    if (!reader.at_end_of_statement()) reader.fail_expected("the end of the line");
    while (reader.take_symbol(";")) {
        if (!reader.at_end_of_statement()) {
            reader.fail(end, "each statement needs a line of its own, and a comment starts with #");
        }
    }
}

/// Parses text that is one phrase of the language. Diagnostics give `name` in place of a file's.
template <typename Read>
auto parse_phrase(std::string_view text, const char* name, const Read& read) {
    std::vector<Diagnostic> warnings;
    const Source source = grammar::decode(std::string{text}, name, warnings);
    Reader reader{source, warnings};
    auto value = read(reader);
    if (*reader.position() != '\n') reader.fail_expected("nothing more");
    if (reader.position() + 1 != reader.end()) reader.fail(reader.position() + 1, "expected a single line");
    return value;
}

}  // namespace

Program parse_program(std::string bytes, std::string name) {
    Program program{.source = nullptr};
    program.source = std::make_shared<Source>(grammar::decode(std::move(bytes), std::move(name), program.warnings));
    const std::string_view text = program.source->text;
    program.statements.reserve(guess_statements(text));

    Reader reader{*program.source, program.warnings};
    for (std::size_t start = 0, end = 0; start < text.size(); start = end + 1) {
        end = text.find('\n', start);
        reader.seek(&text[start]);
        if (end - start > limits::line_bytes) {
            reader.fail(&text[start], fmt::format("a line may have at most {} MiB", limits::line_bytes >> 20));
        }
        if (!reader.at_end_of_statement()) program.statements.push_back(grammar::read_statement(reader));
        end_statement(reader);
    }
    return program;
}

Program load_program(const std::string& path) {
    Input input = read_input(path, "the policy", limits::text_bytes);
    return parse_program(std::move(input.bytes), std::move(input.name));
}

Match parse_match(std::string_view text) {
    return parse_phrase(text, "<match>", grammar::read_match);
}

Expression parse_condition(std::string_view text) {
    return parse_phrase(text, "<condition>", grammar::read_condition);
}

Duration parse_duration(std::string_view text) {
    return parse_phrase(text, "<time>", [](Reader& reader) {
        return grammar::read_duration(reader, "time", Duration::zero(), Duration::max());
    });
}

Rate parse_rate(std::string_view text) {
    return parse_phrase(text, "<rate>", grammar::read_rate);
}

Rate parse_rate_or_zero(std::string_view text) {
    return parse_phrase(text, "<rate>", grammar::read_rate_or_zero);
}

Size parse_size(std::string_view text) {
    return parse_phrase(text, "<size>", [](Reader& reader) { return grammar::read_size(reader, "size", Size{0}); });
}

}  // namespace sdd
