"""`shotbreak tone`: the shooter's end of the radio link."""

import io
import math
import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from daq.cli import options
from daq.cli.output import print_json, tell, warn
from daq.errors import InputError
from daq.files import write_file
from drivers.errors import LinkLost, PortUnavailable

_RATE_HZ = 48_000


def _tone(first: int, count: int, level: float, tone_hz: int) -> np.ndarray:
    phase = (first + np.arange(count)) * tone_hz % _RATE_HZ / _RATE_HZ  # in whole numbers, so that it never drifts
    return np.asarray(level * np.sin(2 * np.pi * phase), dtype=np.float32)


def tone(
    device: options.Device = None,
    seconds: Annotated[
        float | None, typer.Option(min=0.1, max=3600, metavar="S", help="Default: until Ctrl-C.")
    ] = None,
    level: Annotated[float, typer.Option(min=0.001, max=1, metavar="SHARE", help="Of full scale.")] = 0.5,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="FILE.wav", help="Write it for a phone to play.")
    ] = None,
    tone_hz: options.ToneHz = 1000,
    force: options.Force = False,
    json: options.Json = False,
) -> None:
    """Play the tone for the shooter's radio."""
    from daq.timing.tone.band import ToneBand

    whole_hz = round(ToneBand(tone_hz).nominal_hz)
    if math.isnan(level + (seconds or 0)):
        raise InputError("--level and --seconds take plain numbers.")
    dropouts = 0
    if out is not None:
        from scipy.io import wavfile

        one_second = (32_767 * _tone(0, _RATE_HZ, level, whole_hz)).astype(np.int16)
        wavfile.write(data := io.BytesIO(), _RATE_HZ, np.resize(one_second, round((seconds or 600) * _RATE_HZ)))
        write_file(out, data.getvalue(), overwrite=force)
    else:
        dropouts = _play(device, seconds, level, whole_hz)
    if dropouts:
        warn(f"The tone dropped out {dropouts} times. Close other programs, or use a plain oscillator.")
    if json:
        print_json({"tone_hz": whole_hz, "file": out and str(out), "dropouts": dropouts})


def _play(device: str | None, seconds: float | None, level: float, tone_hz: int) -> int:
    from drivers.audio import find_device, portaudio

    library, played, dropouts = portaudio(), 0, 0
    end = None if seconds is None else round(seconds * _RATE_HZ)

    def fill(frames: np.ndarray, count: int, _time: object, status: Any) -> None:
        nonlocal played, dropouts
        frames[:, 0] = _tone(played, count, level, tone_hz) * (end is None or played + np.arange(count) < end)
        played, dropouts = played + count, dropouts + bool(played and status.output_underflow)
        if end is not None and played >= end:
            raise library.CallbackStop

    index = None if device is None else find_device(device, "output")["index"]
    try:
        with library.OutputStream(_RATE_HZ, device=index, channels=1, latency="high", callback=fill) as stream:
            tell(f"Playing {tone_hz} Hz. Its end counts as a shot, so stop it only when the recorder is not armed.")
            with suppress(KeyboardInterrupt):
                while stream.active:
                    time.sleep(0.05)
                if end is None or played < end:
                    raise LinkLost("The sound device stopped playing. Check its cable.")
    except library.PortAudioError as error:
        raise PortUnavailable(
            f"Cannot play the tone ({error}). Name an output with --device, or write a file with -o."
        ) from error
    return dropouts
