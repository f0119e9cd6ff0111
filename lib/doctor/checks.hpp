// The checks. Each gives one finding, or none if it does not apply, and may throw Unreadable. Any thread.
#pragma once

#include "doctor/doctor.hpp"
#include "doctor/nic.hpp"

namespace sdd::doctor {

struct Subject {
    const Server& server;
    std::optional<Nic> nic;

    /// Whether the NIC is one that must go to vfio-pci. Others may need a kernel driver, as NVIDIA's do.
    [[nodiscard]] bool has_known_nic() const { return nic && nic->model != Model::other; }
    [[nodiscard]] std::optional<unsigned> node() const { return nic ? nic->node : std::nullopt; }
};

using Verdict = std::optional<Finding>;

inline Finding ok(std::string message) {
    return {Status::ok, std::move(message)};
}
inline Finding warning(std::string message, Fix fix = {}) {
    return {Status::warning, std::move(message), std::move(fix)};
}
inline Finding failure(std::string message, Fix fix) {
    return {Status::failure, std::move(message), std::move(fix)};
}

Verdict check_huge_pages(const Subject& subject);
Verdict check_huge_mount(const Subject& subject);

Verdict check_iommu(const Subject& subject);
Verdict check_iommu_group(const Subject& subject);

Verdict check_vfio(const Subject& subject);
Verdict check_nic_in_use(const Subject& subject);
Verdict check_binding(const Subject& subject);

Verdict check_ddp(const Subject& subject);

Verdict check_isolation(const Subject& subject);
Verdict check_nohz_full(const Subject& subject);
Verdict check_governor(const Subject& subject);

Verdict check_tsc(const Subject& subject);
Verdict check_clocksource(const Subject& subject);
Verdict check_ptp_clock(const Subject& subject);
Verdict check_ptp_daemon(const Subject& subject);
Verdict check_other_daemons(const Subject& subject);
Verdict check_tai_offset(const Subject& subject);

}  // namespace sdd::doctor
