// Refuses input that has no place in a file, such as arguments that cannot go together. Any thread.
#pragma once

#include <sdd/error.hpp>

namespace sdd {

[[noreturn]] inline void refuse(std::string message) {
    throw InputError{{.message = std::move(message)}};
}

}  // namespace sdd
