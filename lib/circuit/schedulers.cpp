#include "circuit/schedulers.hpp"

#include <algorithm>
#include <cctype>

#include <fmt/core.h>

namespace sdd::circuit {

std::unique_ptr<Scheduler> make_scheduler(std::string_view name) {
    const auto is = [name](std::string_view known) {
        return std::ranges::equal(name, known, {}, [](unsigned char c) { return std::tolower(c); });
    };
    if (is("solstice")) return make_solstice();
    if (is("eclipse")) return make_eclipse();
    if (is("fastpass")) return make_fastpass();
    if (is("rotor")) return make_rotor();
    if (is("maxmin")) return make_maxmin();
    throw InputError{{.message = fmt::format(
                          "there is no algorithm `{}`; choose solstice, eclipse, fastpass, rotor or maxmin", name)}};
}

}  // namespace sdd::circuit
