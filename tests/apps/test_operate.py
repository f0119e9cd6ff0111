"""sddctl against a running sdd."""
import json
import os
import pty
import select
import signal
import subprocess
import termios

import pytest

from running import FRAME, wait_until

POLICY = """
queue tenant rate 1Gbps
queue open parent tenant
queue shut parent tenant limit 3
stop shut
map dst 198.18.1.0/24 to open
map udp dst 198.18.2.0/24 to shut
"""
RACKS = [1] * 2 + [2] * 5


def counts(queue):
    return queue["sent"], queue["dropped"], queue["held"]


def test_stats_count_each_queue_and_start_releases_the_backlog(start_sdd):
    sdd = start_sdd(POLICY, RACKS)
    stats = wait_until(lambda: (stats := sdd.json("stats"))["sent"] == 2 and stats)
    assert counts(stats) == counts(stats["queues"]["tenant"]) == (2, 2, 3)
    assert counts(stats["queues"]["shut"]) == (0, 2, 3)
    assert b"7 packets in: 2 sent, 2 dropped (2 queue_full), 3 held" in sdd("stats").stdout
    assert b"shut holds 3 packets and is stopped" in sdd("why", "shut").stdout
    assert sdd.json("why", "shut")["cause"] == "stopped"

    assert sdd("start", "shut", "open").stdout == b"shut is started\nopen was already started\n"
    wait_until(lambda: counts(sdd.json("stats")["queues"]["shut"]) == (3, 2, 0))
    assert sdd.json("stop", "open") == {"changed": True}
    assert sdd.json("stop", "open") == {"changed": False}


def test_an_unknown_queue_stops_none(start_sdd):
    sdd = start_sdd(POLICY)
    for command in ("stop", "why"):
        arguments = ["open", "opne"] if command == "stop" else ["opne"]
        assert b"there is no queue opne" in sdd(command, *arguments, status=2).stderr
    assert b"stop open" not in sdd("show").stdout


def test_show_loads_back_and_changes_nothing(start_sdd):
    sdd = start_sdd(POLICY + "queue s\nschedule every 1ms slot s 400us gap 600us\ntrigger t when shut.bytes > 9", RACKS)
    shown = sdd("show").stdout
    assert sdd.json("show") == {"policy": shown.decode()}
    assert sdd("apply", "-", input=shown).stdout == b"nothing changed\n"
    assert sdd("show").stdout == shown and sdd.json("stats")["queues"]["shut"]["held"] == 3


