"""Finds time zero in a stream of samples: the end or start of a radio tone, or a wired trigger's edge."""

from typing import TYPE_CHECKING

from daq.lazy import load_on_use

if TYPE_CHECKING:
    from daq.timing.breaks import Break, TriggerKind, TriggerState
    from daq.timing.search import find_breaks

__all__ = ["Break", "TriggerKind", "TriggerState", "find_breaks"]
__getattr__, __dir__ = load_on_use(__name__)
