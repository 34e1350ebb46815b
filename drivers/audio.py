"""Sound devices through PortAudio, by name. The library is loaded only when one is used.

An input is offered as a Link, so that it can be logged, replayed and simulated like any other. It takes the
lines `START rate channels` and `STOP`, and sends chunks: "PCM", a kind, a length, and 32-bit frames.
"""

import re
import struct
from contextlib import suppress
from types import ModuleType
from typing import Any, Literal

from drivers.errors import InstrumentError, PortUnavailable
from drivers.pump import ByteQueue

Direction = Literal["input", "output"]

CHUNK_HEAD = struct.Struct("<3sBI")
SAMPLES, SAMPLES_AFTER_OVERFLOW, STOPPED = range(3)
_QUEUE_S = 5
_HOST_APIS = ("ASIO", "Core Audio", "ALSA", "Windows WASAPI")  # those that offer every channel come first


def portaudio() -> ModuleType:
    try:
        import sounddevice
    except OSError as error:
        raise PortUnavailable(
            f"Sound devices need the PortAudio library ({error}). On Debian or Ubuntu: sudo apt install libportaudio2"
        ) from error
    module: ModuleType = sounddevice
    return module


def audio_devices(direction: Direction, *, rescan: bool = False) -> dict[str, dict[str, Any]]:
    """By "name, host API". A rescan ends every open stream, so ask for one only between measurements."""
    library = portaudio()
    if rescan:
        library._terminate()
        library._initialize()
    apis = [api["name"] for api in library.query_hostapis()]
    devices = [device for device in library.query_devices() if device[f"max_{direction}_channels"]]
    devices.sort(key=lambda device: (*_HOST_APIS, apis[device["hostapi"]]).index(apis[device["hostapi"]]))
    # ALSA's card number changes with each plugging, so it is no part of the name.
    return {f"{re.sub(r' [(]hw:.*[)]$', '', device['name'])}, {apis[device['hostapi']]}": device for device in devices}


def find_device(name: str, direction: Direction) -> dict[str, Any]:
    """The one that has this name, or has it as a part."""
    for rescan in (False, True):  # the list is frozen when the library loads
        devices = audio_devices(direction, rescan=rescan)
        exact = [key for key in devices if name.lower() in (key.lower(), key.lower().rpartition(", ")[0])]
        matches = exact or [key for key in devices if name.lower() in key.lower()]
        if len({key.rpartition(", ")[0] for key in matches}) == 1:
            return devices[matches[0]]
    problem = "Several sound devices match" if matches else f"There is no sound {direction}"
    raise PortUnavailable(
        f"{problem} '{name}'. Plug it in, or choose from: {'; '.join(matches or devices) or 'none found'}."
    )


class AudioLink:
    def __init__(self, device_name: str) -> None:
        self.name = device_name
        self._device = find_device(device_name, "input")
        self._stream: Any = None
        self._queue = ByteQueue(1)

    def write(self, data: bytes) -> None:
        self.close()
        match data.split():
            case [b"START", rate_hz, channels]:
                self._start(int(rate_hz), int(channels))
            case _:
                self._queue = ByteQueue(1)
                self._queue.give(CHUNK_HEAD.pack(b"PCM", STOPPED, 0))

    def read_block(self) -> bytes:
        return self._queue.take()

    def close(self) -> None:
        self._queue.close()  # which frees a callback that waits for room
        if self._stream is not None:
            with suppress(portaudio().PortAudioError):
                self._stream.close()
            self._stream = None

    def _start(self, rate_hz: int, channels: int) -> None:
        library, offered = portaudio(), self._device["max_input_channels"]
        if channels > offered:
            raise InstrumentError(
                f"'{self.name}' offers {offered} inputs, and the rig needs {channels}. Check its USB mode."
            )
        self._queue = queue = ByteQueue(_QUEUE_S * rate_hz * channels * 4)

        def take(frames: Any, _count: int, _time: object, status: Any) -> None:
            kind = SAMPLES_AFTER_OVERFLOW if status.input_overflow or status.input_underflow else SAMPLES
            queue.give(CHUNK_HEAD.pack(b"PCM", kind, len(frames)) + bytes(frames))

        try:
            self._stream = library.RawInputStream(
                rate_hz, rate_hz // 50, self._device["index"], channels, "int32", latency=0.2, callback=take
            )
            self._stream.start()
        except library.PortAudioError as error:
            audio_devices("input", rescan=True)  # a replugged device has another number
            raise PortUnavailable(
                f"Cannot record {channels} channels at {rate_hz} Hz from '{self.name}' ({error}). Close other programs "
                "that use it, and set the rig file's rate_hz to the device's own."
            ) from error
