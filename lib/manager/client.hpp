// The commands that talk to a running manager. They wait, print the answer, and throw InputError or Error.
#pragma once

#include <optional>
#include <string>

namespace sdd::manager {

struct Call {
    std::optional<std::string> socket;
    bool json = false;
};

// `state` is "up" or "down". These return once the hosts that the manager reaches have the news in force.
void report_link(const Call& call, const std::string& state, const std::string& a, const std::string& b);
void report_switch(const Call& call, const std::string& state, const std::string& name);

void show_status(const Call& call);

}  // namespace sdd::manager
