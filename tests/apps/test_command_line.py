"""Arguments, messages and exit status."""
import pytest

from captures import backlog


def test_version_and_help(sddctl):
    assert sddctl("--version").stdout.startswith(b"sddctl 0.")
    for command in ("check", "replay", "report"):
        assert command.encode() in sddctl("--help").stdout
        assert f"sddctl {command} policy.sdd".encode() in sddctl(command, "--help").stdout


@pytest.mark.parametrize("arguments, cause", [
    ([], "subcommand"),
    (["chekc"], "chekc"),
    (["check"], "POLICY"),
    (["check", "missing.sdd"], "missing.sdd: "),
    (["check", "p.sdd", "--print", "--json"], "choose one"),
    (["replay", "p.sdd", "missing.pcap"], "missing.pcap: "),
    (["replay", "p.sdd", "."], "directory"),
    (["replay", "p.sdd", "p.sdd"], "not a pcap"),
    (["replay", "-", "-"], "standard input"),
    (["replay", "p.sdd", "in.pcap", "-o", ""], "empty"),
    (["replay", "p.sdd", "in.pcap", "-o", "p.sdd"], "replace the policy"),
    (["replay", "p.sdd", "in.pcap", "-o", "-", "--json"], "standard output"),
    (["report", "p.sdd", "in.pcap", "--tolerance", "soon"], "--tolerance: "),
    (["report", "p.sdd", "in.pcap", "--offset", "1900000000s"], "before 1970"),
])
def test_bad_arguments_exit_with_2_and_name_the_cause(sddctl, arguments, cause):
    sddctl.given("queue a", backlog(1))
    done = sddctl(*arguments, status=2)
    assert cause in done.stderr.decode() and not done.stdout


def test_check_sums_a_policy_up(sddctl):
    sddctl.given("queue a\nmap udp to a\nat +1s stop a")
    assert sddctl("check", "p.sdd").stdout == b"p.sdd is valid: 2 queues, 1 mapping, 1 timed statement, 0 warnings\n"


def test_check_names_the_place_of_an_error(sddctl):
    sddctl.given("queue a\nmap udp to nowhere")
    assert sddctl("check", "p.sdd", status=2).stderr.startswith(b"p.sdd:2:12: ")


def test_a_warning_goes_once_to_standard_error(sddctl):
    sddctl.given("queue a rate 5mbps", backlog(1))
    for arguments in (["check", "p.sdd"], ["replay", "p.sdd", "in.pcap"], ["report", "p.sdd", "in.pcap"]):
        done = sddctl(*arguments, "--json")
        assert done.stderr.startswith(b"p.sdd:1:") and done.stderr.count(b": warning: ") == 1
        assert done.stdout.startswith(b"{")
    assert sddctl.json("check", "p.sdd")["warnings"] == 1


def test_the_canonical_form_is_its_own(sddctl):
    printed = sddctl("check", "--print", "-", input=b"QUEUE a  RATE 0.1gbit # slow\n").stdout
    assert printed == b"queue a rate 100Mbps\n" == sddctl("check", "--print", "-", input=printed).stdout


def test_names_cannot_command_a_terminal(sddctl):
    sddctl.given('queue "\\x1b[2J \\"é"\nmap any to "\\x1b[2J \\"é"', backlog(1))
    for command in ("replay", "report"):
        table = sddctl(command, "p.sdd", "in.pcap").stdout
        assert b"\x1b" not in table and b"\\x1b[2J" in table
        assert sddctl.json(command, "p.sdd", "in.pcap")["queues"]['\x1b[2J "é']["bytes"] == 1500


def test_output_that_was_not_taken_is_a_failure(sddctl):
    sddctl.given("")
    with open("/dev/full", "wb") as full:
        assert b"No space" in sddctl("check", "p.sdd", stdout=full, status=1).stderr
