// What a call that must refuse its input says.
#pragma once

#include <sdd/error.hpp>

namespace sdd::fabric {

template <typename Call>
std::string refusal_of(Call call) {
    try {
        call();
    } catch (const InputError& error) {
        return error.diagnostic().to_string();
    }
    return "it was accepted";
}

}  // namespace sdd::fabric
