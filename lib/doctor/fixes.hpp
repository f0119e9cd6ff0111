// The commands that several fixes share, for Debian 12. Any thread.
//
// Only numbers, PCI addresses and names that pass is_plain() may go from the machine into a Fix.
#pragma once

#include "doctor/doctor.hpp"

namespace sdd::doctor {

/// Whether a shell and a program both take it as a mere name.
bool is_plain(std::string_view name);

Fix operator+(Fix first, const Fix& second);

/// Turns commands into comments, so that pasting them does no harm.
Fix held_back(Fix fix);

/// Gives the kernel `parameters` from the next boot. A later fix on the same `topic` replaces them.
Fix boot_with(std::string_view topic, std::string_view parameters);

/// Nothing if Debian's `dpdk` is there. Its service reserves huge pages and binds devices at each boot.
Fix install_dpdk(const Server& server);

Fix bind_to_vfio(const Server& server, const std::string& address);

}  // namespace sdd::doctor