def test_apply_says_what_changed_and_keeps_the_rest(start_sdd):
    sdd = start_sdd(POLICY, RACKS)
    other = POLICY.replace("open", "new").replace("1Gbps", "2Gbps") + "at +1000s stop new\nlink 1Gbps"
    assert sdd("apply", "-", input=other.encode()).stdout == (
        b"1 queue added, 1 queue changed, 1 queue removed, 1 mapping added, 1 mapping removed, "
        b"1 timed statement set, the link changed\n")
    assert counts(sdd.json("stats")["queues"]["shut"]) == (0, 2, 3)

    merged = sdd.json("apply", "-", "--merge", input=b"queue extra")
    assert (merged["queues_added"], merged["queues_changed"], merged["queues_removed"]) == (1, 0, 0)
    assert set(sdd.json("stats")["queues"]) == {"default", "tenant", "new", "shut", "extra"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_apply_reports_like_check(sddctl, start_sdd, encoding):
    sdd = start_sdd(POLICY)
    before = sdd("show").stdout
    for text, status in (('queue "é"\r\nqueue "é" parent\u00a0nowhere', 2), ("queue a rate fast", 2),
                         ('queue "é" rate 5mbps', 0)):
        assert sdd("show").stdout == before
        (sddctl.folder / "new.sdd").write_text(text, encoding=encoding)
        said = sdd("apply", "new.sdd", status=status).stderr
        assert said == sddctl("check", "new.sdd", status=status).stderr
        assert said.startswith(b"new.sdd:") and said.endswith(b"^\n")


def test_an_empty_file_is_applied_with_a_warning(start_sdd):
    done = start_sdd(POLICY)("apply", "-", input=b"")
    assert b"warning: it is empty" in done.stderr and done.stdout == b"3 queues removed, 2 mappings removed\n"


def test_queues_lists_where_flows_go(start_sdd):
    sdd = start_sdd(POLICY)
    assert sdd("queues", "udp", "dst", "198.18.2.7").stdout == b"shut\n"
    assert sorted(sdd.json("queues", "dst 198.18.2.0/24")["queues"]) == ["default", "shut"]
    assert b"^" in sdd("queues", "dport", "70000", status=2).stderr


@pytest.mark.parametrize("written, name", [("\\x1b[2J\\x0a", "\x1b[2J\n"), ("\u009b2J\u202e", "\u009b2J\u202e"),
                                           ("[a,b]", "[a,b]"), ("--json", "--json")])
def test_a_name_may_be_any_text(start_sdd, written, name):
    sdd = start_sdd(f'queue "{written}" when false\nmap any to "{written}"', [1])
    for arguments in (["stop", "default", "--", name], ["why", "--", name], ["stats"], ["queues", "any"],
                      ["top", "--interval", "10ms"]):
        assert sdd(*arguments).stdout.decode().replace("\n", "").isprintable()
    assert sdd("why", "--", name + "x", status=2).stderr.decode().rstrip().isprintable()
    assert sdd.json("stats")["queues"][name]["held"] == 1
    assert sdd("apply", "-", input=sdd("show").stdout).stdout == b"nothing changed\n"


def test_counters_of_many_queues_belong_to_their_names(start_sdd):
    policy = "".join(f"queue q{n} when false\n" for n in range(65_536))
    busy = {rack: f"q{n}" for rack, n in enumerate([0, 62, 63, 64, 40_000, 65_535], 1)}
    policy += "delete q5\n" + "".join(f"map dst 198.18.{rack}.1 to {name}\n" for rack, name in busy.items())
    sdd = start_sdd(policy, [rack for rack in busy for _ in range(rack)])
    queues = sdd.json("stats")["queues"]
    expected = {name: rack for rack, name in busy.items()}
    assert len(queues) == 65_536
    assert {name: queue["held"] for name, queue in queues.items() if queue["held"]} == expected
    lines = sdd("top", "--interval", "10ms").stdout.decode().splitlines()
    assert lines[2].split()[0] == "q65535" and lines[-1] == "Not shown: 65530 queues."


def test_top_without_a_terminal_samples_and_ends(start_sdd):
    sdd = start_sdd("queue slow rate 33600bps limit 3000\nmap any to slow", [1] * 3000)  # 100 packets a second
    samples = [json.loads(line) for line in sdd("top", "--json", "--interval", "200ms", "--count", "2").stdout.split()]
    assert len(samples) == 2 and samples[0]["held"] > samples[1]["held"]
    sent = samples[1]["packets_per_second"] * samples[1]["interval_ns"] / 1e9
    assert sent == pytest.approx(samples[0]["held"] - samples[1]["held"])
    assert samples[1]["bits_per_second"] == pytest.approx(8 * FRAME * samples[1]["packets_per_second"], abs=1)
    assert samples[1]["queues"]["slow"]["packets_per_second"] > 0


@pytest.mark.parametrize("ending", ["q", "signal", "sdd ends"])
def test_top_gives_the_terminal_back(sddctl, start_sdd, ending):
    sdd = start_sdd(POLICY, RACKS)
    keyboard, terminal = pty.openpty()
    modes = termios.tcgetattr(terminal)
    top = subprocess.Popen(["setsid", "--ctty", sddctl.program, "top", "--socket", "s", "--interval", "20ms"],
                           cwd=sddctl.folder, env=os.environ | {"TERM": "xterm"}, stdin=terminal, stdout=terminal)
    seen = bytearray()

    def has_seen(text):
        while select.select([keyboard], [], [], 0)[0]:
            seen.extend(os.read(keyboard, 65536))
        return text in seen

    try:
        wait_until(lambda: has_seen(b"shut"))
        assert termios.tcgetattr(terminal) != modes
        {"q": lambda: os.write(keyboard, b"q"), "signal": top.terminate, "sdd ends": sdd.stop}[ending]()
        wait_until(lambda: has_seen(b"\x1b[?25h\x1b[?1049l"))
        assert top.wait(60) == {"q": 0, "signal": -signal.SIGTERM, "sdd ends": 1}[ending]
        assert termios.tcgetattr(terminal) == modes
    finally:
        top.kill()
        os.close(keyboard)
        os.close(terminal)


@pytest.mark.parametrize("arguments, status, cause", [
    (["stats", "--socket", "nothing"], 1, "no sdd listens on nothing"),
    (["stats", "--socket", "x" * 108], 2, "107 bytes"),
    (["stats", "--host", "127.0.0.1"], 2, "needs --key"),
    (["stats", "--key", "k"], 2, "--host"),
    (["stats", "--host", "127.0.0.1", "--key", "missing"], 2, "missing: "),
    (["stats", "--host", "127.0.0.1", "--socket", "s"], 2, "choose one"),
    (["stop"], 2, "QUEUE"),
    (["apply", "missing.sdd"], 2, "missing.sdd: "),
    (["top", "--interval", "0s"], 2, "--interval: "),
    (["top", "--count", "-1"], 2, "--count: "),
    (["keygen", "k", "--add", "--retire"], 2, "two steps"),
])
def test_bad_arguments_name_the_cause(sddctl, arguments, status, cause):
    assert cause in sddctl(*arguments, status=status).stderr.decode()


def test_keygen_makes_and_rotates_keys(sddctl):
    path = sddctl.folder / "k"

    def keys():
        return [line for line in path.read_text().splitlines() if line.startswith("sdd-key-v1 ")]

    first = sddctl.json("keygen", "k")
    assert path.stat().st_mode & 0o077 == 0
    for refused in ([], ["--retire"]):
        sddctl("keygen", "k", *refused, status=2)
    assert sddctl.json("keygen", "k", "--add") != first
    _, second = keys()
    assert sddctl.json("keygen", "k", "--retire") == first
    assert keys() == [second]
