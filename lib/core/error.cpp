#include <sdd/error.hpp>

#include <fmt/core.h>

namespace sdd {

std::string Diagnostic::to_string() const {
    std::string text = message;
    if (line > 0) {
        text = fmt::format("{}:{}:{}: {}", file, line, column, message);
    } else if (!file.empty()) {
        text = fmt::format("{}: {}", file, message);
    }
    return excerpt.empty() ? text : text + '\n' + excerpt;
}

InputError::InputError(Diagnostic diagnostic) : Error(diagnostic.to_string()), diagnostic_(std::move(diagnostic)) {}

}  // namespace sdd
