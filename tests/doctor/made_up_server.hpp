// The files of a server that is ready for sdd, for a test to spoil.
//
// It has two nodes of four cores, where CPUs N and N + 8 are siblings. The card is on node 1: its first port is the
// kernel's and runs PTP, and its second is bound to vfio-pci.
#pragma once

#include <fmt/core.h>

#include "doctor/doctor.hpp"
#include "tests/capture/scratch.hpp"

namespace sdd::test {

inline const std::string first_port = "0000:3b:00.0";
inline const std::string second_port = "0000:3b:00.1";
inline const std::string pci = "/sys/bus/pci/devices/";
inline const std::string cpu = "/sys/devices/system/cpu/";
inline const std::string clocksource = "/sys/devices/system/clocksource/clocksource0/";
inline const std::string ddp = "/lib/firmware/intel/ice/ddp/";
inline const std::string ddp_package{"\1\0\0\0\2\0\0\0", 8};

class MadeUpServer {
public:
    std::optional<int> tai_offset = 37;

    explicit MadeUpServer(bool e810) {
        write("/proc/cmdline", "ro intel_iommu=on iommu=pt");
        write("/proc/meminfo", "HugePages_Total:  512\nHugepagesize:       2048 kB");
        write("/proc/mounts", "proc /proc proc rw 0 0\nhugetlbfs /dev/hugepages hugetlbfs rw,pagesize=2M 0 0");
        processor("GenuineIntel", "fpu tsc constant_tsc nonstop_tsc");
        for (const char* path : {"/sys/firmware/acpi/tables/DMAR", "/sys/bus/pci/drivers/vfio-pci/bind",
                                 "/usr/bin/dpdk-devbind.py", "/usr/sbin/ptp4l"}) {
            write(path, "");
        }
        write(clocksource + "current_clocksource", "tsc");
        write(clocksource + "available_clocksource", "tsc hpet acpi_pm ");
        write("/proc/1/comm", "systemd");
        write("/proc/70/comm", "ptp4l");
        write("/proc/71/comm", "phc2sys");

        write("/sys/devices/system/node/node0/cpulist", "0-3,8-11");
        write("/sys/devices/system/node/node1/cpulist", "4-7,12-15");
        write(cpu + "online", "0-15");
        for (int n = 0; n < 16; ++n) {
            write(fmt::format("{}cpu{}/topology/thread_siblings_list", cpu, n), fmt::format("{},{}", n % 8, n % 8 + 8));
            write(fmt::format("{}cpu{}/cpufreq/scaling_governor", cpu, n), "performance");
        }
        isolate("6-7,14-15");
        pages(1, 2048, 512, 512);

        device("0000:00:17.0", "0x010601", "0xa182", "ahci", 3);
        device(first_port, "0x020000", e810 ? "0x159b" : "0x10fb", e810 ? "ice" : "ixgbe", 40);
        device(second_port, "0x020000", e810 ? "0x159b" : "0x10fb", "vfio-pci", 41);
        interface(first_port, "ens1f0", true);
        ptp_clock(first_port);
        if (!e810) return;
        write(ddp + "ice-1.3.30.0.pkg", ddp_package);
        link(ddp + "ice.pkg", "ice-1.3.30.0.pkg");
    }

    [[nodiscard]] doctor::Report examine(const std::optional<std::string>& nic = {}) const {
        return doctor::examine({path(""), tai_offset}, nic);
    }

    [[nodiscard]] std::string path(const std::string& name) const { return scratch_.path("root") + name; }
    void remove(const std::string& name) { std::filesystem::remove_all(path(name)); }
    void write(const std::string& name, const std::string& line) { std::ofstream{vacate(name)} << line << '\n'; }
    void link(const std::string& name, const std::string& target) {
        std::filesystem::create_symlink(target, vacate(name));
    }

    void processor(const std::string& vendor, const std::string& flags) {
        write("/proc/cpuinfo", "processor\t: 0\nvendor_id\t: " + vendor + "\nflags\t\t: " + flags);
    }
    void isolate(const std::string& cpus) {
        write(cpu + "isolated", cpus);
        write(cpu + "nohz_full", cpus.empty() ? "          (null)" : cpus);
    }
    /// The machine's totals become this node's.
    void pages(int node, int size, int total, int free) {
        for (const std::string& place : {fmt::format("devices/system/node/node{}", node), std::string{"kernel/mm"}}) {
            write(fmt::format("/sys/{}/hugepages/hugepages-{}kB/nr_hugepages", place, size), std::to_string(total));
            write(fmt::format("/sys/{}/hugepages/hugepages-{}kB/free_hugepages", place, size), std::to_string(free));
        }
    }
    void device(const std::string& address, const char* kind, const char* id, const std::string& driver, int group) {
        write(pci + address + "/class", kind);
        write(pci + address + "/vendor", "0x8086");
        write(pci + address + "/device", id);
        write(pci + address + "/numa_node", "1");
        bind(address, driver);
        join_group(address, group);
    }
    void bind(const std::string& address, const std::string& driver) {
        link(pci + address + "/driver", "../../drivers/" + driver);
    }
    void join_group(const std::string& address, int group) {
        write(fmt::format("/sys/kernel/iommu_groups/{}/devices/{}", group, address), "");
        link(pci + address + "/iommu_group", fmt::format("../../../../kernel/iommu_groups/{}", group));
    }
    void interface(const std::string& address, const std::string& name, bool up) {
        remove(pci + address + "/net");
        write(pci + address + "/net/" + name + "/flags", up ? "0x1003" : "0x1002");
    }
    void ptp_clock(const std::string& address) {
        write(pci + address + "/ptp/ptp0/dev", "");
        link("/sys/class/ptp/ptp0/device", "../../../" + address);
    }

private:
    std::filesystem::path vacate(const std::string& name) {
        remove(name);
        std::filesystem::create_directories(std::filesystem::path{path(name)}.parent_path());
        return path(name);
    }

    Scratch scratch_;
};

}  // namespace sdd::test
