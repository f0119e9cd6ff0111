// Whether a server is fit to run sdd on a NIC, and the commands that would make it so. Any thread.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "doctor/server.hpp"

namespace sdd::doctor {

/// With a failure, sdd cannot drive the NIC or keep time. With a warning it can, but less well, or the check cannot
/// tell.
enum class Status { ok, warning, failure };

/// Lines for a shell. What only a person can do or decide is a comment.
using Fix = std::vector<std::string>;

struct Finding {
    Status status = Status::ok;
    std::string message;  ///< One sentence. In a Report it is printable ASCII.
    Fix fix;
    std::string check;  ///< Its name for scripts, such as "huge_pages".
};

struct Report {
    std::optional<std::string> nic;  ///< The PCI address that was checked.
    std::vector<Finding> findings;   ///< In the order in which to fix them.

    [[nodiscard]] std::size_t count(Status status) const;
};

/// Without `nic`, it chooses an 82599 or E810 port. Throws InputError if `nic` is not the address of a network device.
Report examine(const Server& server, const std::optional<std::string>& nic);

std::string render_text(const Report& report);
std::string render_json(const Report& report);

}  // namespace sdd::doctor
