"""The two ends of a reliable, ordered stream of messages. They do no I/O, and take the time in seconds."""
import math
from collections import deque
from dataclasses import dataclass

from sdd._messages import MAX_MESSAGE, Message
from sdd._wire import ACK, MORE, NOT_FIRST, NUMBER, Reader, Record, Type, Unusable

PIECE = 1280
WINDOW = 64
SWITCHES_REPEATED = 4

# Seconds before a segment is repeated: until a round trip has been measured, at least, and at most.
FIRST_RETRY, MIN_RETRY, MAX_RETRY = 0.02, 0.002, 0.2


@dataclass(slots=True)
class _Segment:
    number: int
    type: int
    flags: int
    piece: bytearray
    tries: int = 0
    sent_at: float = 0
    turn: int = 0  # Its latest place in the order of sending.


class Sender:
    def __init__(self, host: int) -> None:
        self._host = host
        self._last = 0  # The number of the newest segment.
        self._unsent: deque[_Segment] = deque()
        self._flying: dict[int, _Segment] = {}  # Sent and not acknowledged, by rising number.
        self._starts: dict[str, deque[tuple[_Segment, int]]] = {}  # Where unacknowledged switches start each queue.
        self._started: dict[int, list[str]] = {}  # The same, by segment.
        self._peer_next = 1
        self._turns = 0
        self._acknowledged_turn = 0
        self._round_trip: float | None = None
        self._deviation = 0.0
        self._patience = FIRST_RETRY

    def add(self, message: Message) -> int:
        """Returns the number of its last segment."""
        for queue in message.stops:
            for segment, offset in self._starts.pop(queue, ()):
                segment.piece[offset] = 0
        body = message.body
        segments = []
        for start in range(0, len(body) or 1, PIECE):
            self._last += 1
            flags = (MORE if start + PIECE < len(body) else 0) | (NOT_FIRST if start else 0)
            segments.append(_Segment(self._last, message.type, flags, bytearray(body[start:start + PIECE])))
        for queue, offset in message.starts.items():
            segment = segments[offset // PIECE]
            self._starts.setdefault(queue, deque()).append((segment, offset % PIECE))
            self._started.setdefault(segment.number, []).append(queue)
        self._unsent += segments
        return self._last

    def acknowledge(self, body: bytes, now: float) -> None:
        expected, later = Reader(body).fields(ACK)
        if expected > self._last - len(self._unsent) + 1:
            raise Unusable("malformed")
        self._peer_next = max(self._peer_next, expected)
        arrived = [segment for number, segment in self._flying.items()
                   if number < expected or (number > expected and later >> (number - expected - 1) & 1)]
        for segment in arrived:
            del self._flying[segment.number]
            self._forget_starts(segment)
        if arrived:
            newest = max(arrived, key=lambda segment: segment.turn)
            self._acknowledged_turn = max(self._acknowledged_turn, newest.turn)
            # Nothing tells which copy of a repeated segment is being acknowledged.
            if newest.tries == 1:
                self._measure(now - newest.sent_at)

    def fresh(self, now: float) -> list[Record]:
        """What may now go for the first time, behind the switches that go again with it."""
        due: dict[int, _Segment] = {}
        while self._unsent and self._unsent[0].number < self._peer_next + WINDOW:
            segment = self._unsent.popleft()
            if segment.type == Type.SWITCH:
                for number in range(segment.number - SWITCHES_REPEATED, segment.number):
                    if (earlier := self._flying.get(number)) and earlier.type == Type.SWITCH:
                        due[number] = earlier
            due[segment.number] = self._flying[segment.number] = segment
        return [self._send(segment, now) for segment in due.values()]

    def repeats(self, now: float) -> list[Record]:
        """What has been overtaken, or has waited too long."""
        due = [segment for segment in self._flying.values()
               if segment.turn < self._acknowledged_turn or segment.sent_at + self._patience <= now]
        if any(segment.turn > self._acknowledged_turn for segment in due):
            self._patience = min(2 * self._patience, MAX_RETRY)
        return [self._send(segment, now) for segment in due]

    def deadline(self) -> float:
        return min((segment.sent_at for segment in self._flying.values()), default=math.inf) + self._patience

    def _send(self, segment: _Segment, now: float) -> Record:
        self._turns += 1
        segment.tries += 1
        segment.sent_at, segment.turn = now, self._turns
        return Record(self._host, segment.type, segment.flags, NUMBER.pack(segment.number) + segment.piece)

    def _forget_starts(self, segment: _Segment) -> None:
        for queue in self._started.pop(segment.number, ()):
            starts = self._starts.get(queue, deque())
            while starts and starts[0][0].tries and starts[0][0].number not in self._flying:
                starts.popleft()
            if not starts:
                self._starts.pop(queue, None)

    def _measure(self, sample: float) -> None:
        """The estimator of RFC 6298."""
        if self._round_trip is None:
            self._round_trip, self._deviation = sample, sample / 2
        else:
            self._deviation += (abs(sample - self._round_trip) - self._deviation) / 4
            self._round_trip += (sample - self._round_trip) / 8
        self._patience = min(self._round_trip + max(4 * self._deviation, MIN_RETRY), MAX_RETRY)


class Receiver:
    def __init__(self, host: int) -> None:
        self._host = host
        self._next = 1
        self._early: dict[int, tuple[Record, bytes]] = {}
        self._message = bytearray()
        self.owes_ack = False

    def take(self, record: Record) -> list[tuple[int, bytes]]:
        """Returns the type and the body of each message that this segment completes."""
        reader = Reader(record.body)
        number, = reader.fields(NUMBER)
        self.owes_ack = True
        if self._next <= number < self._next + WINDOW:
            self._early.setdefault(number, (record, reader.rest()))
        messages = []
        while self._next in self._early:
            record, piece = self._early.pop(self._next)
            self._next += 1
            self._message += piece
            if len(self._message) > MAX_MESSAGE:
                raise Unusable("oversized")
            if not record.flags & MORE:
                messages.append((record.type, bytes(self._message)))
                self._message.clear()
        return messages

    def ack(self) -> Record:
        self.owes_ack = False
        later = sum(1 << (number - self._next - 1) for number in self._early)
        return Record(self._host, Type.ACK, 0, ACK.pack(self._next, later))
