"""A controller's session with all its hosts: datagrams in, datagrams out. It does no I/O, and reads no clock."""
import heapq
import math
from collections import Counter
from collections.abc import Sequence

from sdd._keys import Key
from sdd._link import Done, Link, Listener, Settings
from sdd._messages import Message
from sdd._values import InputError
from sdd._wire import MAX_HOSTS, TO_CONTROLLER, TO_HOST, Datagram, Record, Unusable, pack, seal, unseal

# The number of the host that some bytes go to, or None for the group.
Outgoing = tuple[int | None, bytes]


class Session:
    def __init__(self, identity: int, keys: Sequence[Key], settings: Settings, listener: Listener, group: bool) -> None:
        self.keys = keys
        self.links: list[Link] = []
        self.ignored: Counter[str] = Counter()
        self._identity = identity
        self._settings = settings
        self._listener = listener
        self._group = group
        self._sequence = 0
        # Only links that have been touched, or whose alarm has rung, are looked at. An alarm may ring early.
        self._touched: set[int] = set()
        self._alarms: list[tuple[float, int]] = []
        self._alarm_of: dict[int, float] = {}

    def add_host(self) -> int:
        if (host := len(self.links)) == MAX_HOSTS:
            raise InputError(f"a controller may have at most {MAX_HOSTS:,} hosts")
        self.links.append(Link(host, self._settings, self._listener))
        self._touched.add(host)
        return host

    def submit(self, host: int, message: Message, done: Done, now: float) -> None:
        self.links[host].submit(message, done, now)
        self._touched.add(host)

    def receive(self, data: bytes, now: float) -> None:
        try:
            datagram = unseal(data, TO_CONTROLLER, self.keys)
            host = datagram.records[0].host
            if datagram.session != self._identity or host >= len(self.links):
                raise Unusable("stale")
            self._touched.add(host)
            self.links[host].receive(datagram, self._sequence, now)
        except Unusable as reason:
            self.ignored[str(reason)] += 1

    def output(self, now: float) -> list[Outgoing]:
        """Runs the timers, and returns what must be sent."""
        while self._alarms and self._alarms[0][0] <= now:
            time, host = heapq.heappop(self._alarms)
            if self._alarm_of.get(host) == time:
                del self._alarm_of[host]
                self._touched.add(host)
        outputs = {host: self.links[host].output(self._sequence, now) for host in sorted(self._touched)}
        self._touched.clear()
        share = self._group and sum(bool(output.fresh) for output in outputs.values()) > 1
        shared = (record for output in outputs.values() for record in output.fresh) if share else ()
        outgoing = [self._seal(None, records) for records in pack(shared)]
        for host, output in outputs.items():
            own = output.unicast if share else output.unicast + output.fresh
            outgoing += [self._seal(host, records) for records in pack(own)]
            outgoing += [self._seal(host, [record]) for record in output.alone]
            if (time := self.links[host].deadline()) < self._alarm_of.get(host, math.inf):
                self._alarm_of[host] = time
                heapq.heappush(self._alarms, (time, host))
        return outgoing

    def deadline(self) -> float:
        """When to call output() again, if nothing happens until then."""
        return self._alarms[0][0] if self._alarms else math.inf

    def close(self) -> list[Outgoing]:
        return [self._seal(host, [record]) for host, link in enumerate(self.links) for record in link.close()]

    def _seal(self, host: int | None, records: Sequence[Record]) -> Outgoing:
        self._sequence += 1
        return host, seal(Datagram(self._identity, self._sequence, records), TO_HOST, self.keys[0])
