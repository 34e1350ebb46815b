"""The one place where the bytes of a typed file become text."""

import codecs
import re

from daq.errors import InputError
from daq.files import StrPath, read_bytes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode_text(data: bytes, name: object) -> str:
    """Unicode in any of its forms, or else Windows-1252 or -1251, with every line end as a newline."""
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and data.count(0) > len(data) / 4:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode(_code_page(data), errors="replace")
    if "\0" in text:
        raise InputError(f"{name} is not a text file. Check that it is the right file, and save it as plain text.")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ").replace("\ufeff", "").rstrip("\x1a")


def _code_page(data: bytes) -> str:
    """Cyrillic words are made of high bytes alone, where a western language has them among plain letters.

    A heading row is too short a sample for the statistics of letters that a detecting library goes by.
    """
    words = [word for word in re.findall(rb"[A-Za-z\xc0-\xff]+", data[:100_000]) if not word.isascii()]
    cyrillic = [word for word in words if min(word) >= 0xC0 and word != b"\xe0"]  # which is also the French "à"
    return (
        "cp1251" if 2 * len(cyrillic) > len(words) and any(len(w) > 1 or w == b"\xec" for w in cyrillic) else "cp1252"
    )


def read_text(path: StrPath, limit_bytes: int) -> str:
    return decode_text(read_bytes(path, limit_bytes), path)
