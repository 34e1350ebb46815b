"""The rules of docs/bridge.md that can be tested from the host's side, on a resistor."""

from collections.abc import Callable
from contextlib import AbstractContextManager

from drivers.errors import InstrumentError
from drivers.meters.bridge import Bridge

_WATCHDOG_S = 2.3


def bridge_rules(
    bridge: Bridge, flowing: Callable[[], AbstractContextManager[None]], wait: Callable[[float], None]
) -> dict[str, Callable[[], bool]]:
    """`flowing` drives a small current within the rig's safeguards, and `wait` lets so many seconds pass."""

    def refuses(command: str) -> bool:
        try:
            bridge.ask(command)
        except InstrumentError as error:
            return "refused" in str(error)
        return False

    def is_off() -> bool:
        return bridge.ask(f"PRI {bridge.window_us}").startswith("OFF")

    def will_not_reverse() -> bool:
        with flowing():
            return refuses("ON -1 5")

    def ignores_a_bad_crc() -> bool:
        with flowing():
            bridge.lines.send("7 OFF*0000")
            return not is_off()

    def has_a_watchdog() -> bool:
        with flowing():
            wait(_WATCHDOG_S)
            return is_off()

    return {
        "an unknown command must be refused": lambda: refuses("XYZZY"),
        "a tap past the end must be refused": lambda: refuses(f"NULL 0 {bridge.taps + 1} {bridge.window_us}"),
        "ON must be refused while the source is on": will_not_reverse,
        "a line with a wrong CRC must be ignored": ignores_a_bad_crc,
        "the watchdog must switch off within 2 s": has_a_watchdog,
        "OFF must leave the source off": is_off,
    }
