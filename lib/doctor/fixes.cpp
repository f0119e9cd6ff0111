#include "doctor/fixes.hpp"

#include <algorithm>
#include <cctype>

#include <fmt/core.h>

namespace sdd::doctor {

bool is_plain(std::string_view name) {
    const auto plain = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_' || c == '.' || c == '-'; };
    return !name.empty() && name[0] != '-' && std::ranges::all_of(name, plain);
}

Fix operator+(Fix first, const Fix& second) {
    first.insert(first.end(), second.begin(), second.end());
    return first;
}

Fix held_back(Fix fix) {
    for (std::string& line : fix) line.insert(0, "# ");
    return fix;
}

Fix boot_with(std::string_view topic, std::string_view parameters) {
    return {
        fmt::format(R"(echo 'GRUB_CMDLINE_LINUX="$GRUB_CMDLINE_LINUX {}"' | sudo tee /etc/default/grub.d/sdd-{}.cfg)",
                    parameters, topic),
        "sudo update-grub", "# Then reboot."};
}

Fix install_dpdk(const Server& server) {
    return server.has("/usr/bin/dpdk-devbind.py") ? Fix{} : Fix{"sudo apt-get install -y dpdk"};
}

Fix bind_to_vfio(const Server& server, const std::string& address) {
    return install_dpdk(server) + Fix{"sudo dpdk-devbind.py --bind=vfio-pci " + address,
                                      "echo 'pci " + address + " vfio-pci' | sudo tee -a /etc/dpdk/interfaces"};
}

}  // namespace sdd::doctor
