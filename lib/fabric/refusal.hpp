// How this part refuses input that has no place in a file. Any thread.
#pragma once

#include <sdd/error.hpp>

namespace sdd::fabric {

[[noreturn]] inline void refuse(std::string message) {
    throw InputError{{.message = std::move(message)}};
}

}  // namespace sdd::fabric
