// What the grammar's tests share: text as the printer gives it back, and the diagnostic for text that is refused.
#pragma once

#include <string>

#include <gtest/gtest.h>

#include "grammar/parse.hpp"
#include "grammar/print.hpp"

namespace sdd::test {

/// Without the last line's end.
inline std::string reprint(const std::string& text) {
    std::string printed = print_program(parse_program(text, "test.sdd").statements);
    if (!printed.empty()) printed.pop_back();
    return printed;
}

template <typename Parse>
Diagnostic refusal_by(const Parse& parse) {
    try {
        parse();
    } catch (const InputError& error) {
        return error.diagnostic();
    }
    return {.message = "(accepted)"};
}

inline Diagnostic refusal(const std::string& text) {
    return refusal_by([&] { parse_program(text, "test.sdd"); });
}

inline testing::AssertionResult says(const Diagnostic& diagnostic, const std::string& words) {
    if (diagnostic.message.find(words) != std::string::npos) return testing::AssertionSuccess();
    return testing::AssertionFailure() << "the message is: " << diagnostic.message;
}

inline std::string repeat(const std::string& text, std::size_t count) {
    std::string repeated;
    while (count-- > 0) repeated += text;
    return repeated;
}

}  // namespace sdd::test
