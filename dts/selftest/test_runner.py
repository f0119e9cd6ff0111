"""Outcomes, time limits and cleaning up, on local processes."""
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import tally
from framework import test_suite
from framework.exception import CommandError, ConfigurationError, Skip
from framework.namespaces import NamespaceTestbed
from framework.runner import run_case, run_cases


def make_testbed(scope):
    return NamespaceTestbed(scope, Path())


def case_of(body):
    return test_suite.Case("suite", "it", type("Suite", (test_suite.TestSuite,), {"test_it": body}))


def test_each_outcome_reaches_the_results(tmp_path, capsys):
    def skips(suite):
        raise Skip("no cable")

    bodies = [lambda suite: None, skips, lambda suite: test_suite.verify(False, "wrong \x1b"), lambda suite: 1 / 0]
    assert not run_cases([case_of(body) for body in bodies], make_testbed, tmp_path)
    assert tally.junit_cases(tmp_path / "results.xml") == {"passed": 1, "skipped": 1, "failed": 2}
    assert "no cable" in capsys.readouterr().out


def test_a_failed_case_leaves_no_process_or_file():
    made = []

    def body(suite):
        node = suite.testbed.local
        made.extend([Path(node.directory), Path("/proc", str(node.start("sleep", 100).pid))])
        node.change("true", undo=("false",))
        node.run("false")

    assert run_case(case_of(body), make_testbed).outcome == "failed"
    assert len(made) == 2 and not any(path.exists() for path in made)


def test_a_case_has_a_time_limit():
    result = run_case(case_of(lambda suite: time.sleep(100)), make_testbed, limit=0.1)
    assert result.outcome == "failed" and "time limit" in result.message


def test_a_command_has_a_time_limit(scope):
    with pytest.raises(CommandError, match="time limit"):
        make_testbed(scope).local.run("sleep", 100, limit=0.1)


def test_waiting_ends_when_the_program_does(scope):
    with pytest.raises(CommandError, match="status 3 before the words 'ready'\nbroken"):
        make_testbed(scope).local.start("sh", "-c", "echo broken >&2; exit 3").wait_for_text("ready")


def test_a_refused_namespace_skips_with_the_reason(scope, tmp_path, monkeypatch):
    (tmp_path / "ip").write_text("#!/bin/sh\necho Operation not permitted >&2; exit 1\n")
    (tmp_path / "ip").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    with pytest.raises(Skip, match="namespaces.*Operation not permitted"):
        make_testbed(scope).node("sut")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_cleans_up_and_a_second_does_not_prevent_it(number):
    program = f"""
import os, time
from framework.cleanup import Scope
from framework.command_line import exit_with
def undo():
    os.kill(os.getpid(), {number})
    time.sleep(0.01)
    print("undone")
def main():
    with Scope() as scope:
        scope.defer(undo)
        os.kill(os.getpid(), {number})
        time.sleep(100)
exit_with(main)"""
    done = subprocess.run([sys.executable, "-c", program], cwd=test_suite.DTS_DIRECTORY, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (128 + number, "undone\n")


def test_cases_are_selected_by_suite_or_name():
    assert [str(case) for case in test_suite.select_cases(["dataplane.ipv6"])] == ["dataplane.ipv6"]
    assert {case.suite for case in test_suite.select_cases(["demo"])} == {"demo"}
    with pytest.raises(ConfigurationError, match="the suites are .*dataplane"):
        test_suite.select_cases(["dataplain"])


def test_every_case_states_its_steps_and_what_it_verifies():
    for case in test_suite.all_cases():
        text = getattr(case.suite_class, f"test_{case.name}").__doc__
        assert "Steps:" in text and "Verify:" in text, str(case)
