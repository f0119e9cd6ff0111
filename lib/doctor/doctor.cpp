#include "doctor/doctor.hpp"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "doctor/checks.hpp"

namespace sdd::doctor {
namespace {

struct Check {
    const char* name;
    Verdict (*run)(const Subject&);
};

/// Binding comes last, since it needs the IOMMU, and takes the port's interface and PTP clock away.
constexpr auto checks = std::to_array<Check>({
    {"huge_pages", check_huge_pages},
    {"huge_mount", check_huge_mount},
    {"isolation", check_isolation},
    {"nohz_full", check_nohz_full},
    {"governor", check_governor},
    {"tsc", check_tsc},
    {"clocksource", check_clocksource},
    {"ddp", check_ddp},  // Without it, the kernel's ice driver offers no PTP clock.
    {"ptp_clock", check_ptp_clock},
    {"ptp_daemon", check_ptp_daemon},
    {"other_daemons", check_other_daemons},
    {"tai_offset", check_tai_offset},
    {"iommu", check_iommu},
    {"vfio", check_vfio},
    {"iommu_group", check_iommu_group},
    {"nic_in_use", check_nic_in_use},
    {"binding", check_binding},
});

/// Unlike printable(), it keeps a message on its line: a second line could pass for a fix.
std::string ascii(std::string_view text) {
    std::string shown;
    for (const unsigned char byte : text) {
        shown += byte >= ' ' && byte <= '~' ? fmt::format("{:c}", byte) : fmt::format("\\x{:02x}", byte);
    }
    return shown;
}

template <typename Run>
void record(Report& report, const char* check, const Run& run) {
    Verdict verdict;
    try {
        verdict = run();
    } catch (const Unreadable& error) {
        verdict = warning(error.what());
    }
    if (verdict) report.findings.push_back({verdict->status, ascii(verdict->message), verdict->fix, check});
}

Finding choose_nic(Subject& subject, const std::optional<std::string>& typed) {
    const std::vector<Nic> nics = typed ? std::vector{named_nic(subject.server, *typed)} : known_nics(subject.server);
    if (nics.empty()) {
        return warning(
            "There is no Intel 82599 or E810, so IOMMU and driver are not checked; "
            "sdd can use any interface, slowly, as --nic net_af_packet0,iface=NAME.");
    }
    const Nic& nic = subject.nic.emplace(nics.front());
    if (nic.model == Model::other) {
        return warning(nic.address + " is not an Intel 82599 or E810, so its IOMMU and driver are not checked.");
    }
    std::string message = nic.address + (nic.model == Model::intel_e810 ? " is an Intel E810" : " is an Intel 82599");
    if (nic.node) message += fmt::format(" on NUMA node {}", *nic.node);
    std::vector<std::string> others;
    for (const Nic& other : nics) {
        if (other.address != nic.address) others.push_back(other.address);
    }
    return ok(message + (others.empty() ? "." : "; --nic checks another port: " + join(others) + "."));
}

}  // namespace

std::size_t Report::count(Status status) const {
    return std::ranges::count(findings, status, &Finding::status);
}

Report examine(const Server& server, const std::optional<std::string>& nic) {
    Report report;
    Subject subject{server};
    record(report, "nic", [&] { return choose_nic(subject, nic); });
    if (subject.nic) report.nic = subject.nic->address;
    for (const Check& check : checks) record(report, check.name, [&] { return check.run(subject); });
    return report;
}

}  // namespace sdd::doctor
