#include "doctor/nic.hpp"

#include <net/if.h>

#include <algorithm>
#include <array>
#include <cctype>

namespace sdd::doctor {
namespace {

constexpr std::int64_t intel = 0x8086;
constexpr std::int64_t ethernet_class = 0x0200;

/// What DPDK 22.11's ixgbe and ice drivers claim. The 82599's last two are its virtual functions.
constexpr std::array ids_of_82599{0x10F7, 0x10F8, 0x10F9, 0x10FB, 0x10FC, 0x1507, 0x1514, 0x1517, 0x151C,
                                  0x1529, 0x152A, 0x154A, 0x154D, 0x1557, 0x1558, 0x10ED, 0x152E};
constexpr std::array ids_of_e810{0x1591, 0x1592, 0x1593, 0x1599, 0x159A, 0x159B};

Model model_of(std::int64_t vendor, std::int64_t device) {
    if (vendor != intel) return Model::other;
    if (std::ranges::count(ids_of_82599, device) != 0) return Model::intel_82599;
    return std::ranges::count(ids_of_e810, device) != 0 ? Model::intel_e810 : Model::other;
}

bool is_address(std::string_view text) {
    const auto fits = [](char c, char shape) { return shape == 'x' ? std::isxdigit(c & 0xFF) != 0 : c == shape; };
    return std::ranges::equal(text, std::string_view{"xxxx:xx:xx.x"}, fits) ||
           std::ranges::equal(text, std::string_view{"xxxxx:xx:xx.x"}, fits);
}

std::optional<std::string> use_of_interface(const Server& server, const Nic& nic, const std::string& name) {
    const std::string path = pci_path(nic.address) + "/net/" + name;
    for (const std::string& entry : server.list(path)) {
        if (entry.starts_with("upper_")) return name + " carries " + entry.substr(entry.find('_') + 1);
    }
    for (const std::string& route : split(server.find("/proc/net/route").value_or(""), "\n")) {
        if (route.starts_with(name + '\t')) return name + " has routes";
    }
    // This covers IPv6, other routing tables and packet sockets.
    if ((server.number(path + "/flags") & IFF_UP) != 0) return name + " is up";
    return std::nullopt;
}

}  // namespace

std::string pci_path(const std::string& address) {
    return "/sys/bus/pci/devices/" + address;
}

std::optional<Nic> nic_at(const Server& server, const std::string& address) {
    const std::string path = pci_path(address);
    if (!is_address(address) || !server.has(path) || server.number(path + "/class") >> 8 != ethernet_class) return {};
    Nic nic{.address = address,
            .model = model_of(server.number(path + "/vendor"), server.number(path + "/device")),
            .driver = server.link(path + "/driver"),
            .interfaces = server.list(path + "/net")};
    if (server.has(path + "/numa_node")) {
        if (const std::int64_t node = server.number(path + "/numa_node"); node >= 0) nic.node = node;
    }
    return nic;
}

Nic named_nic(const Server& server, const std::string& typed) {
    std::string address = is_address(typed) ? typed : "0000:" + typed;
    const auto refusal = [](const std::string& cause) {
        return InputError{{.message = "--nic: " + cause + "; `lspci -D -d ::0200` lists this machine's NICs"}};
    };
    if (!is_address(address)) throw refusal("`" + typed + "` is not a PCI address like 0000:3b:00.0");
    for (char& c : address) c = static_cast<char>(std::tolower(c));
    if (std::optional<Nic> nic = nic_at(server, address)) return *std::move(nic);
    throw refusal(server.has(pci_path(address)) ? address + " is not an Ethernet device"
                                                : "there is no PCI device " + address);
}

std::vector<Nic> known_nics(const Server& server) {
    std::vector<Nic> nics;
    for (const std::string& address : server.list(pci_path(""))) {
        const std::optional<Nic> nic = nic_at(server, address);
        if (nic && nic->model != Model::other) nics.push_back(*nic);
    }
    std::ranges::stable_sort(nics, {}, [&](const Nic& nic) {
        return std::array{!nic.on_vfio(), nic.in_kernel(), use_of(server, nic).has_value(),
                          server.has(pci_path(nic.address) + "/ptp")};
    });
    return nics;
}

std::optional<std::string> use_of(const Server& server, const Nic& nic) {
    if (!nic.in_kernel()) return std::nullopt;
    if (server.find(pci_path(nic.address) + "/sriov_numvfs").value_or("0") != "0") return "it has virtual functions";
    if (nic.interfaces.empty()) return "its interface may be in another network namespace";
    for (const std::string& name : nic.interfaces) {
        if (std::optional<std::string> use = use_of_interface(server, nic, name)) return use;
    }
    return std::nullopt;
}

}  // namespace sdd::doctor
