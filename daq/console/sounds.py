"""A short sound for each state, so that the observer can watch the crew rather than the screen."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from PySide6.QtWidgets import QApplication

from daq.console.workspace import Workspace
from drivers.audio import play

_RATE_HZ = 44_100
_NOTE_S = 0.11
# All well away from 1000 Hz, in case a radio's microphone hears them.
TUNES_HZ = {
    "no tone": (392, 294),
    "tone locked": (587,),
    "armed": (1568, 0, 1568),
    "recorded": (523, 659, 784),
    "current on": (1760, 1319, 1760, 1319),
    "fault": (233, 0, 233, 0, 233),
}


class Sounds:
    def __init__(self, workspace: Workspace) -> None:
        self.muted = False
        self._workspace = workspace
        self._player = ThreadPoolExecutor(1, "sounds")

    def play(self, name: str) -> None:
        if not self.muted:
            self._player.submit(self._play, name)

    def close(self) -> None:
        self._player.shutdown(cancel_futures=True)

    def _play(self, name: str) -> None:
        time_s = np.arange(round(_NOTE_S * _RATE_HZ)) / _RATE_HZ
        notes = [
            np.sin(2 * np.pi * pitch * time_s) * np.sin(np.pi * time_s / _NOTE_S) ** 0.3 for pitch in TUNES_HZ[name]
        ]
        try:
            play(0.6 * np.concatenate(notes), _RATE_HZ)
        except Exception:  # no PortAudio, or no speaker
            self._workspace.post(QApplication.beep)
