"""The socket, the format of requests, and telemetry."""
import json
import os
import shutil
import subprocess
from collections import Counter
from urllib.parse import quote

import pytest

STATS = b'{"version": 1, "command": "stats"}\n'


def test_bad_requests_change_nothing_and_are_counted(start_sdd):
    sdd = start_sdd("queue a")
    cases = [(b"", "malformed"), (b"stats", "malformed"), (b"[]", "malformed"), (b'"\xff"', "malformed"),
             (b'{"version": 1e999}', "malformed"), (b'{"version": 1}', "malformed"),
             (b'{"version": 2, "command": "stats"}', "malformed"), (b'{"version": 1, "command": "dance"}', "malformed"),
             (b'{"version": 1, "command": "apply", "program": "", "marge": true}', "malformed"),
             (b'{"version": 1, "command": "apply", "program": "", "merge": "yes"}', "malformed"),
             (b'{"version": 1, "command": "apply", "program": "", "text": 1}', "malformed"),
             (b'{"version": 1, "command": "stop", "queues": ["a", 1]}', "malformed"),
             (b'{"version": 1, "command": "stop", "queues": ["a", ""]}', "refused"),
             (b'{"version": 1, "command": "apply", "program": "\\"[[[[[[[[[[[[[[[[[[[["}', "refused"),
             (b"[" * 1_000_000, "too_deep"), (b"[" + b"0," * (1 << 20), "oversized")]
    for line, kind in cases:
        answer = sdd.send(line + b"\n")
        assert (answer["version"], answer["ok"], answer["error"]["kind"]) == (1, False, kind), line[:80]
    assert sdd.send(b" " * ((64 << 20) + 1))["error"]["kind"] == "oversized"
    assert sdd.ask("show", text=True)["text"] == "queue a\n"
    counted = {kind: count for kind, count in sdd.stop()["requests"].items() if count}
    assert counted == Counter([kind for _, kind in cases] + ["oversized", "done"])


def test_an_error_has_its_place(start_sdd):
    error = start_sdd("").ask("apply", program="queue a\nstop b", file="x.sdd")["error"]
    assert (error["file"], error["line"], error["column"]) == ("x.sdd", 2, 6)


def test_clients_that_hang_or_die_block_nobody(start_sdd):
    sdd = start_sdd("".join(f"queue q{n}\n" for n in range(5000)))
    clients = [sdd.connect() for _ in range(4)]
    clients[1].sendall(STATS[:10])
    clients[2].sendall(STATS * 100)  # It never reads, and one answer is more than its socket holds.
    clients[3].sendall(STATS)
    clients[3].close()
    assert sdd("stop", "q1").stdout == b"q1 is stopped\n"
    assert sdd.stop()["requests"]["done"] <= 3


def test_it_stops_cleanly_in_the_middle_of_requests(start_sdd):
    sdd = start_sdd("".join(f"queue q{n}\n" for n in range(20_000)))
    clients = [sdd.connect() for _ in range(50)]
    for client in clients:
        client.sendall(STATS)
    assert clients[0].recv(1) == b"{"
    assert sdd.stop()["in"] == 0


def test_the_socket_is_private_and_never_takes_anothers_place(sddctl, start_sdd):
    path = sddctl.folder / "s"

    def fails(status, cause):
        other = start_sdd("", ready=False)
        assert other.process.wait(60) == status and cause in other.log.read_text()

    path.write_text("precious")
    fails(2, "not a socket")
    assert path.read_text() == "precious"
    path.unlink()

    subprocess.run(["/usr/bin/python3", "-c", "import socket; socket.socket(socket.AF_UNIX).bind('s')"],
                   cwd=sddctl.folder, check=True)
    usual = os.umask(0)
    sdd = start_sdd("queue first")  # over the stale one
    os.umask(usual)
    assert path.stat().st_mode & 0o777 == 0o600
    fails(1, "another program listens")
    assert sdd("show").stdout == b"queue first\n"
    sdd.stop()
    assert not path.exists()


def telemetry(sdd, *commands, options=()):
    if not shutil.which("dpdk-telemetry.py"):
        pytest.skip("dpdk-telemetry.py is in the package dpdk-dev")
    output = subprocess.run(["dpdk-telemetry.py", *options], input="\n".join(commands) + "\n", env=sdd.environment,
                            capture_output=True, text=True, timeout=60, check=True).stdout
    answers = [json.loads(line) for line in output.splitlines() if line.startswith('{"/')]
    assert len(answers) == len(commands), output
    return [answer.popitem()[1] for answer in answers]


def test_telemetry_agrees_with_stats(start_sdd):
    name = 'é, "50%"'
    sdd = start_sdd('queue top\nqueue "é, \\"50%\\"" parent top limit 2 when false\nmap any to "é, \\"50%\\""', [1] * 3)
    stats = sdd.json("stats")
    totals, ports, control, raw, encoded, missing, bare, bad_page = telemetry(
        sdd, "/sdd/stats", "/sdd/ports", "/sdd/control", f"/sdd/queue,{name}", f"/sdd/queue,{quote(name)}",
        "/sdd/queue,nobody", "/sdd/queue", "/sdd/queues,x")
    assert (totals["in"], totals["held"], totals["dropped_by"]["queue_full"], totals["queue_count"]) == (3, 2, 1, 3)
    assert (ports, control) == (stats["ports"], stats["control"])
    assert raw == encoded == stats["queues"][name] | {"name": "%C3%A9, %2250%25%22"}
    assert missing is bare is bad_page is None


def test_telemetry_pages_hold_every_queue(start_sdd):
    parent = "p" * 255
    sdd = start_sdd(f"queue {parent}\n" + "".join(f"queue q{n}_{'x' * 240} parent {parent}\n" for n in range(60)))
    queues, first = {}, 0
    while first is not None:
        page, = telemetry(sdd, f"/sdd/queues,{first}")
        queues |= page["queues"]
        first = page.get("next")
    assert sorted(map(int, queues)) == list(range(62))
    assert queues["61"]["name"] == f"q59_{'x' * 123}"


def test_a_second_sdd_has_telemetry_of_its_own(sddctl, start_sdd):
    first, second = start_sdd("", [1]), start_sdd("", [1, 1], name="t")
    private, = (sddctl.folder / "dpdk").glob("sdd-*")
    assert telemetry(first, "/sdd/stats")[0]["in"] == 1
    assert telemetry(second, "/sdd/stats", options=["-f", private.name])[0]["in"] == 2
    first.stop()
    second.stop()
    assert [path.name for path in (sddctl.folder / "dpdk").rglob("*")] == ["rte"]
