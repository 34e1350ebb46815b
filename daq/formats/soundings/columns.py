"""What the headings of a sounding table mean."""

import re
import unicodedata
from dataclasses import dataclass

from daq.errors import InputError

GEOMETRY = ("ab2", "ab", "a", "spacing", "mn2", "mn")
VALUES = ("rhoa", "r", "v", "i")
ROLES = (*GEOMETRY, *VALUES, "k", "err", "name")

FOOT_M = 0.3048
_LENGTHS = {"m": 1, "meter": 1, "meters": 1, "metre": 1, "metres": 1, "cm": 0.01, "km": 1000}
_LENGTHS |= {"ft": FOOT_M, "feet": FOOT_M, "foot": FOOT_M}
# Each unit's kind and its size in SI.
_UNITS: dict[str, tuple[str, float]] = {name: ("length", size) for name, size in _LENGTHS.items()}
_UNITS |= {f"ohm{name}": ("rhoa", size) for name, size in _LENGTHS.items()}
_UNITS |= {"ohm": ("r", 1), "kohm": ("r", 1e3), "milliohm": ("r", 1e-3), "%": ("err", 0.01), "percent": ("err", 0.01)}
_UNITS |= {"v": ("v", 1), "volt": ("v", 1), "volts": ("v", 1), "mv": ("v", 1e-3), "uv": ("v", 1e-6)}
_UNITS |= {"a": ("i", 1), "amp": ("i", 1), "amps": ("i", 1), "ma": ("i", 1e-3), "ua": ("i", 1e-6)}

_HALF = r"(/ ?2|_?2| half)"
_PATTERNS = (
    (
        "other",
        r"\b(range|predict\w*|layer|thick\w*|depth|elev\w*|height|alt|altitude|lat|latitude|long?|longitude|easting|northing|utm)\b",
    ),
    (
        "other",
        r"\b(sp|self|ip|phase|charge\w*|contact|rab|temp\w*|date|time|utc|cycles?|stacks?|log\w*|ln|conduct\w*)\b",
    ),
    ("other", r"^(n|no|nr|num\w*|#|s/?n|id|index|item|row|point|reading|meas\w*|test)( ?(#|no|nr|number|point|id))?$"),
    ("other", r"^(x|y|z|remarks?|notes?|comments?|flags?)$"),
    ("err", r"\b(err\w*|std\w*|dev\w*|sd|sigma|uncert\w*|fehler)\b"),
    ("name", r"^(sounding|station|site|name|ves|location|sondage)( (name|id|no))?$"),
    ("k", r"^(k|g|gf|k factor|factor|constant)$|geom\w* ?(fac|const)|k factor"),
    ("mn2", rf"\b(mn|p1 ?p2){_HALF}\b|(half|1/2) ?(mn|potential)|^(p|b)$|(voltage|potential).*(locat|posit|half)"),
    ("ab2", rf"\b(ab|c1 ?c2|l){_HALF}\b|(half|1/2) ?(ab|current)|^(c|oa|ao)$|current.*(locat|posit|half)"),
    ("mn", r"^(mn|p1 ?p2)$|(voltage|potential).*(sep|spac|dist)|\bmn (sep|spac|dist)"),
    ("ab", r"^(ab|c1 ?c2)$|current.*(sep|spac|dist)|\bab (sep|spac|dist)"),
    ("rhoa", r"rho|\bapp\w*|resistivi|^(ra|pa|roa?|res)$|spez|^r ?=|^scheinb"),
    ("a", r"^a$|(spac|sep|abst|dist)\w* a$|^a (spac|sep)|wenner"),
    ("spacing", r"spac|separ|dist|abstand|ecart|espac"),
    ("r", r"resistance|widerstand|^(delta ?|d)?[vu] ?/ ?i$|^(r|m) ?\d$|^r$|^(av\w*|mean) r$"),
    ("v", r"volt|potential|spannung|tension|^(delta ?|d)?(v|u)( ?(mn|p|\d))?$"),
    ("i", r"current|strom|courant|intensi|^i( ?(ab|n|\d))?$"),
)


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    role: str
    """One of ROLES; "other" for what is known not to matter; "" for an unknown heading."""
    unit: str = ""
    scale: float | None = None
    """To SI, if the unit is given."""

    @property
    def is_derived(self) -> bool:
        return bool(re.search(r"\b(av|mean|calc|model|fit|theor|synth|comput)", self.heading.lower()))


def _plain(heading: str) -> str:
    text = re.sub(r"m ?(?=Ω|[oO]hm)(?<![A-Za-z]m)(?<![A-Za-z]m )", "milli", heading.replace("Ω", "Ω")).lower()
    for letter, spelled in (("ω", "ohm"), ("ρ", "rho"), ("μ", "u"), ("δ", "delta"), ("\u2044", "/")):  # noqa: RUF001
        text = text.replace(letter, spelled)
    text = "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    words = " ".join(text.replace("_", " ").strip("#%*: ").split())
    return f"{words} %" if text.rstrip().endswith("%") else words


def _unit(text: str) -> str:
    """In the Symbol font, an omega is a W."""
    unit = re.sub(r"^w(?=$|m$|ft$|cm$)|ohms", "ohm", re.sub(r"^in |[\s.*·\u00d7/-]", "", text))
    return unit if unit in _UNITS else ""


def _split_unit(text: str) -> tuple[str, str]:
    for found in reversed(list(re.finditer(r"[(\[{]([^()\[\]{}]*)[)\]}]", text))):
        if (unit := _unit(found[1])) and not (unit == "a" and re.search("spac|sep|dist|rho", text)):
            return (text[: found.start()] + text[found.end() :]).strip(), unit
    for found in re.finditer(r"(?: in |[ ,/]+)(?=(.+))", text):
        name, unit = text[: found.start()], _unit(found[1])
        if unit and not (unit == "a" and not re.search(r"^i\b|current", name)):
            return name, unit
    return ("", _unit(text)) if len(text) > 1 and _unit(text) else (text, "")


def classify(index: int, heading: str) -> Column:
    name, unit = _split_unit(_plain(heading[:200]))
    name = " ".join(re.sub(r"[.,:()\[\]-]", " ", name).split())
    kind, scale = _UNITS.get(unit, ("", None))
    role = next((role for role, pattern in _PATTERNS if re.search(pattern, name)), "")
    # The unit has the last word: "Current (m)" is a distance.
    if kind == "length" and role in ("v", "i"):
        role = "mn2" if role == "v" else "ab2"
    elif kind in VALUES and role not in ("other", "err"):
        role = kind if role != "rhoa" or kind != "r" or name == "res" else role
    elif kind and not role:
        role = "other"
    return Column(index, " ".join(heading.split()), role, unit, scale)


def is_unit(text: str) -> bool:
    return bool(_unit(_plain(text).strip("()[] ")))


def named_columns(names: list[str]) -> list[Column]:
    """From --columns, such as ab2,mn2,v_mv,i_ma or -,a_ft,rhoa."""
    columns = []
    for index, name in enumerate(names):
        role, _, unit = name.strip().lower().replace("rho_a", "rhoa").replace("/", "").partition("_")
        if role in ("-", ""):
            role = "other"
        elif role not in ROLES or (unit and not _unit(unit.replace("_", ""))):
            raise InputError(
                f"--columns cannot use '{name}'. Name each column as one of {', '.join(ROLES)}, with any unit "
                "after an underscore as in v_mv or a_ft, or as - to skip it."
            )
        unit = _unit(unit.replace("_", ""))
        columns.append(Column(index, name, role, unit, _UNITS[unit][1] if unit else None))
    return columns
