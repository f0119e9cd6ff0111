"""The demonstration, as its users meet it. It always runs on this machine."""
import re
from pathlib import Path, PurePosixPath

from framework.namespaces import NamespaceTestbed
from framework.node import Unprivileged
from framework.process import Process
from framework.test_suite import DTS_DIRECTORY, TestSuite, verify


def rates(output: str) -> dict[str, float]:
    """Reads the table: for each queue, its measured rate as a part of what was asked."""
    rows = re.findall(r"^(\w+) .* ([\d.]+) Mbps +([\d.]+) Mbps$", output, re.MULTILINE)
    parts = {queue: float(measured) / float(asked) for queue, asked, measured in rows}
    verify(set(parts) == {"red", "blue", "paced", "gold", "bronze", "tenant"}, f"the table lacks rows:\n{output}")
    return parts


class TestDemo(TestSuite):
    def start_live(self, *arguments: str) -> Process:
        local = self.testbed.local
        # Skips the case where the demo would fall back to replay.
        NamespaceTestbed(self.testbed.scope, Path(local.programs)).node("probe")
        self.scratch = local.directory
        return local.start("env", f"TMPDIR={self.scratch}", DTS_DIRECTORY / "demo.py", "--programs", local.programs,
                           *arguments)

    def namespaces_of(self, pid: int) -> list[str]:
        return re.findall(rf"^sdd-{pid}-\S+", self.testbed.local.run("ip", "netns", "list"), re.MULTILINE)

    def verify_nothing_left(self, demo: Process) -> None:
        verify(not self.namespaces_of(demo.pid), "a namespace is left")
        verify(not list(Path(self.scratch).iterdir()), "a temporary file is left")

    def test_live(self) -> None:
        """The demo measures real traffic.

        Steps:
            * Run it with the right to make namespaces.

        Verify:
            * Every queue carried traffic, and no rate limit was exceeded, though more was offered.
            * Nothing is left behind.
        """
        demo = self.start_live()
        output = demo.finish()
        parts = rates(output)
        verify("iperf3" in output and min(parts.values()) > 0, f"a queue carried no live traffic:\n{output}")
        verify(max(parts[queue] for queue in ("red", "blue", "paced", "tenant")) < 1.1, f"too fast:\n{output}")
        self.verify_nothing_left(demo)

    def test_interrupted(self) -> None:
        """Ctrl-C cleans up.

        Steps:
            * Send SIGINT once traffic flows.

        Verify:
            * The status is 130, and no namespace, process or file is left.
        """
        demo = self.start_live()
        demo.wait_for_text("Sending")
        pids = [pid for namespace in self.namespaces_of(demo.pid)
                for pid in self.testbed.local.run("ip", "netns", "pids", namespace).split()]
        verify(pids, "nothing runs in the demo's namespaces")
        demo.signal("INT")
        verify(demo.wait() == 130, f"the demo did not end as interrupted:\n{demo.stderr}")
        verify(not any(Path("/proc", pid).exists() for pid in pids), "a process is left")
        self.verify_nothing_left(demo)

    def test_without_rights(self) -> None:
        """Without the right to make namespaces, the demo says so and uses replay.

        Steps:
            * Run scripts/demo as an unprivileged user, with a build directory that only another user can change.

        Verify:
            * It explains itself, every rate is within 1% of what was asked, and every packet is inside its slot.
        """
        local = self.testbed.local
        user = Unprivileged(local)
        scripts, _ = (user.copy(PurePosixPath(DTS_DIRECTORY.parent, name)) for name in ("scripts", "dts"))
        build = user.directory / "build"
        local.run("install", "-D", "-t", build / "bin", local.programs / "sddctl")
        local.run("chmod", "555", build)
        local.scope.defer(lambda: local.run("chmod", "755", build))
        output = local.start(*user.prefix, "env", f"SDD_BUILD_DIR={build}", scripts / "demo").finish()
        verify("namespaces" in output and "replay" in output, f"the fallback is not explained:\n{output}")
        verify(all(abs(part - 1) < 0.01 for part in rates(output).values()), f"a rate is off:\n{output}")
        verify(len(re.findall(r"inside their slots +100.0 % +100.0 %", output)) == 2, f"slots were missed:\n{output}")

    def test_repac(self) -> None:
        """The demo of RePaC shows flows that stand still without marks and go on with them.

        Steps:
            * Run it live, and in replay.

        Verify:
            * Only the first of five outages leaves flows standing, and one of the two fabrics is linear.
            * In replay, the port changes with the second retransmission, and again with the third.
        """
        demo = self.start_live("repac")
        output = demo.finish()
        outages = re.findall(r"flows there, (.*)", output)
        verify(["stood still" in outage for outage in outages] == [True] + 4 * [False], f"it showed:\n{output}")
        verify(re.findall(r"the fabric is (.*)\.", output) == ["linear", "not linear"], f"it showed:\n{output}")
        self.verify_nothing_left(demo)
        output = self.start_live("repac", "--replay").finish()
        ports = re.findall(r"from port (\d+)", output)
        verify(len(ports) == 4 and ports[0] == ports[1] and len(set(ports)) == 3, f"it showed:\n{output}")
