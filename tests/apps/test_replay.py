"""What replay reads, writes and says."""
import gzip
import os
import pty
import resource
import select
import signal
import subprocess

import pytest

from captures import MS, START, US, Packet, backlog, from_pcap, to_pcap, to_record

SPACED = [Packet(n * 2 * US) for n in range(5000)]  # they leave as they come, and fill more than a pipe


def test_the_summary_adds_up_through_the_hierarchy(sddctl):
    policy = ("queue top\nqueue a parent top limit 3 when false\nqueue b parent top\n"
              "map dst 198.18.1.0/24 to a\nmap dst 198.18.2.0/24 to b")
    _, summary = sddctl.replay(policy, backlog(5) + backlog(4, rack=2))
    top = summary["queues"]["top"]
    assert (top["sent"], top["dropped"], top["held"], top["bytes"], top["parent"]) == (4, 2, 3, 6000, None)
    assert summary["queues"]["a"]["parent"] == "top"
    assert (summary["dropped_by"]["queue_full"], summary["start_ns"]) == (2, START)

    lines = sddctl("replay", "p.sdd", "in.pcap").stdout.decode().splitlines()
    assert lines[3].startswith("  a ") and lines[3].split()[1:4] == ["0", "2", "3"]
    assert lines[-1] == "9 packets in: 4 sent, 2 dropped (2 queue_full), 3 held"


def test_a_long_table_leaves_idle_queues_out(sddctl):
    sddctl.given("".join(f"queue q{n}\n" for n in range(100)), backlog(1))
    lines = sddctl("replay", "p.sdd", "in.pcap").stdout.splitlines()
    assert len(lines) == 4 and b"100 queues with no packets" in lines[2]


def test_triggers_are_in_the_output(sddctl):
    policy = ("stop default\ntrigger deep when default.packets > 1\ntrigger \"too old\" when default.head.age >= 5ms\n"
              "trigger tick when now % 100us == 0\ntrigger quiet when false")
    _, summary = sddctl.replay(policy, [Packet(0), Packet(550 * US)])
    ticks = [("tick", n * 100 * US) for n in range(6)]
    assert [(one["trigger"], one["time_ns"] - START) for one in summary["firings"]] == ticks + [
        ("deep", 550 * US), ("too old", 5 * MS)]
    assert summary["triggers"]["tick"] == {"fired": 6, "first_ns": START, "last_ns": START + 500 * US}
    assert summary["triggers"]["quiet"]["fired"] == summary["firings_lost"] == 0

    lines = sddctl("replay", "p.sdd", "in.pcap").stdout.decode().splitlines()
    assert 'trigger "too old" fired 1 time, at +5ms' in lines
    assert "trigger tick fired 6 times, at +0ns, +100us, +200us, +300us, ..., +500us" in lines


def test_a_repeating_trigger_is_followed_to_the_last_departure(sddctl):
    _, summary = sddctl.replay("queue default rate 12kbps\ntrigger tick when now % 40us == 9us", backlog(2))
    assert (summary["triggers"]["tick"]["fired"], summary["firings_lost"]) == (25_000, 0)
    assert len(summary["firings"]) == 10_000


@pytest.mark.parametrize("period", ["2ns", "1ms"])
def test_no_trigger_keeps_replay_from_ending(sddctl, period):
    _, summary = sddctl.replay(f"trigger t when now % {period} == 0", [Packet(0), Packet(10**11 * MS)])
    assert summary["sent"] == 2 and summary["firings_lost"] > 0


def test_an_empty_capture(sddctl):
    assert sddctl.replay("queue a", [])[0] == []
    assert sddctl.report("out.pcap")["a"]["packets"] == 0


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_pipes_and_cut_captures(sddctl, pack):
    sddctl.given("")
    data = pack(to_pcap(SPACED))
    whole = sddctl("replay", "p.sdd", "-", "-o", "-", input=data)
    assert from_pcap(whole.stdout) == SPACED and b"5000 sent" in whole.stderr and b"warning" not in whole.stderr

    cut = sddctl("replay", "p.sdd", "-", "-o", "/dev/stdout", input=data[:-30])
    assert len(cut.stdout) > len(whole.stdout) * 0.9 and whole.stdout.startswith(cut.stdout)
    assert b"standard input: warning: the capture is cut short" in cut.stderr


