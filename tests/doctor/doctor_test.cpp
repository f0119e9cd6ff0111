#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "made_up_server.hpp"

namespace sdd::test {
namespace {

using doctor::Report;
using doctor::Status;
using testing::HasSubstr;
using testing::Not;
using enum Status;

/// The checks that are not ok.
std::string faults(const Report& report) {
    std::vector<std::string> checks;
    for (const doctor::Finding& finding : report.findings) {
        if (finding.status != ok) checks.push_back(finding.check);
    }
    return doctor::join(checks, " ");
}

class Doctor : public testing::Test {
protected:
    MadeUpServer server{true};

    /// Expects faults in just these `checks`, the last of which has this status and says these things.
    void expect(const std::string& checks, Status status, const std::string& message, const std::string& fix = "") {
        const Report report = server.examine();
        ASSERT_EQ(faults(report), checks) << render_text(report);
        const auto found = std::ranges::find(report.findings, doctor::split(checks).back(), &doctor::Finding::check);
        EXPECT_EQ(found->status, status);
        EXPECT_THAT(found->message, HasSubstr(message));
        EXPECT_THAT('\n' + doctor::join(found->fix, "\n") + '\n', HasSubstr(fix));
    }
    void expect_ready(const std::string& saying = "") {
        EXPECT_EQ(faults(server.examine()), "");
        EXPECT_THAT(render_text(server.examine()), HasSubstr(saying));
    }
    void give_back_to_kernel(const std::string& name = "ens1f1", bool up = false) {
        server.bind(second_port, "ice");
        server.interface(second_port, name, up);
    }
};

TEST_F(Doctor, AGoodE810HostPasses) {
    expect_ready("0000:3b:00.1 is an Intel E810 on NUMA node 1; --nic checks another port: 0000:3b:00.0.");
    expect_ready("the control lcore and 1 TX lcore; give sdd the EAL option -l 6-7.");
    expect_ready("17 ok, 0 warnings, 0 failures");
}

TEST_F(Doctor, AGood82599HostNeedsNoPackage) {
    const Report report = MadeUpServer{false}.examine();
    EXPECT_EQ(faults(report), "");
    EXPECT_EQ(report.nic, second_port);
    EXPECT_THAT(render_text(report), testing::AllOf(HasSubstr("is an Intel 82599"), Not(HasSubstr("DDP"))));
}

TEST_F(Doctor, TakesAnAddressAsLspciOrAPersonWritesIt) {
    EXPECT_EQ(server.examine("3B:00.0").nic, first_port);
    for (const char* bad : {"eth0", "../0000:3b:00.0", "0000:3b:00.7", "0000:00:17.0", "0000:3b:00.0,a=b"}) {
        EXPECT_THROW(std::ignore = server.examine(bad), InputError) << bad;
    }
}

TEST_F(Doctor, LeavesOtherNicsUnbound) {
    for (const std::string& port : {first_port, second_port}) server.write(pci + port + "/vendor", "0x15b3");
    expect("nic", warning, "There is no Intel 82599 or E810");
    EXPECT_EQ(faults(server.examine(first_port)), "nic");
}

TEST_F(Doctor, HugePages) {
    server.pages(1, 2048, 0, 0);
    expect("huge_pages", failure, "Node 1 has no huge pages of 2 MiB", "NR_2M_PAGES=\"0 512\"");
    server.pages(1, 2048, 512, 255);
    expect("huge_pages", failure, "510 of 1024 MiB free", "NR_2M_PAGES=\"0 769\"");
    server.write("/proc/80/comm", "sdd");
    expect_ready("with sdd running");
    server.pages(1, 2048, 0, 0);
    server.pages(0, 2048, 300, 300);
    expect("huge_pages", warning, "other nodes' memory", "NR_2M_PAGES=\"300 512\"");
    server.pages(1, 1048576, 1, 1);
    expect("huge_pages", warning, "only the default size");
    server.write("/proc/meminfo", "Hugepagesize:    1048576 kB");
    expect_ready("1024 of 1024 MiB free in 1 GiB pages");
    server.pages(1, 1048576, 0, 0);
    expect("huge_pages", failure, "no huge pages of 1 GiB", "NR_1G_PAGES=\"0 1\"");
}

TEST_F(Doctor, ANicOnNoNodeTakesAnyPagesAndCores) {
    server.write(pci + second_port + "/numa_node", "-1");
    server.isolate("1-3,9-11");
    expect_ready("2 TX lcores; give sdd the EAL option -l 1-3");
    server.pages(1, 2048, 0, 0);
    expect("huge_pages", failure, "The machine has", "NR_2M_PAGES=\"512\"");
}

TEST_F(Doctor, Mount) {
    server.write("/proc/mounts", "proc /proc proc rw 0 0");
    expect("huge_mount", warning, "not mounted", "sudo mount -t hugetlbfs");
}

TEST_F(Doctor, IommuOnIntel) {
    server.remove(pci + second_port + "/iommu_group");
    expect("iommu", failure, "its log should say why", "dmesg");
    server.write("/proc/cmdline", "ro intel_iommu=off");
    expect("iommu", failure, "parameter intel_iommu=off", "s/\\bintel_iommu=off\\b//");
    server.write("/proc/cmdline", "ro");
    expect("iommu", failure, "has not turned it on", "$GRUB_CMDLINE_LINUX intel_iommu=on iommu=pt");
    server.remove("/sys/firmware");
    expect("iommu", failure, "firmware offers no IOMMU", "VT-d");
}

TEST_F(Doctor, IommuOnAmd) {
    server.processor("AuthenticAMD", "constant_tsc nonstop_tsc");
    server.remove(pci + second_port + "/iommu_group");
    server.write("/proc/cmdline", "ro");
    expect("iommu", failure, "firmware offers no IOMMU", "AMD-Vi");
    EXPECT_THAT(render_text(server.examine()), Not(HasSubstr("intel_iommu")));
    server.write("/proc/cmdline", "ro amd_iommu=off");
    expect("iommu", failure, "parameter amd_iommu=off");
}

TEST_F(Doctor, NoIommuModeIsNotAnIommu) {
    server.write("/sys/kernel/iommu_groups/41/name", "vfio-noiommu");
    server.write("/sys/module/vfio/parameters/enable_unsafe_noiommu_mode", "Y");
    expect("iommu", warning, "can write to any memory");
}

TEST_F(Doctor, OthersInTheGroup) {
    server.device("0000:3a:00.0", "0x060400", "0x2030", "pcieport", 41);
    expect_ready();
    server.join_group(first_port, 41);
    expect("iommu_group", failure, "drives 0000:3b:00.0 (ice)", "# Move the card");
    server.interface(first_port, "ens1f0", false);
    expect("iommu_group", failure, "group 41", "\nsudo dpdk-devbind.py --bind=vfio-pci 0000:3b:00.0\n");
    server.join_group("0000:00:17.0", 41);
    expect("iommu_group", failure, "0000:00:17.0 (ahci)", "# Move the card");
    EXPECT_THAT(render_text(server.examine()), Not(HasSubstr("--bind")));
}

TEST_F(Doctor, Binding) {
    server.bind(second_port, "uio_pci_generic");
    expect("binding", warning, "no protection");
    server.remove(pci + second_port + "/driver");
    expect("binding", failure, "no driver");
    give_back_to_kernel();
    expect("binding", failure, "bound to ice", "\nsudo dpdk-devbind.py --bind=vfio-pci 0000:3b:00.1\n");
    server.remove("/usr/bin/dpdk-devbind.py");
    server.remove("/sys/bus/pci/drivers/vfio-pci");
    expect("vfio binding", failure, "", "\nsudo apt-get install -y dpdk\n");
}

TEST_F(Doctor, NoPastedLineUnbindsAPortInUse) {
    const auto expect_held_back = [&](const std::string& reason) {
        expect("nic_in_use binding", failure, "", "\n# sudo dpdk-devbind.py");
        EXPECT_THAT(render_text(server.examine()), testing::AllOf(HasSubstr(reason), Not(HasSubstr("  sudo"))));
    };
    give_back_to_kernel("ens1f1", true);
    expect_held_back("ens1f1 is up");
    server.write("/proc/net/route", "Iface\tDestination\nens1f1\t00000000");
    expect_held_back("ens1f1 has routes");
    server.write(pci + second_port + "/net/ens1f1/upper_bond0", "");
    expect_held_back("ens1f1 carries bond0");
    server.remove(pci + second_port + "/net");
    expect_held_back("another network namespace");
    server.write(pci + second_port + "/sriov_numvfs", "2");
    expect_held_back("virtual functions");
}

TEST_F(Doctor, DdpPackage) {
    server.link(ddp + "ice.pkg", "ice-1.3.26.0.pkg");
    expect("ddp", failure, "link to ice-1.3.26.0.pkg", "sudo ln -sf ice-1.3.30.0.pkg " + ddp + "ice.pkg");
    server.remove(ddp);
    expect("ddp", failure, "There is no ice.pkg", "firmware-misc-nonfree");
    server.write(ddp + "ice.pkg.zst", "");
    expect("ddp", failure, "compressed", "zstd -dc");
    server.write(ddp + "ice.pkg.xz", "");
    expect("ddp", failure, "compressed", "xz -dc");
    server.write(ddp + "ice-00ccbbffffaa0568.pkg", ddp_package);
    expect("ddp", warning, "whether it names this card");
}

TEST_F(Doctor, AnUpdateHidesTheUsualPackage) {
    const std::string update = "/lib/firmware/updates/intel/ice/ddp/ice.pkg";
    server.write(update, "<html>");
    expect("ddp", failure, update + " is not a DDP package", "sudo mv " + update);
    server.write(update, ddp_package);
    expect_ready("The DDP package is " + update);
}

TEST_F(Doctor, Isolation) {
    server.isolate("");
    expect("isolation", warning, "No CPU is", "isolcpus=6-7,14-15 nohz_full=6-7,14-15 irqaffinity=0-5,8-13");
    server.isolate("4,12");
    expect("isolation", warning, "one of the two", "isolcpus=4,7,12,15 ");
    server.isolate("4-6");
    expect("isolation", warning, "SMT siblings that are not isolated: 12-14", "isolcpus=4-6,12-14 ");
    server.isolate("2-3,10-11");
    server.write("/proc/cmdline", "isolcpus=2-3,10-11");
    expect("isolation", warning, "neither of the two cores on node 1", "# First remove");
    server.write(cpu + "online", "0-4,8-12");
    expect("isolation", warning, "too few cores", "--idle sleep");
}

TEST_F(Doctor, Tick) {
    server.write(cpu + "nohz_full", "7,15");
    expect("nohz_full", warning, "isolated CPUs: 6.", "nohz_full=6-7,14-15");
    server.remove(cpu + "nohz_full");
    expect("nohz_full", warning, "cannot stop", "CONFIG_NO_HZ_FULL");
}

TEST_F(Doctor, Governor) {
    server.write(cpu + "cpu1/cpufreq/scaling_governor", "powersave");
    expect_ready();
    server.write(cpu + "cpu7/cpufreq/scaling_governor", "powersave");
    expect("governor", warning, "CPUs: 7.", "echo performance | sudo tee " + cpu + "cpu7/cpufreq/scaling_governor");
}

TEST_F(Doctor, Tsc) {
    server.processor("GenuineIntel", "constant_tsc nonstop_tsc_s3");
    expect("tsc", failure, "lacks nonstop_tsc,");
    server.processor("GenuineIntel", "hypervisor");
    expect("tsc", warning, "lacks constant_tsc and nonstop_tsc", "invtsc");
}

TEST_F(Doctor, Clocksource) {
    server.write(clocksource + "current_clocksource", "hpet");
    expect("clocksource", warning, "by hpet", "echo tsc |");
    server.write(clocksource + "available_clocksource", "hpet acpi_pm");
    expect("clocksource", warning, "does not trust", "dmesg");
    server.write("/proc/cmdline", "tsc=unstable");
    expect("clocksource", warning, "booted with tsc=unstable");
}

TEST_F(Doctor, PtpClock) {
    EXPECT_THAT(render_text(server.examine(first_port)), HasSubstr("binding the NIC removes it"));
    server.remove("/sys/class/ptp/ptp0/device");
    server.write("/sys/class/ptp/ptp0/clock_name", "KVM virtual PTP");
    expect("ptp_clock", warning, "No NIC that the kernel drives", "give sdd a later one");
}

TEST_F(Doctor, PtpDaemon) {
    server.remove("/proc/70");
    expect("ptp_daemon", warning, "ptp4l is installed but not running", "ptp4l -s -i ens1f0\n");
    expect("ptp_daemon", warning, "", "\nsudo ip link set dev ens1f0 up\n");
    server.remove("/usr/sbin/ptp4l");
    expect("ptp_daemon", warning, "Neither", "install -y linuxptp");
    server.write("/usr/sbin/ptpd", "");
    expect("ptp_daemon", warning, "PTPd is installed", "/etc/default/ptpd");
    server.write("/proc/71/comm", "ptpd");
    expect_ready("ptpd is running");
}

TEST_F(Doctor, OtherDaemons) {
    server.write("/proc/90/comm", "systemd-timesyn");
    expect("other_daemons", warning, "by systemd-timesyncd", "disable --now systemd-timesyncd\n");
    server.write("/proc/90/comm", "chronyd");
    server.write("/proc/91/comm", "ptpd");
    expect("other_daemons", warning, "by chrony and ptpd", "disable --now chrony ptpd\n");
    server.write("/proc/91/comm", "timemaster");
    expect_ready();
}

TEST_F(Doctor, TaiOffset) {
    server.tai_offset = 0;
    expect("tai_offset", warning, "0 s, not 37 s", "adjtimex");
    server.tai_offset.reset();
    expect("tai_offset", warning, "Cannot read the kernel's TAI offset");
}

TEST_F(Doctor, SaysWhatItCannotRead) {
    server.write(cpu + "isolated", "0-4000000000");
    expect("isolation nohz_full governor", warning, "Cannot read " + cpu + "isolated: it does not list CPUs.");
    server.isolate("6-7,14-15");
    server.link(ddp + "ice.pkg", "ice.pkg");
    expect("ddp", warning, "Cannot read " + ddp + "ice.pkg: Too many levels");
    server.link(ddp + "ice.pkg", "ice-1.3.30.0.pkg");
    server.remove("/proc/1");
    expect("ptp_daemon other_daemons", warning, "processes are hidden");
}

TEST_F(Doctor, AnEmptyMachineIsCalledNeitherGoodNorBad) {
    server.remove("");
    server.tai_offset.reset();
    const Report report = server.examine();
    EXPECT_EQ(report.count(warning), report.findings.size()) << render_text(report);
}

TEST_F(Doctor, NamesFromTheMachineStayText) {
    const std::string name = "a$(b);\x1b[2J\n\x9b";
    give_back_to_kernel(name, true);
    server.interface(first_port, name, true);
    server.remove("/proc/70");
    server.remove(ddp);
    server.write(ddp + "ice-1." + name + ".pkg", ddp_package);
    server.link(ddp + "ice.pkg", name);
    const Report report = server.examine();
    EXPECT_EQ(faults(report), "ddp ptp_daemon nic_in_use binding");
    EXPECT_THAT(render_text(report), HasSubstr(R"(a$(b);\x1b[2J\x0a\x9b is up)"));
    for (const doctor::Finding& finding : report.findings) {
        EXPECT_EQ(finding.message.find_first_of("\x1b\n\x9b"), std::string::npos);
        EXPECT_THAT(doctor::join(finding.fix), Not(HasSubstr("$(b)")));
    }
}

}  // namespace
}  // namespace sdd::test
