"""WAV recordings of a shot-break signal."""

import io
import struct
import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.io import wavfile

from daq.errors import InputError
from daq.files import StrPath, read_bytes

MAX_WAV_BYTES = 1 << 30
MAX_WAV_RATE_HZ = 768_000


@dataclass(frozen=True)
class Recording:
    rate_hz: int
    channels: NDArray[np.float64]
    """A row each, in the file's own sample type and scale."""
    truncated: bool


def read_wav(path: StrPath) -> Recording:
    data = read_bytes(path, MAX_WAV_BYTES)
    try:
        with warnings.catch_warnings(record=True) as complaints:
            warnings.simplefilter("always")
            rate_hz, samples = wavfile.read(io.BytesIO(data))
    # scipy meets a damaged header with whatever error comes first.
    except (ValueError, struct.error, EOFError, ArithmeticError, TypeError, UnboundLocalError) as error:
        raise InputError(
            f"{path} is not a readable WAV file ({str(error).rstrip('.')}). Save it as uncompressed PCM or float WAV."
        ) from error
    if not samples.size or not 0 < rate_hz <= MAX_WAV_RATE_HZ:
        raise InputError(
            f"{path} holds {len(samples)} samples at {rate_hz} Hz. Give a recording at up to {MAX_WAV_RATE_HZ} Hz."
        )
    truncated = any("prematurely" in str(complaint.message) for complaint in complaints)
    return Recording(rate_hz, samples.reshape(len(samples), -1).T, truncated)