def test_the_output_may_be_the_input(sddctl, tmp_path):
    sddctl.given("", SPACED)
    sddctl("replay", "p.sdd", "in.pcap", "-o", "in.pcap")
    assert from_pcap((tmp_path / "in.pcap").read_bytes()) == SPACED


def test_a_fifo_is_written_through(sddctl, tmp_path):
    sddctl.given("", SPACED[:3])
    os.mkfifo(tmp_path / "fifo")
    with open(os.open(tmp_path / "fifo", os.O_RDONLY | os.O_NONBLOCK), "rb") as fifo:
        sddctl("replay", "p.sdd", "in.pcap", "-o", "fifo")
        assert from_pcap(fifo.read()) == SPACED[:3]
    assert (tmp_path / "fifo").is_fifo()


@pytest.fixture
def precious(tmp_path):
    """An output that must come through the test untouched, with no litter beside it."""
    (tmp_path / "out.pcap").write_text("precious")
    yield "out.pcap"
    assert (tmp_path / "out.pcap").read_text() == "precious"
    assert sorted(os.listdir(tmp_path)) == ["in.pcap", "out.pcap", "p.sdd"]


def test_damage_late_in_the_capture_spares_the_output(sddctl, precious):
    sddctl.given("")
    done = sddctl("replay", "p.sdd", "-", "-o", precious, input=to_pcap(SPACED) + b"\xff" * 99, status=2)
    assert b"after packet 5000" in done.stderr


def test_a_departure_after_2106_spares_the_output(sddctl, precious):
    sddctl.given("queue default when now > 5000000000s", backlog(1))
    assert b"2106" in sddctl("replay", "p.sdd", "in.pcap", "-o", precious, status=1).stderr


def test_running_out_of_room_spares_the_output(sddctl, precious):
    sddctl.given("", SPACED)
    done = sddctl("replay", "p.sdd", "in.pcap", "-o", precious, status=1,
                  preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000)))
    assert b"cannot write out.pcap" in done.stderr


def test_a_summary_that_cannot_be_printed_spares_the_output(sddctl, precious):
    sddctl.given("", SPACED)
    with open("/dev/full", "wb") as full:
        sddctl("replay", "p.sdd", "in.pcap", "-o", precious, stdout=full, status=1)


def test_an_interruption_spares_the_output(sddctl, precious):
    sddctl.given("")
    command = [sddctl.program, "replay", "p.sdd", "-", "-o", precious]
    with subprocess.Popen(command, cwd=sddctl.folder, stdin=subprocess.PIPE) as process:
        process.stdin.write(to_pcap(SPACED * 4))  # it returns once most has been read, and so some written
        process.stdin.flush()
        process.terminate()
        assert process.wait(60) == -signal.SIGTERM


def test_memory_follows_the_backlog_not_the_capture(sddctl):
    sddctl.given("")
    record = bytearray(to_record(Packet(0, size=60_000)))
    record[8:12] = record[12:16]
    command = [sddctl.program, "replay", "p.sdd", "-"]
    with subprocess.Popen(command, cwd=sddctl.folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(to_pcap([]))
        for n in range(8000):  # 480 MB
            record[:8] = to_record(Packet(n * MS))[:8]
            process.stdin.write(record.ljust(16 + 60_000, b"\0"))
        with open(f"/proc/{process.pid}/status") as status:
            peak_kib = next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
        assert b"8000 sent" in process.communicate(timeout=60)[0]
    assert peak_kib < 200_000


def test_progress_is_shown_on_a_terminal_only(sddctl):
    sddctl.given("", SPACED)
    assert sddctl("replay", "p.sdd", "in.pcap").stderr == b""

    screen, terminal = pty.openpty()
    command = [sddctl.program, "replay", "p.sdd", "-"]
    with subprocess.Popen(command, cwd=sddctl.folder, stdin=subprocess.PIPE, stderr=terminal) as process:
        process.stdin.write(to_pcap([]))
        for _ in range(300):
            process.stdin.write(to_record(Packet(0)) * 5000)
            if select.select([screen], [], [], 0.1)[0]:
                break
    os.close(terminal)
    assert b" packets" in os.read(screen, 4096)
    os.close(screen)
