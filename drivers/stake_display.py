"""An optional display that tells the far end of the line where the stakes or the shot go (docs/bridge.md)."""

import time
from collections.abc import Mapping

from drivers.errors import InstrumentError
from drivers.lines import Lines
from drivers.link import Link

_ALONG_X = (0, 0, 90)


class StakeDisplay:
    def __init__(self, link: Link, *, timeout_s: float = 2) -> None:
        self._lines, self._timeout_s = Lines(link, b"\n"), timeout_s

    def show(
        self,
        stakes: Mapping[str, tuple[float, float] | None],
        tape: tuple[float, float, float] = _ALONG_X,
        relays: int | None = None,
    ) -> None:
        """`tape` is the x and y of its zero, and its bearing. `relays` is the lead switch's setting."""
        words = ["STAKES"]
        words += [f"{name}=far" if at is None else f"{name}={at[0]:.10g},{at[1]:.10g}" for name, at in stakes.items()]
        if tape != _ALONG_X:
            words.append(f"TAPE={','.join(f'{value:.10g}' for value in tape)}")
        if relays is not None:
            words.append(f"RELAYS={relays}")
        self.send(" ".join(words))

    def send(self, line: str) -> None:
        self._lines.send(line)
        if self._lines.receive(time.monotonic() + self._timeout_s) != "OK":
            raise InstrumentError(
                f"The electrode display on {self._lines.link.name} does not answer. Check it, or take it out of "
                "the rig file."
            )
