// Cores on which an lcore can spin undisturbed: isolated, whole, near the NIC, without a tick and at full speed.
#include <algorithm>

#include <fmt/core.h>

#include "doctor/checks.hpp"
#include "doctor/fixes.hpp"

namespace sdd::doctor {
namespace {

/// One for the control lcore, which spins when there is a key, and one for a TX lcore.
constexpr std::size_t cores_needed = 2;

std::string cpu_path(std::string_view name) {
    return fmt::format("/sys/devices/system/cpu/{}", name);
}

/// As the kernel writes them: "2-3,10".
std::string to_string(const Cpus& cpus) {
    std::vector<std::string> ranges;
    for (const unsigned first : cpus) {
        if (cpus.contains(first - 1)) continue;
        unsigned last = first;
        while (cpus.contains(last + 1)) ++last;
        ranges.push_back(last == first ? std::to_string(first) : fmt::format("{}-{}", first, last));
    }
    return join(ranges, ",");
}

Cpus without(Cpus cpus, const Cpus& others) {
    std::erase_if(cpus, [&](unsigned cpu) { return others.contains(cpu); });
    return cpus;
}

struct Layout {
    Cpus online;
    Cpus isolated;
    std::vector<Cpus> near;  ///< The threads of each core on the NIC's node, but for CPU 0's, which the kernel needs.
    Cpus usable;             ///< One thread of each of those that is wholly isolated.
    Cpus exposed;            ///< The threads that are not isolated, of those that are partly so.

    explicit Layout(const Subject& subject) {
        const Server& server = subject.server;
        online = server.cpus(cpu_path("online"));
        isolated = server.cpus(cpu_path("isolated"));
        const Cpus local = subject.node()
                               ? server.cpus(fmt::format("/sys/devices/system/node/node{}/cpulist", *subject.node()))
                               : online;
        for (const unsigned cpu : local) {
            if (!online.contains(cpu)) continue;
            const Cpus core = server.cpus(cpu_path(fmt::format("cpu{}/topology/thread_siblings_list", cpu)));
            if (core.empty() || *core.begin() != cpu || cpu == 0) continue;
            near.push_back(core);
            const Cpus open = without(core, isolated);
            if (open.empty()) usable.insert(cpu);
            if (open != core) exposed.insert(open.begin(), open.end());
        }
    }

    /// What is isolated already, with its siblings, and as many of the last cores as are still lacking.
    [[nodiscard]] Cpus proposal() const {
        std::vector<Cpus> cores(near.rbegin(), near.rend());
        const auto untouched =
            std::ranges::stable_partition(cores, [&](const Cpus& core) { return without(core, isolated) != core; });
        cores.resize(std::max(cores_needed, cores.size() - untouched.size()));
        Cpus cpus = isolated;
        for (const Cpus& core : cores) cpus.insert(core.begin(), core.end());
        return cpus;
    }
};

Fix isolate(const Server& server, const Layout& layout, const Cpus& cpus) {
    Fix fix = boot_with("cores", fmt::format("isolcpus={0} nohz_full={0} irqaffinity={1}", to_string(cpus),
                                             to_string(without(layout.online, cpus))));
    if (!server.boot_parameter("isolcpus=") && !server.boot_parameter("nohz_full=")) return fix;
    return Fix{"# First remove any isolcpus, nohz_full and irqaffinity from /etc/default/grub."} + fix;
}

}  // namespace

Verdict check_isolation(const Subject& subject) {
    const Layout layout(subject);
    const std::string where = subject.node() ? fmt::format(" on node {}", *subject.node()) : "";
    if (layout.usable.size() >= cores_needed) {
        const std::size_t tx_lcores = layout.usable.size() - 1;
        return ok(fmt::format(
            "The isolated cores{} serve the control lcore and {} TX lcore{}; give sdd the EAL option -l {}.", where,
            tx_lcores, tx_lcores == 1 ? "" : "s", to_string(layout.usable)));
    }
    if (layout.near.size() < cores_needed) {
        return warning(fmt::format("There are too few cores{} to isolate two and leave CPU 0 to the kernel, "
                                   "so other work will delay packets.",
                                   where),
                       {"# Add cores, or run sdd with --idle sleep."});
    }
    const Fix fix = isolate(subject.server, layout, layout.proposal());
    if (layout.isolated.empty()) return warning("No CPU is isolated, so other work will delay packets.", fix);
    if (!layout.exposed.empty()) {
        return warning(fmt::format("Isolated CPUs share their cores with SMT siblings that are not isolated: {}.",
                                   to_string(layout.exposed)),
                       fix);
    }
    return warning(fmt::format("isolcpus={} gives {} of the two cores{} that the control lcore and a TX lcore need.",
                               to_string(layout.isolated), layout.usable.empty() ? "neither" : "one", where),
                   fix);
}

Verdict check_nohz_full(const Subject& subject) {
    const Server& server = subject.server;
    const Layout layout(subject);
    if (layout.usable.size() < cores_needed) return {};  // The fix for isolation covers this.
    if (!server.has(cpu_path("nohz_full"))) {
        return warning("This kernel cannot stop the timer tick on a busy CPU.",
                       {"# Boot a kernel built with CONFIG_NO_HZ_FULL."});
    }
    const Cpus ticking = without(layout.usable, server.cpus(cpu_path("nohz_full")));
    if (ticking.empty()) return ok("The timer tick stops on the isolated cores.");
    return warning("The timer tick still interrupts isolated CPUs: " + to_string(ticking) + ".",
                   isolate(server, layout, layout.isolated));
}

Verdict check_governor(const Subject& subject) {
    const Layout layout(subject);
    const Cpus cpus = layout.usable.size() >= cores_needed ? layout.usable
                      : layout.near.size() >= cores_needed ? layout.proposal()
                                                           : layout.online;
    bool governed = false;
    Cpus slow;
    for (const unsigned cpu : cpus) {
        const auto governor = subject.server.find(cpu_path(fmt::format("cpu{}/cpufreq/scaling_governor", cpu)));
        governed |= governor.has_value();
        if (governor && governor != "performance") slow.insert(cpu);
    }
    if (!governed) return ok("The kernel has no frequency governor; the firmware's power settings are not checked.");
    if (slow.empty()) return ok("The frequency governor is performance on these CPUs: " + to_string(cpus) + ".");
    Fix fix;
    for (const unsigned cpu : slow) {
        fix.push_back("echo performance | sudo tee " + cpu_path(fmt::format("cpu{}/cpufreq/scaling_governor", cpu)));
    }
    fix.emplace_back("# To make it last, on every CPU, boot with cpufreq.default_governor=performance.");
    return warning("The frequency governor is not performance on these CPUs: " + to_string(slow) + ".", fix);
}

}  // namespace sdd::doctor
