"""`shotbreak tone` and `shotbreak calibrate`: the shooter's end of the radio link."""

import io
import math
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from daq.cli import options
from daq.cli.output import print_json, say, tell, warn
from daq.errors import InputError
from daq.files import write_file
from drivers.errors import LinkLost, PortUnavailable

_TONE_HZ, _RATE_HZ = 1000, 48_000
_STEADY_WITHIN_S = 0.000_2

Device = Annotated[str | None, typer.Option("--device", metavar="NAME", help="A sound device's name, or part of it.")]


def _tone(first: int, count: int, level: float) -> np.ndarray:
    period = _RATE_HZ // _TONE_HZ
    return np.asarray(level * np.sin(2 * np.pi * ((first + np.arange(count)) % period) / period), dtype=np.float32)


def tone(
    device: Device = None,
    seconds: Annotated[
        float | None, typer.Option(min=0.1, max=3600, metavar="S", help="Default: until Ctrl-C.")
    ] = None,
    level: Annotated[float, typer.Option(min=0.001, max=1, metavar="SHARE", help="Of full scale.")] = 0.5,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="FILE.wav", help="Write it for a phone to play.")
    ] = None,
    force: options.Force = False,
    json: options.Json = False,
) -> None:
    """Play the 1000 Hz tone for the shooter's radio."""
    if math.isnan(level + (seconds or 0)):
        raise InputError("--level and --seconds take plain numbers.")
    dropouts = 0
    if out is not None:
        from scipy.io import wavfile

        one_second = (32_767 * _tone(0, _RATE_HZ, level)).astype(np.int16)
        wavfile.write(data := io.BytesIO(), _RATE_HZ, np.resize(one_second, round((seconds or 600) * _RATE_HZ)))
        write_file(out, data.getvalue(), overwrite=force)
    else:
        dropouts = _play(device, seconds, level)
    if dropouts:
        warn(f"The tone dropped out {dropouts} times. Close other programs, or use a plain oscillator.")
    if json:
        print_json({"tone_hz": _TONE_HZ, "file": out and str(out), "dropouts": dropouts})


def _play(device: str | None, seconds: float | None, level: float) -> int:
    from drivers.audio import find_device, portaudio

    library, played, dropouts = portaudio(), 0, 0
    end = None if seconds is None else round(seconds * _RATE_HZ)

    def fill(frames: np.ndarray, count: int, _time: object, status: Any) -> None:
        nonlocal played, dropouts
        frames[:, 0] = _tone(played, count, level) * (end is None or played + np.arange(count) < end)
        played, dropouts = played + count, dropouts + bool(played and status.output_underflow)
        if end is not None and played >= end:
            raise library.CallbackStop

    index = None if device is None else find_device(device, "output")["index"]
    try:
        with library.OutputStream(_RATE_HZ, device=index, channels=1, latency="high", callback=fill) as stream:
            tell("Playing 1000 Hz. Its end counts as a shot, so stop it only when the recorder is not armed.")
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


def calibrate(
    device: Device = None,
    wav: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A two-channel recording, in place of a device.")
    ] = None,
    sim: options.Sim = False,
    cuts: Annotated[int, typer.Option(min=1, max=100, metavar="N", help="How many to average.")] = 5,
    json: options.Json = False,
) -> None:
    """Measure the radio's delay, step by step."""
    from daq.acquire.calibration import Calibration

    if (device is not None) + (wav is not None) + sim != 1:
        raise InputError("Give one of --device NAME, --wav FILE and --sim.")
    found = Calibration(tuple(_from_wav(wav) if wav else _from_device(device, cuts)))
    if np.ptp(found.delays_s) > 2 * _STEADY_WITHIN_S:
        warn(
            f"The delay varies by {1e3 * np.ptp(found.delays_s):.2f} ms from cut to cut, as a digital radio's "
            "does. Every shot will too."
        )
    if json:
        print_json({"delay_s": found.delay_s, "error_s": found.error_s, "delays_s": found.delays_s})
    else:
        doubt = "" if found.error_s is None else f" ± {1e3 * found.error_s:.3f}"
        say(
            f"The delay is {1e3 * found.delay_s:.3f}{doubt} ms. In the rig file, under [shot_break], "
            f"put:\ndelay_s = {found.delay_s:.6f}"
        )


def _from_wav(path: Path) -> list[float]:
    from daq.acquire.calibration import paired_delays
    from daq.formats.wav import read_wav
    from daq.timing import TriggerKind
    from daq.timing.search import search

    recording = read_wav(path)
    found = [
        search(channel, recording.rate_hz, TriggerKind.TONE, hold_s=0.7).breaks for channel in recording.channels[:2]
    ]
    if len(found) < 2 or not (delays_s := paired_delays(*found)):
        raise InputError(
            f"{path} has no cut on two channels. It needs the oscillator on channel 1 and the radio on channel 2."
        )
    return delays_s


def _from_device(device: str | None, cuts: int) -> list[float]:
    from daq.acquire.calibration import hear_one_cut
    from daq.acquire.wiring import Wiring
    from drivers.recorders.audio_interface import AudioInterface
    from firmware_sim.seismic_bench import SimulatedRadioLink

    tell(
        "Bring both radios to the laptop. Wire the oscillator, after the wire that you will cut, to the sending "
        "radio and also to input 1 (left). Wire the receiving radio to input 2 (right)."
    )
    delays_s = []
    with ExitStack() as stack:
        name = device or stack.enter_context(SimulatedRadioLink()).device
        card = AudioInterface(Wiring().audio(stack, name), [1], 2)
        for number in range(1, cuts + 1):
            tell(f"Cut {number} of {cuts}: join the wire and key the radio.", "bold")
            delays_s.append(hear_one_cut(card, lambda: tell("  Both tones are locked. Cut the wire now.", "green")))
            tell(f"  {1e3 * delays_s[-1]:.3f} ms")
    return delays_s
