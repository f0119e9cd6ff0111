"""Runs the built sddctl, which meson names in $SDDCTL, in a directory of its own."""
import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from captures import from_pcap, to_pcap
from running import Running


class Sddctl:
    def __init__(self, folder):
        self.program = Path(os.environ.get("SDDCTL") or shutil.which("sddctl")).resolve()
        self.folder = folder

    def __call__(self, *arguments, status=0, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "timeout": 120} | options
        done = subprocess.run([self.program, *arguments], cwd=self.folder, **options)
        assert done.returncode == status, done.stderr
        return done

    def json(self, *arguments, **options):
        return json.loads(self(*arguments, "--json", **options).stdout)

    def given(self, policy, packets=()):
        """Writes p.sdd and in.pcap."""
        (self.folder / "p.sdd").write_text(policy, encoding="utf-8")
        (self.folder / "in.pcap").write_bytes(to_pcap(packets))

    def replay(self, policy, packets):
        """Returns the departures, which stay in out.pcap, and the summary."""
        self.given(policy, packets)
        summary = self.json("replay", "p.sdd", "in.pcap", "-o", "out.pcap")
        departures = from_pcap((self.folder / "out.pcap").read_bytes())
        assert summary["sent"] == len(departures)
        assert len(packets) == summary["in"] == summary["sent"] + summary["dropped"] + summary["held"]
        return departures, summary

    def report(self, capture, *options):
        return self.json("report", "p.sdd", capture, *options)["queues"]


@pytest.fixture
def sddctl(tmp_path):
    return Sddctl(tmp_path)


@pytest.fixture
def planner(tmp_path):
    program = Sddctl(tmp_path)
    program.program = Path(os.environ.get("SDD_FABRIC") or shutil.which("sdd-fabric")).resolve()
    return program


@pytest.fixture
def start_sdd(sddctl):
    started = []

    def start(*arguments, ready=True, **options):
        started.append(Running(sddctl, *arguments, **options))
        if ready:
            started[-1].wait_until_ready()
        return started[-1]

    yield start
    for sdd in started:
        if sdd.process.poll() is None:
            sdd.stop()
