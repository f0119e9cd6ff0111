// The NICs on a server's PCI bus, and which of them to check. Any thread.
#pragma once

#include "doctor/server.hpp"

namespace sdd::doctor {

enum class Model { other, intel_82599, intel_e810 };

struct Nic {
    std::string address;  ///< Always well formed, so it may go into a command.
    Model model = Model::other;
    std::string driver;  ///< Empty if it has none.
    std::optional<unsigned> node;
    std::vector<std::string> interfaces;

    [[nodiscard]] bool on_vfio() const { return driver == "vfio-pci"; }
    [[nodiscard]] bool on_uio() const { return driver == "uio_pci_generic" || driver == "igb_uio"; }
    [[nodiscard]] bool in_kernel() const { return !driver.empty() && driver != "pci-stub" && !on_vfio() && !on_uio(); }
};

/// The device's directory in sysfs.
std::string pci_path(const std::string& address);

/// Nothing, unless `address` is that of an Ethernet device, spelt as the kernel does.
std::optional<Nic> nic_at(const Server& server, const std::string& address);
/// For an address that a user typed. Throws InputError.
Nic named_nic(const Server& server, const std::string& typed);
/// The 82599 and E810 ports. First comes the one that DPDK has, or else that the kernel would miss least.
std::vector<Nic> known_nics(const Server& server);

/// Why the kernel may need it, as in "eth0 has routes"; nothing if it is idle.
std::optional<std::string> use_of(const Server& server, const Nic& nic);

}  // namespace sdd::doctor
