"""The rules of docs/open24.md that can be tested from the host's side."""

import time
from collections.abc import Callable

import numpy as np

from drivers.link import Link
from drivers.recorders import open24_protocol as wire
from drivers.recorders.open24_protocol import Command, Data, Refused, State, Status, View
from drivers.recorders.open24_session import Session

_SCANS = 96
_STEP = 4


def open24_rules(link: Link, timeout_s: float, first_tag: int | None = None) -> dict[str, Callable[[], bool]]:
    run = _Run(Session(link, timeout_s, first_tag))
    rules = {
        "a damaged frame must be ignored, and the next one answered": run.ignores_damage,
        "an unknown command must be refused with code 1": lambda: run.refusal(0x55, b"") == 1,
        "a payload of the wrong length must be refused with code 2": lambda: run.refusal(Command.CONFIGURE, b"\1") == 2,
        "a rate that is not offered must be refused with code 4": lambda: (
            run.refusal(Command.CONFIGURE, run.settings(7)) == 4
        ),
        "CONFIGURE must read back its settings": run.configures,
        "the stream must count from 0 without a gap, and end at its limit": run.streams_to_its_limit,
        "a repeated START must not restart the run": run.takes_a_repeated_start,
        "STOP must stop": lambda: run.session.request(Command.STOP, b"", Status).state is State.STOPPED,
    }
    if run.identity.memory_scans:
        rules["READ must return what was streamed, alike in all three views"] = run.reads_back
    return rules


class _Run:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.identity = session.request(Command.IDENTIFY, b"", wire.Identity)
        session.request(Command.STOP, b"", Status)
        self._streamed, self._start_tag = b"", 0

    def settings(self, rate_hz: int) -> bytes:
        return wire.settings_payload(
            rate_hz, View.MONITOR, _STEP, 0, self.identity.gains_db[:1] * self.identity.geophones
        )

    def refusal(self, command: int, payload: bytes) -> int | None:
        reply = self._reply(self.session.send(command, payload))
        return reply.code if isinstance(reply, Refused) else None

    def ignores_damage(self) -> bool:
        self.session.link.write(b"noise" + wire.encode(Command.IDENTIFY, 77)[:-2] + b"\x01\0" + b"x" * 300)
        tag = self.session.send(Command.EXTEND, wire.limit_payload(0))
        return isinstance(first := self._reply(None), Status) and first.tag == tag

    def configures(self) -> bool:
        wanted = self.settings(min(self.identity.rates_hz))
        return self.session.request(Command.CONFIGURE, wanted, wire.Settings).payload == wanted

    def streams_to_its_limit(self) -> bool:
        self._start_tag = self.session.request(Command.START, wire.limit_payload(_SCANS), Status).tag
        self._listen_for(_SCANS / min(self.identity.rates_hz) + 0.2)
        for frame in self.session.stream:
            if frame.first_scan != len(self._streamed) // 2 * _STEP:
                return False
            self._streamed += frame.samples
        return len(self._streamed) == 2 * _SCANS // _STEP

    def takes_a_repeated_start(self) -> bool:
        self.session.link.write(wire.encode(Command.START, self._start_tag, wire.limit_payload(_SCANS)))
        return isinstance(status := self._reply(self._start_tag), Status) and status.next_scan == _SCANS

    def reads_back(self) -> bool:
        everything, aux, monitor = (self._read(view) for view in View)
        if (len(everything), len(aux)) != (3 * _SCANS * (self.identity.geophones + 1), 3 * _SCANS):
            return False
        last_channel = np.frombuffer(everything, dtype=np.uint8).reshape(_SCANS, -1)[:, -3:]
        means = wire.unpack_24_bit(last_channel).reshape(-1, _STEP).sum(axis=1) // (256 * _STEP)
        return last_channel.tobytes() == aux and means.astype("<i2").tobytes() == monitor == self._streamed

    def _read(self, view: View) -> bytes:
        frames: list[Data] = []
        self.session.read_memory(view, 0, _SCANS, frames.append)
        return b"".join(frame.samples for frame in frames)

    def _listen_for(self, seconds: float) -> None:
        deadline_s = time.monotonic() + seconds
        while time.monotonic() < deadline_s:
            self.session.poll()

    def _reply(self, tag: int | None) -> wire.Message | None:
        deadline_s = time.monotonic() + self.session.timeout_s
        while time.monotonic() < deadline_s:
            for message in self.session.poll():
                if tag in (None, message.tag):
                    return message
        return None
