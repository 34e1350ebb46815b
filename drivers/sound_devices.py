"""Finds a sound device by a part of its name. Windows lists each under several host APIs, by different names."""

import re
from dataclasses import dataclass
from types import ModuleType
from typing import Literal

from drivers import portaudio
from drivers.errors import PortUnavailable

Direction = Literal["input", "output"]

# The best first: those that offer every channel, and tell of an overflow.
_HOST_APIS = ("ASIO", "Core Audio", "ALSA", "Windows WASAPI", "Windows WDM-KS", "MME", "Windows DirectSound")
_WHOLE_ONLY = "Windows WASAPI", "Windows WDM-KS"
_MME_LETTERS = 31  # after which it cuts a name off


@dataclass(frozen=True)
class SoundDevice:
    name: str
    host_api: str
    index: int
    """It holds only until the next rescan."""
    channels: int
    usual_rate_hz: int

    @property
    def title(self) -> str:
        return f"{self.name}, {self.host_api}"

    def channels_to_open(self, wanted: int) -> int:
        """WASAPI in shared mode refuses any number but the device's own."""
        return self.channels if self.host_api in _WHOLE_ONLY else wanted


def listed(library: ModuleType, direction: Direction) -> list[SoundDevice]:
    """On PortAudio's thread. The best host API comes first."""
    apis = [api["name"] for api in library.query_hostapis()]
    devices = [
        SoundDevice(
            re.sub(r" [(]hw:.*[)]$", "", each["name"]).strip(),  # ALSA's card number changes with each plugging
            apis[each["hostapi"]],
            each["index"],
            each[f"max_{direction}_channels"],
            round(each["default_samplerate"]),
        )
        for each in library.query_devices()
        if each[f"max_{direction}_channels"]
    ]
    return sorted(devices, key=lambda device: (*_HOST_APIS, device.host_api).index(device.host_api))


def sound_devices(direction: Direction, *, rescan: bool = False) -> list[SoundDevice]:
    if rescan:
        portaudio.rescan()
    return portaudio.with_portaudio(lambda library: listed(library, direction))


def find_device(wanted: str, direction: Direction, channels: int = 1) -> SoundDevice:
    try:
        return chosen(sound_devices(direction), wanted, direction, channels)
    except PortUnavailable:  # the list is frozen when the library loads
        return chosen(sound_devices(direction, rescan=True), wanted, direction, channels)


def chosen(devices: list[SoundDevice], wanted: str, direction: Direction, channels: int) -> SoundDevice:
    """`wanted` is a part of its name, and may end in a comma and a part of its host API's."""
    name, _, api = (part.strip() for part in wanted.casefold().rpartition(","))
    if not (name and api and any(api in known.casefold() for known in (*_HOST_APIS, *(d.host_api for d in devices)))):
        name, api = wanted.casefold().strip(), ""
    offered = [device for device in devices if api in device.host_api.casefold()]
    matches = [device for device in offered if _is_named(device, name)]
    matches = matches or [device for device in offered if name in device.name.casefold()]
    if not matches:
        hint = " For ASIO, set SD_ENABLE_ASIO=1 first." if api == "asio" and not offered else ""
        raise PortUnavailable(f"There is no sound {direction} '{wanted}'.{hint} Plug it in, or {_choice(devices)}")
    if not (enough := [device for device in matches if device.channels >= channels]):
        raise PortUnavailable(
            f"'{wanted}' offers {max(device.channels for device in matches)} {direction}s, and the rig needs "
            f"{channels}. Check its USB mode. On Windows, set SD_ENABLE_ASIO=1 and name its ASIO driver."
        )
    best = [device for device in enough if device.host_api == enough[0].host_api]
    if len({device.name for device in best}) > 1:
        raise PortUnavailable(f"Several sound devices match '{wanted}'. Give more of its name, or {_choice(best)}")
    return best[0]


def _is_named(device: SoundDevice, name: str) -> bool:
    own = device.name.casefold()
    return own == name or (device.host_api == "MME" and own == name[:_MME_LETTERS].strip())


def _choice(devices: list[SoundDevice]) -> str:
    return f"choose from: {'; '.join(dict.fromkeys(device.title for device in devices)) or 'none found'}."
