#!/usr/bin/python3
"""Usage: reactor_controller.py KEY_FILE HOST...

REACToR: a packet starts a rack's queue when its circuit is up, and another stops it before the switch reconfigures.
It serves a host for each rack, and prints each circuit: the host, the rack, and from when until when.
"""
import sys
import time
from collections import deque

import sdd

RACKS = {"rack1": "198.18.1.0/24", "rack2": "198.18.2.0/24"}
DAY, NIGHT = 0.08, 0.02  # Seconds for which a circuit is up, and then the switch is dark.
POLICY = "".join(f"queue {rack} limit 5000\nstop {rack}\nmap dst {net} to {rack}\n" for rack, net in RACKS.items())

if len(sys.argv) < 3:
    sys.exit(__doc__)
with sdd.Controller(sys.argv[1]) as controller:
    hosts = [controller.add_host(address) for address in sys.argv[2:]]
    for host in hosts:
        host.merge(POLICY).result()
    turns = deque(RACKS)
    while True:
        circuits = list(zip(hosts, turns))  # Each host has a rack to itself.
        dawn = time.time_ns()
        for host, rack in circuits:
            host.start(rack)
        time.sleep(DAY)
        for host, rack in circuits:
            host.stop(rack)
        controller.finish()  # Every stop is in force, so the switch may go dark.
        print(*(f"{host} {rack} {dawn} {time.time_ns()}" for host, rack in circuits), sep="\n", flush=True)
        turns.rotate()
        time.sleep(NIGHT)
