// Handing the NIC from its kernel driver to vfio-pci, without cutting the server off.
#include "doctor/checks.hpp"
#include "doctor/fixes.hpp"

namespace sdd::doctor {

Verdict check_vfio(const Subject& subject) {
    if (!subject.has_known_nic()) return {};
    if (subject.server.has("/sys/bus/pci/drivers/vfio-pci")) return ok("vfio-pci is loaded.");
    return Finding{subject.nic->on_uio() ? Status::warning : Status::failure,
                   "vfio-pci is not loaded.",
                   {"sudo modprobe vfio-pci"}};
}

Verdict check_nic_in_use(const Subject& subject) {
    if (!subject.has_known_nic() || !subject.nic->in_kernel()) return {};
    const Nic& nic = *subject.nic;
    const std::optional<std::string> use = use_of(subject.server, nic);
    if (!use) return ok("The kernel is not using " + join(nic.interfaces) + ".");
    Fix fix{"# Choose another port with --nic, or move everything off this one."};
    for (const std::string& name : nic.interfaces) {
        if (is_plain(name)) fix.push_back("# sudo ip link set dev " + name + " down");
    }
    return warning("Binding " + nic.address + " would cut off whatever uses it, perhaps your login: " + *use + ".",
                   fix);
}

Verdict check_binding(const Subject& subject) {
    if (!subject.has_known_nic()) return {};
    const Nic& nic = *subject.nic;
    if (nic.on_vfio()) return ok(nic.address + " is bound to vfio-pci.");
    Fix fix = bind_to_vfio(subject.server, nic.address);
    const std::string state = nic.address + " is bound to " + (nic.driver.empty() ? "no driver" : nic.driver);
    if (nic.on_uio()) return warning(state + ", which gives no protection from the NIC's writes.", fix);
    if (use_of(subject.server, nic)) fix = Fix{"# Only once nothing uses the port:"} + held_back(fix);
    return failure(state + ", and DPDK needs vfio-pci.", fix);
}

}  // namespace sdd::doctor
