#!/usr/bin/python3
"""Usage: fastpass_controller.py KEY_FILE HOST...

FastPass: an arbiter hears each host's demand, and gives it slots ahead of time in which both ends are free. The host
keeps to them by its own clock. Each grant is printed: the host, the destination, and from when until when.
"""
import sys
from collections import defaultdict

import sdd

POLICY = "".join(f"queue host{n} scheduled limit 5000\nmap dst 198.18.{n}.1 to host{n}\n" for n in (1, 2))
SLOT_NS, SLOT_BYTES, AHEAD_NS = 10_000_000, 125_000, 30_000_000  # A slot's length and load; time to reach the host.


def set_up(host: sdd.Host, state: sdd.HostState) -> None:
    if state is sdd.HostState.CONNECTED:  # For the first time, or after a restart.
        host.merge(POLICY)
        host.subscribe(SLOT_NS, prefix="host", only_backlogged=True)


if len(sys.argv) < 3:
    sys.exit(__doc__)
with sdd.Controller(sys.argv[1], on_state=set_up) as controller:
    for address in sys.argv[2:]:
        controller.add_host(address)
    busy_until: defaultdict[sdd.Host | str, int] = defaultdict(int)  # For each source, and each destination.
    for report in controller.reports():
        if report.time_ns >= busy_until[report.host]:  # Otherwise this backlog may have its slots already.
            for queue in report.queues:
                start = max(report.time_ns + AHEAD_NS, busy_until[report.host], busy_until[queue.name])
                length = SLOT_NS * min(1 + queue.backlog // SLOT_BYTES, 10)
                report.host.schedule([(queue.name, length)], at_ns=start)
                busy_until[report.host] = busy_until[queue.name] = start + length
                print(report.host, queue.name, start, start + length, flush=True)
