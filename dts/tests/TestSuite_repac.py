"""RePaC from the prober to failover, on real TCP through switches that hash linearly, and through Linux's ECMP."""
from pathlib import Path

from framework.ecmp import EcmpFabric, crc_offset
from framework.outage import DIRECTIONS, TOPOLOGY, Lab, Outcome
from framework.process import Process
from framework.test_suite import TestSuite, verify

# For each version of IP and field, its bits from the least on: a byte of what the switches hash, and a bit of that.
BITS = {(4, "ttl"): [(-1, bit) for bit in range(4, 8)],
        (4, "sport"): [(-4 - bit // 8, bit % 8) for bit in range(16)],
        (6, "sport"): [(-4 - bit // 8, bit % 8) for bit in range(16)],
        (6, "label"): [(-6 - bit // 8, bit % 8) for bit in range(20)]}


def verify_recovered(outcome: Outcome, what: str) -> None:
    pauses = [pause for pause in outcome.pauses.values() if pause is not None]
    verify(outcome.pauses, f"{what}: no flow crossed {outcome.spine}")
    verify(len(pauses) == len(outcome.pauses) and outcome.others_went_on, f"{what}: a flow stands still: {outcome}")
    print(f"    {what}: {len(pauses)} flows paused for {min(pauses) * 1e3:.0f} to {max(pauses) * 1e3:.0f} ms")


def verify_failure(probe: Process, status: int, words: str) -> None:
    verify(probe.wait() == status and words in probe.stderr, f"expected {words!r}, but the prober said {probe.stderr}")


class TestRepac(TestSuite):
    def plain_hosts(self, topology: str, hosts: tuple[str, str], linear: bool) -> EcmpFabric:
        fabric = EcmpFabric(self.testbed, hosts, topology, linear)
        for host in hosts:
            fabric.start_plain_host(host)
        return fabric

    def test_probe(self) -> None:
        """The prober learns what the switches compute, and explains why when it cannot.

        Steps:
            * Probe each field, over IPv4 and IPv6, through four spines whose leaves hash with a CRC.
            * Probe without rights, with another topology, towards no host, and with a spine that drops everything.

        Verify:
            * Every offset is the CRC's, and equation 3 holds in every check.
            * Each failure has its own message and status, and leaves the pathmap as it was.
        """
        fabric = self.plain_hosts(TOPOLOGY, ("h0", "h1"), linear=True)
        for (version, field), bits in BITS.items():
            found = fabric.probe("h0", fabric.address_in(version, "h1"), field)
            expected = [crc_offset(version, 1, byte, bit, 4) for byte, bit in bits]
            verify(found["linear"] and found["held"] == found["checks"] == 32, f"the prober found {found}")
            verify(found["hops"][-1]["offsets"] == expected, f"the CRC gives {expected}, and the prober {found}")

        pathmap, address = fabric.read(fabric.pathmap), fabric.address("h1")
        without_rights = ("setpriv", "--bounding-set=-net_raw", "--inh-caps=-net_raw")
        verify_failure(fabric.start_probe("h0", address, prefix=without_rights), 1, "CAP_NET_RAW")
        verify_failure(fabric.start_probe("h0", "198.19.255.1"), 1, "cannot reach 198.19.255.1")
        verify_failure(fabric.start_probe("h0", "198.18.99.1"), 1, "turned away")
        fabric.topology = "hyperx:1,4,1"
        verify_failure(fabric.start_probe("h0", address), 2, "another fabric")
        fabric.topology = TOPOLOGY
        fabric.swallow("spine2", ["leaf0"])
        verify_failure(fabric.start_probe("h0", address, "--wait", "200ms"), 1, "no answer from")
        verify(Path(fabric.pathmap).read_text() == pathmap, "a probe that failed changed the pathmap")

    def test_three_tiers(self) -> None:
        """A pathmap covers every hop of a fat tree.

        Steps:
            * Probe the TTL and the source port between two pods of a Fattree(4) whose switches hash with a CRC.

        Verify:
            * It finds four cores. A bit changes the first choice, and the core, exactly where the CRCs say so.
        """
        fabric = self.plain_hosts("fattree:4", ("h0", "h15"), linear=True)
        for field in ("ttl", "sport"):
            found = fabric.probe("h0", fabric.address("h15"), field)
            first, last = found["hops"][0], found["hops"][-1]
            choices = [[crc_offset(4, level, byte, bit, 2) for level in (1, 2)] for byte, bit in BITS[4, field]]
            verify(found["linear"] and len(last["addresses"]) == 4, f"the prober found {found}")
            verify(first["offsets"] == [tor for tor, _ in choices] and
                   [offset != 0 for offset in last["offsets"]] == [any(both) for both in choices],
                   f"the CRCs give {choices}, and the prober {found}")

    def test_linear_failover(self) -> None:
        """Flows leave a spine that drops everything and tells nobody.

        Steps:
            * Start 16 connections without marking, and have a spine drop their data.
            * For marks in the TTL, the source port and the flow label: probe, load the policy for that pathmap, start
              16 connections, and have a spine drop their data, their acknowledgements, and both. With the TTL, a
              connection has one segment in flight, and with the others eight.

        Verify:
            * Without marking, the flows on that spine stand still, and the others do not.
            * With it, every flow goes on, intact. No mark leads a flow back to the spine, so the first has sufficed
              where only data was dropped. The hosts' counters give the causes.
        """
        lab = Lab(self.testbed, linear=True)
        stuck = lab.outage("data", limit=2)
        verify(stuck.others_went_on, f"flows on other spines stand still: {stuck}")
        verify(stuck.pauses and set(stuck.pauses.values()) == {None}, f"flows went on without marks: {stuck}")
        for field, version in (("ttl", 4), ("sport", 4), ("label", 6)):
            lab.learn(field, version)
            for direction in DIRECTIONS:
                outcome = lab.outage(direction, version, window=1 if field == "ttl" else 8)
                verify_recovered(outcome, f"{field}, {direction}")
                verify(not any(outcome.stray_marks.values()), f"a mark led back to the spine: {outcome}")
                if direction != "both":
                    host, cause = ("h0", "marks_retransmitted") if direction == "data" else ("h1", "marks_unheard")
                    verify(outcome.counted[host][cause] >= 1, f"{host} counted no {cause}: {outcome}")

    def test_linux_failover(self) -> None:
        """Linux's hash is not linear, and flows recover by trying marks.

        Steps:
            * Probe plain Linux routers for the TTL, which they do not hash.
            * Over IPv4 and IPv6: probe without naming a field, load the policy, and have a spine drop the data of 16
              connections, and then their acknowledgements.

        Verify:
            * The prober says that the fabric is not linear, and that the TTL is of no use.
            * The policy tries all marks, in the source port or the flow label.
            * Every flow goes on, intact.
        """
        lab = Lab(self.testbed, linear=False)
        fabric = lab.fabric
        verify_failure(fabric.start_probe("h0", fabric.address("h1"), "--field", "ttl"), 1, "does not depend on ttl")
        for field, version in (("sport", 4), ("label", 6)):
            said = fabric.start_probe("h0", fabric.address_in(version, "h1")).finish()
            policy = fabric.marking_policy(field)
            verify("is not linear" in said and f"repac {field} all" in policy, f"{said}\nand the policy is\n{policy}")
            lab.load(policy)
            # Where both are dropped, blind marks take long too often for a test.
            for direction in ("data", "acknowledgements"):
                verify_recovered(lab.outage(direction, version), f"{field}, {direction}")
