"""The real PTP daemons on a host's interface, with the installed configurations, but unable to touch its clock."""
from framework.control import installed
from framework.node import Node
from framework.process import Process
from framework.topology import Host

# Whatever a daemon is told, the kernel then refuses it every change of the time, its rate and its flags.
_WITHOUT_SYS_TIME = ("setpriv", "--bounding-set=-sys_time", "--inh-caps=-sys_time")


def _configuration(node: Node, name: str) -> str:
    return installed(node, f"share/sdd/ptp/{name}.conf")


class Ptp4l:
    """Runs free, so it measures its offset but never corrects it, and its port stays UNCALIBRATED."""

    def __init__(self, node: Node) -> None:
        self.node = node
        self.path = node.directory / "ptp4l"
        self.sdd_options = ("--ptp4l", self.path)

    def start(self, host: Host, grandmaster: bool, *options: object, configuration: str = "ptp4l-tap") -> Process:
        # Two Sync messages a second, so that two readers often see the same offset.
        return self.node.start(*_WITHOUT_SYS_TIME, "ptp4l", "-f", _configuration(self.node, configuration),
                               "-i", host.interface, "-m", "-q", "--free_running=1", "--time_stamping=software",
                               f"--uds_address={self.path}", "--logSyncInterval=-1", "--tx_timestamp_timeout=1000",
                               "--priority1=1" if grandmaster else "-s", *options)

    def ask_pmc(self, *data_sets: str) -> dict[str, str]:
        answer = self.node.run("pmc", "-u", "-b", 0, "-s", self.path, "-i", self.node.directory / "pmc",
                               *(f"GET {name}" for name in data_sets))
        return {words[0]: words[1] for words in map(str.split, answer.splitlines()) if len(words) == 2}


class Ptpd:
    """With `no_adjust`, PTPd 2.3.1 leaves the time, its rate, the RTC and utmp alone. It would still set the kernel's
    TAI offset and flags for a grandmaster with the PTP timescale or a leap second, so this one announces neither."""

    def __init__(self, node: Node) -> None:
        self.node = node
        self.path = node.directory / "ptpd.status"
        self.sdd_options = ("--ptpd", self.path)

    def start(self, host: Host, grandmaster: bool, *options: object) -> Process:
        return self.node.start(*_WITHOUT_SYS_TIME, "ptpd", "-C", "-L", "-c", _configuration(self.node, "ptpd-tap"),
                               "-i", host.interface, "--clock:no_adjust=y", "--ptpengine:ptp_timescale=ARB",
                               f"--ptpengine:preset={'masteronly' if grandmaster else 'slaveonly'}",
                               "--ptpengine:utc_offset=37", f"--global:status_file={self.path}", *options)

    def status(self) -> dict[str, str]:
        lines = (line.partition(":") for line in self.node.read(self.path).decode().splitlines())
        return {label.strip(): value.strip() for label, _, value in lines}
