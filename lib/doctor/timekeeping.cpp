// What `now` rests on: the cycle counter, and PTP. One host runs without PTP, so its faults are only warnings.
#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "doctor/checks.hpp"
#include "doctor/fixes.hpp"

namespace sdd::doctor {
namespace {

/// TAI - UTC since 2017, in seconds.
constexpr int leap_seconds = 37;

struct Daemon {
    const char* process;
    const char* unit;
};
constexpr auto ntp_daemons =
    std::to_array<Daemon>({{"chronyd", "chrony"}, {"ntpd", "ntpsec"}, {"systemd-timesyn", "systemd-timesyncd"}});

struct HardwareClock {
    std::string device;  ///< "/dev/ptp0"
    Nic port;
};

/// Only a NIC's clock can stamp PTP frames; a hypervisor's cannot.
std::vector<HardwareClock> hardware_clocks(const Server& server) {
    std::vector<HardwareClock> clocks;
    for (const std::string& name : server.list("/sys/class/ptp")) {
        if (const std::optional<Nic> port = nic_at(server, server.link("/sys/class/ptp/" + name + "/device"))) {
            clocks.push_back({"/dev/" + name, *port});
        }
    }
    return clocks;
}

/// Of those that binding the NIC leaves, it prefers one whose port is in use, and so has a cable.
std::optional<HardwareClock> lasting_clock(const Subject& subject) {
    std::optional<HardwareClock> best;
    for (const HardwareClock& clock : hardware_clocks(subject.server)) {
        if (subject.has_known_nic() && clock.port.address == subject.nic->address) continue;
        if (use_of(subject.server, clock.port)) return clock;
        if (!best) best = clock;
    }
    return best;
}

std::vector<std::string> running_ptp(const std::set<std::string>& processes) {
    std::vector<std::string> names;
    for (const char* name : {"ptp4l", "phc2sys", "ptpd", "ptpd2"}) {
        if (processes.contains(name)) names.emplace_back(name);
    }
    return names;
}

bool is_installed(const Server& server, const std::string& program) {
    return server.has("/usr/sbin/" + program) || server.has("/usr/local/sbin/" + program);
}

/// With -s it never becomes the network's grandmaster, as Debian's own unit might.
Fix start_ptp4l(const Subject& subject) {
    const std::optional<HardwareClock> clock = lasting_clock(subject);
    if (clock && !clock->port.interfaces.empty() && is_plain(clock->port.interfaces[0])) {
        return {"# If this is the port that reaches your grandmaster; it runs until the next boot:",
                "sudo ip link set dev " + clock->port.interfaces[0] + " up",
                "sudo systemd-run --unit=ptp4l ptp4l -s -i " + clock->port.interfaces[0]};
    }
    return {"# Once sdd is running with the host port sdd0; this sets the system clock:",
            "sudo systemd-run --unit=ptp4l ptp4l -s -S -i sdd0"};
}

}  // namespace

Verdict check_tsc(const Subject& subject) {
    const std::vector<std::string> flags = subject.server.field("/proc/cpuinfo", "flags");
    std::vector<std::string> missing;
    for (const char* flag : {"constant_tsc", "nonstop_tsc"}) {
        if (std::ranges::count(flags, flag) == 0) missing.emplace_back(flag);
    }
    if (missing.empty()) return ok("The TSC is invariant.");
    const std::string lack = "The CPU lacks " + join(missing, " and ");
    if (std::ranges::count(flags, "hypervisor") != 0) {
        return warning(lack + ", though the hypervisor may only be hiding that its TSC is invariant.",
                       {"# Give this virtual machine the CPU feature invtsc; in QEMU, -cpu host,+invtsc."});
    }
    return failure(lack + ", so the TSC, from which sdd takes the time, may change speed or stop.",
                   {"# Use a server whose CPU has an invariant TSC."});
}

Verdict check_clocksource(const Subject& subject) {
    const std::string path = "/sys/devices/system/clocksource/clocksource0/";
    const std::string current = subject.server.text(path + "current_clocksource");
    if (current == "tsc") return ok("The kernel keeps time by the TSC.");
    const std::string state = "The kernel keeps time by " + current;
    if (std::ranges::count(split(subject.server.text(path + "available_clocksource")), "tsc") != 0) {
        return warning(
            state + ", which is slower to read than the TSC.",
            {"echo tsc | sudo tee " + path + "current_clocksource", "# To make it last, boot with clocksource=tsc."});
    }
    if (subject.server.boot_parameter("tsc=unstable")) {
        return warning(state + ", since it was booted with tsc=unstable.",
                       {"# If the TSC is sound, boot without tsc=unstable."});
    }
    return warning(state + " and does not trust the TSC, for a reason that its log should give.",
                   {"sudo dmesg | grep -i -e tsc -e clocksource"});
}

Verdict check_ptp_clock(const Subject& subject) {
    if (const std::optional<HardwareClock> clock = lasting_clock(subject)) {
        const std::string port = clock->port.interfaces.empty() ? clock->port.address : join(clock->port.interfaces);
        return ok(clock->device + " is the clock of " + port + ", which stays with the kernel.");
    }
    const std::vector<HardwareClock> lost = hardware_clocks(subject.server);
    Fix fix{"# Leave PTP a port of its own, or accept the software timestamps of ptp4l -S on sdd's host port."};
    if (subject.nic && subject.nic->model == Model::intel_e810) {
        fix.emplace_back("# The ports of an E810 share the clock of its first, so give sdd a later one.");
    }
    return warning(lost.empty() ? "No NIC that the kernel drives has a PTP hardware clock."
                                : lost[0].device + " is the only PTP hardware clock, and binding the NIC removes it.",
                   fix);
}

Verdict check_ptp_daemon(const Subject& subject) {
    const Server& server = subject.server;
    const std::vector<std::string> running = running_ptp(server.processes());
    if (!running.empty() && running != std::vector<std::string>{"phc2sys"}) {
        return ok(join(running, " and ") + (running.size() == 1 ? " is" : " are") + " running.");
    }
    const std::string cost = ", so this host's slots will not line up with others'.";
    if (is_installed(server, "ptp4l"))
        return warning("ptp4l is installed but not running" + cost, start_ptp4l(subject));
    if (is_installed(server, "ptpd")) {
        return warning("PTPd is installed but not running" + cost,
                       {"# First set START_DAEMON and PTPD_OPTS in /etc/default/ptpd.", "sudo systemctl restart ptpd"});
    }
    return warning("Neither linuxptp nor PTPd is installed" + cost,
                   Fix{"sudo apt-get install -y linuxptp"} + start_ptp4l(subject));
}

Verdict check_other_daemons(const Subject& subject) {
    const std::set<std::string> processes = subject.server.processes();
    const std::vector<std::string> ptp = running_ptp(processes);
    if (ptp.empty()) return {};  // Until PTP runs, NTP is the best that the host has.
    if (processes.contains("timemaster")) return ok("timemaster makes PTP and NTP work together.");
    std::vector<std::string> rivals;
    for (const Daemon& daemon : ntp_daemons) {
        if (processes.contains(daemon.process)) rivals.emplace_back(daemon.unit);
    }
    if (processes.contains("ptp4l") && (processes.contains("ptpd") || processes.contains("ptpd2"))) {
        rivals.emplace_back("ptpd");
    }
    if (rivals.empty()) return ok("No other time daemon is running.");
    return warning("The system clock may be pulled away from PTP's time by " + join(rivals, " and ") + ".",
                   {"# Unless it follows PTP itself, or sdd reads only /dev/ptpN:",
                    "sudo systemctl disable --now " + join(rivals, " ")});
}

Verdict check_tai_offset(const Subject& subject) {
    const std::optional<int> offset = subject.server.tai_offset;
    if (!offset) throw Unreadable("the kernel's TAI offset", "adjtimex was refused");
    const std::string state = fmt::format("The kernel's TAI offset is {} s", *offset);
    if (*offset >= leap_seconds) return ok(state + ".");
    // Debian has no command for this outside the NTP daemons' packages. 0x80 is ADJ_TAI; the seventh word, `constant`.
    return warning(fmt::format("{}, not {} s, so CLOCK_TAI is wrong.", state, leap_seconds),
                   {"# phc2sys and ptp4l -S set it if the grandmaster's time is traceable. Otherwise, after each boot:",
                    fmt::format("sudo python3 -c 'from ctypes import *; "
                                "exit(CDLL(None).adjtimex((c_long * 26)(0x80, 0, 0, 0, 0, 0, {})) < 0)'",
                                leap_seconds)});
}

}  // namespace sdd::doctor
