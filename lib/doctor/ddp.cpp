// The package that programs an E810's parser, sought as ice_load_pkg() of DPDK 22.11 seeks it.
#include <array>

#include <fmt/core.h>

#include "doctor/checks.hpp"
#include "doctor/fixes.hpp"

namespace sdd::doctor {
namespace {

constexpr std::array directories{"/lib/firmware/updates/intel/ice/ddp/", "/lib/firmware/intel/ice/ddp/"};
/// Format 1.0.0.0, the only one that the driver takes.
constexpr std::string_view signature{"\1\0\0\0", 4};

Fix install_firmware() {
    return {"# This needs non-free-firmware among the components of apt's sources.",
            "sudo apt-get install -y --reinstall firmware-misc-nonfree",
            "# Then reboot, so that the ports that stay with the kernel load it too."};
}

/// Packages named ice-SERIAL.pkg come first, but only root can read a NIC's serial number.
std::optional<std::string> package_for_one_card(const Server& server) {
    for (const std::string directory : directories) {
        for (const std::string& name : server.list(directory)) {
            if (name.starts_with("ice-") && name.find_first_not_of("0123456789abcdef", 4) == 20 &&
                name.substr(20) == ".pkg") {
                return directory + name;
            }
        }
    }
    return std::nullopt;
}

/// For a directory that has no ice.pkg to read.
Verdict near_miss(const Server& server, const std::string& directory) {
    const std::string path = directory + "ice.pkg";
    for (const auto& [suffix, tool] : {std::pair{".xz", "xz"}, std::pair{".zst", "zstd"}}) {
        if (!server.has(path + suffix)) continue;
        return failure(path + suffix + " is compressed, which Debian's DPDK cannot read.",
                       {fmt::format("{0} -dc <{1}{2} | sudo install -m 644 /dev/stdin {1}", tool, path, suffix)});
    }
    const std::string target = server.link(path);
    if (target.empty()) return {};
    Fix fix = Fix{"sudo rm " + path} + install_firmware();
    for (const std::string& name : server.list(directory)) {
        if (name.starts_with("ice-1.") && name.ends_with(".pkg") && is_plain(name) && server.has(directory + name)) {
            fix = {fmt::format("sudo ln -sf {} {}", name, path)};
        }
    }
    return failure(path + " is a link to " + target + ", which is not there.", fix);
}

}  // namespace

Verdict check_ddp(const Subject& subject) {
    if (!subject.nic || subject.nic->model != Model::intel_e810) return {};
    const Server& server = subject.server;
    const std::optional<std::string> own = package_for_one_card(server);
    for (const std::string directory : directories) {
        const std::string path = directory + "ice.pkg";
        const std::optional<std::string> content = server.find(path);
        if (!content) continue;
        // The driver stops at the first file that it can read, good or bad.
        if (!content->starts_with(signature)) {
            return failure(path + " is not a DDP package, so the ice driver will not start.",
                           Fix{fmt::format("sudo mv {0} {0}.bad", path)} + install_firmware());
        }
        return ok("The DDP package is " + path + (own ? ", unless " + *own + " names this card." : "."));
    }
    if (own) {
        return warning("The only DDP package is " + *own + ", and whether it names this card is not checked.",
                       install_firmware());
    }
    for (const std::string directory : directories) {
        if (Verdict verdict = near_miss(server, directory)) return verdict;
    }
    return failure(fmt::format("There is no ice.pkg in {} or {}, so the ice driver will not start.", directories[0],
                               directories[1]),
                   install_firmware());
}

}  // namespace sdd::doctor
