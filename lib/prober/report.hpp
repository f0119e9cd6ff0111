// What the prober found, for people and for scripts. Any thread.
#pragma once

#include "prober/prober.hpp"

namespace sdd::prober {

std::string to_text(const Findings& findings);
std::string to_json_text(const Findings& findings);

}  // namespace sdd::prober
