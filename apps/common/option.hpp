// Turns the text of an option into its value. For the main thread.
#pragma once

#include "apps/common/command.hpp"

namespace sdd {

/// Sets `value` if the option was given. An error names the option.
template <typename Parse, typename Value>
void apply_option(const std::string& option, const std::optional<std::string>& text, Parse parse, Value& value) {
    try {
        if (text) value = parse(*text);
    } catch (const InputError& error) {
        refuse(option + ": " + error.diagnostic().message);
    }
}

}  // namespace sdd
