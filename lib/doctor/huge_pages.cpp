// Huge pages: enough of them, near the NIC, and a place to share them.
#include <fmt/core.h>

#include "doctor/checks.hpp"
#include "doctor/fixes.hpp"

namespace sdd::doctor {
namespace {

/// In KiB, as the kernel counts. What is needed covers sdd's default --buffers; what is advised, a capture too.
constexpr std::int64_t mib = 1024;
constexpr std::int64_t gib = 1024 * mib;
constexpr std::int64_t needed = 512 * mib;
constexpr std::int64_t advised = gib;

struct Pool {
    std::int64_t page;  ///< KiB
    std::int64_t total = 0;
    std::int64_t free = 0;

    [[nodiscard]] bool suffices() const { return free * page >= needed; }
    [[nodiscard]] const char* size() const { return page == gib ? "1 GiB" : "2 MiB"; }
    [[nodiscard]] std::string describe() const {
        if (total == 0) return fmt::format("no huge pages of {}", size());
        return fmt::format("{} of {} MiB free in {} pages", free * page / mib, total * page / mib, size());
    }
};

std::string node_path(unsigned node) {
    return fmt::format("/sys/devices/system/node/node{}", node);
}

Pool read_pool(const Server& server, std::optional<unsigned> node, std::int64_t page) {
    const std::string path =
        fmt::format("{}/hugepages/hugepages-{}kB", node ? node_path(*node) : "/sys/kernel/mm", page);
    if (!server.has(path)) return {page};
    return {page, server.number(path + "/nr_hugepages"), server.number(path + "/free_hugepages")};
}

/// Debian's service takes one count for the machine, or one for each node. The other nodes keep what they have.
Fix reserve(const Server& server, std::optional<unsigned> node, const Pool& pool) {
    const std::string wanted = std::to_string(pool.total - pool.free + advised / pool.page);
    std::vector<std::string> counts;
    for (unsigned n = 0; node && server.has(node_path(n)); ++n) {
        counts.push_back(n == *node ? wanted : std::to_string(read_pool(server, n, pool.page).total));
    }
    return install_dpdk(server) +
           Fix{fmt::format(R"(echo 'NR_{}_PAGES="{}"' | sudo tee -a /etc/dpdk/dpdk.conf)",
                           pool.page == gib ? "1G" : "2M", counts.empty() ? wanted : join(counts, " ")),
               "sudo systemctl restart dpdk"};
}

}  // namespace

Verdict check_huge_pages(const Subject& subject) {
    const Server& server = subject.server;
    const bool large = to_number(server.field("/proc/meminfo", "Hugepagesize").front()) == gib;
    const Pool usual = read_pool(server, subject.node(), large ? gib : 2 * mib);
    const Pool other = read_pool(server, subject.node(), large ? 2 * mib : gib);
    const std::string has = subject.node() ? fmt::format("Node {} has ", *subject.node()) : "The machine has ";
    if (usual.suffices()) return ok(has + usual.describe() + ".");
    if (usual.total * usual.page >= needed && server.processes().contains("sdd")) {
        return ok(has + usual.describe() + ", with sdd running.");
    }

    const Fix fix = reserve(server, subject.node(), usual);
    if (other.suffices()) {
        return warning(has + other.describe() + ", but sdd takes only the default size unless given EAL options.", fix);
    }
    const std::string lack = has + usual.describe() + fmt::format(", and sdd should have {} MiB", needed / mib);
    if (!subject.nic) return warning(lack + " to drive a NIC.", fix);
    if (read_pool(server, std::nullopt, usual.page).suffices()) {
        return warning(lack + " there, since other nodes' memory is slower for the NIC.", fix);
    }
    return failure(lack + ".", fix);
}

Verdict check_huge_mount(const Subject& subject) {
    for (const std::string& line : split(subject.server.text("/proc/mounts"), "\n")) {
        const std::vector<std::string> fields = split(line);
        if (fields.size() > 2 && fields[2] == "hugetlbfs") return ok("hugetlbfs is mounted on " + fields[1] + ".");
    }
    return warning("hugetlbfs is not mounted, which sdd needs for --capture, and for EAL options without --in-memory.",
                   {"sudo mkdir -p /dev/hugepages", "sudo mount -t hugetlbfs hugetlbfs /dev/hugepages"});
}

}  // namespace sdd::doctor
