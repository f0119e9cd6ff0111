// The IOMMU, without which vfio-pci takes no device, and the NIC's group, which VFIO hands out only whole.
#include <fmt/core.h>

#include "doctor/checks.hpp"
#include "doctor/fixes.hpp"

namespace sdd::doctor {
namespace {

constexpr std::int64_t bridge_class = 0x0604;

std::string group_path(const Nic& nic) {
    return pci_path(nic.address) + "/iommu_group";
}

/// In no-IOMMU mode, VFIO makes up a group for each device that it takes.
bool has_real_group(const Server& server, const Nic& nic) {
    return server.has(group_path(nic)) && server.find(group_path(nic) + "/name") != "vfio-noiommu";
}

/// Why the IOMMU is off, as a failure.
Finding diagnose(const Server& server) {
    const bool amd = server.field("/proc/cpuinfo", "vendor_id").front() == "AuthenticAMD";
    for (const std::string off : {"iommu=off", amd ? "amd_iommu=off" : "intel_iommu=off"}) {
        if (!server.boot_parameter(off)) continue;
        return failure("The kernel parameter " + off + " turns the IOMMU off",
                       {"sudo sed -i 's/\\b" + off + "\\b//' /etc/default/grub", "sudo update-grub", "# Then reboot."});
    }
    // AMD's driver needs no parameter: it starts whenever the firmware describes an IOMMU.
    const bool asked = amd || server.boot_parameter("intel_iommu=on");
    const Fix ask = asked ? Fix{} : boot_with("iommu", "intel_iommu=on iommu=pt");
    if (!server.has(amd ? "/sys/firmware/acpi/tables/IVRS" : "/sys/firmware/acpi/tables/DMAR")) {
        const std::string setting = amd ? "AMD-Vi (IOMMU)" : "VT-d";
        return failure(
            "The firmware offers no IOMMU",
            Fix{"# Enable " + setting + " in the firmware setup, or give this virtual machine an IOMMU."} + ask);
    }
    if (!asked) return failure("The firmware offers an IOMMU, but the kernel has not turned it on", ask);
    return failure("The kernel did not put the NIC behind an IOMMU, and its log should say why",
                   {"sudo dmesg | grep -i -e iommu -e dmar -e amd-vi"});
}

bool blocks_group(const Server& server, const std::string& address) {
    const std::string driver = server.link(pci_path(address) + "/driver");
    if (driver.empty() || driver == "vfio-pci" || driver == "pci-stub") return false;
    return server.number(pci_path(address) + "/class") >> 8 != bridge_class;
}

}  // namespace

Verdict check_iommu(const Subject& subject) {
    if (!subject.has_known_nic()) return {};
    const Server& server = subject.server;
    if (has_real_group(server, *subject.nic)) return ok("The IOMMU is on.");
    Finding finding = diagnose(server);
    if (subject.nic->on_uio() || server.find("/sys/module/vfio/parameters/enable_unsafe_noiommu_mode") == "Y") {
        finding.status = Status::warning;
        finding.message += subject.nic->on_uio() ? "; with UIO" : "; in VFIO's no-IOMMU mode";
        finding.message += " sdd runs, but the NIC can write to any memory";
    }
    finding.message += '.';
    return finding;
}

Verdict check_iommu_group(const Subject& subject) {
    const Server& server = subject.server;
    if (!subject.has_known_nic() || !has_real_group(server, *subject.nic)) return {};
    const std::string path = group_path(*subject.nic);
    std::vector<std::string> blockers;
    Fix fix;
    bool all_idle_ports = true;
    for (const std::string& address : server.list(path + "/devices")) {
        if (address == subject.nic->address || !blocks_group(server, address)) continue;
        blockers.push_back(fmt::format("{} ({})", address, server.link(pci_path(address) + "/driver")));
        const std::optional<Nic> port = nic_at(server, address);
        if (port && port->model != Model::other && !use_of(server, *port)) {
            fix = fix + bind_to_vfio(server, port->address);
        } else {
            all_idle_ports = false;
        }
    }
    const std::string group = "IOMMU group " + server.link(path);
    if (blockers.empty()) return ok("No other device in " + group + " is the kernel's.");
    if (!all_idle_ports)
        fix = {"# Move the card to a slot with a group of its own, or enable ACS in the firmware setup."};
    return failure("VFIO cannot open " + group + " while the kernel drives " + join(blockers) + ".", fix);
}

}  // namespace sdd::doctor
