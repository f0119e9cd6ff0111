"""Real hosts, with a stand-in for ssh that runs the line it is given through a local shell, as sshd would."""
import os
import re
from pathlib import Path

import pytest

from framework.cleanup import Scope
from framework.config import HostConfig, load_config
from framework.exception import CommandError, Skip
from framework.hosts import HostTestbed, ssh_command

EXAMPLES = Path(__file__).parent.parent / "configurations"
MOCKS = {
    "ssh": 'while [ "$1" != -- ]; do shift; done; echo "Welcome to $2"; cd /; exec sh -c "$3"',
    "sudo": 'shift 2; SUDO_USED=yes exec "$@"',
}


@pytest.fixture(autouse=True)
def mocks(tmp_path, monkeypatch):
    for name, script in MOCKS.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")


def example_testbed(scope):
    return HostTestbed(scope, Path(), load_config(EXAMPLES / "nodes.example.yaml", EXAMPLES / "test_run.example.yaml"))


def test_the_manual_shows_the_examples(tmp_path):
    nodes, test_run = re.findall(r"```yaml\n(.*?)```", (EXAMPLES / "../../docs/servers.md").read_text(), re.DOTALL)
    (tmp_path / "nodes.yaml").write_text(nodes)
    (tmp_path / "test_run.yaml").write_text(test_run)
    assert load_config(tmp_path / "nodes.yaml", tmp_path / "test_run.yaml") == load_config(
        EXAMPLES / "nodes.example.yaml", EXAMPLES / "test_run.example.yaml")


def test_ssh_gets_the_options_and_one_quoted_line():
    command = ssh_command(HostConfig("a.invalid", user="me", ssh_port=2222, sudo=True), ["echo", "a b"])
    assert command[0] == "ssh" and "BatchMode=yes" in command
    assert command[-7:] == ["-l", "me", "-p", "2222", "--", "a.invalid", "sudo -n -- echo 'a b'"]


@pytest.mark.parametrize("word", ["", "a  b", "it's", '"', "$HOME `id` $(id)", "a;b|c&d>e", "*", "\\", "a\nb", "µ"])
def test_words_arrive_unchanged(scope, word):
    assert example_testbed(scope).node("peer").run("printf", "[%s]", word) == f"[{word}]"


def test_sudo_is_used_only_where_configured(scope):
    testbed = example_testbed(scope)
    assert [testbed.node(name).run("sh", "-c", 'printf %s "$SUDO_USED"') for name in ("sut", "peer")] == ["", "yes"]


def test_files_go_both_ways_and_are_removed():
    content = bytes(range(256)) * 1000 + b"dts-pid 1\n"
    with Scope() as scope:
        node = example_testbed(scope).node("sut")
        path = node.write("a 'file'", content)
        assert node.read(path) == content
    assert not Path(path).parent.exists()


def test_signals_reach_the_program_itself(scope):
    process = example_testbed(scope).node("sut").start(
        "sh", "-c", "trap 'echo hung up' HUP; trap 'exit 0' TERM; echo up; while :; do sleep 0.05; done")
    process.wait_for_text("up")
    process.signal("HUP")
    process.wait_for_text("hung up")
    assert process.stop() == "up\nhung up\n"


def test_an_unreachable_host_is_reported_in_the_words_of_ssh(scope, tmp_path):
    (tmp_path / "ssh").write_text("#!/bin/sh\necho 'ssh: Connection refused' >&2; exit 255\n")
    with pytest.raises(CommandError, match="255\nssh: Connection refused"):
        example_testbed(scope).node("sut").run("true")


def test_links_are_given_out_once_and_either_way_round(scope):
    testbed = example_testbed(scope)
    far, near = testbed.link("peer", "sut")
    assert (far.interface, far.device, near.interface, near.device) == ("ens1f1", None, None, "0000:3b:00.1")
    assert testbed.sdd_options(near.node)[:5] == ("-l", "6,7", "-a", "0000:3b:00.1", "--")
    assert "--" not in testbed.sdd_options(far.node)
    with pytest.raises(Skip, match="no free link between sut and peer"):
        testbed.link("sut", "peer")
    with pytest.raises(Skip, match="no node named controller"):
        testbed.node("controller")
