"""Where each array puts its electrodes. Everything else knows only the four positions."""

from dataclasses import dataclass
from enum import StrEnum

from planner.arrays import Electrodes, Point, wenner
from planner.errors import PlanError


class ArrayKind(StrEnum):
    """An arrangement of the electrodes (docs/arrays.md)."""

    WENNER = "wenner"
    SCHLUMBERGER = "schlumberger"
    LEE = "lee"
    WATSON = "watson"
    HUMMEL = "hummel"
    RACOM = "racom"
    POLE_DIPOLE = "pole-dipole"
    DIPOLE_DIPOLE = "dipole-dipole"
    GENERAL = "general"
    STEP = "step"
    THREE_MOBILE = "three-mobile"
    COMBINED = "combined"
    PARALLEL = "parallel"

    @property
    def is_walk(self) -> bool:
        """Whether it moves along the line to find a contact, rather than widening to sound."""
        return self in (ArrayKind.STEP, ArrayKind.THREE_MOBILE, ArrayKind.COMBINED, ArrayKind.PARALLEL)

    @property
    def has_remote(self) -> bool:
        """Whether B stands far off to the side."""
        poles = ArrayKind.WATSON, ArrayKind.HUMMEL, ArrayKind.RACOM, ArrayKind.POLE_DIPOLE
        return self in poles or (self.is_walk and self is not ArrayKind.PARALLEL)


A_HALF, B_HALF, NEAR, FAR, FIXED, MOBILE = "A half", "B half", "near pair", "far pair", "fixed A", "mobile A"
NO_MN = "MN unknown"
"""Marks an imported Schlumberger reading whose MN is not given, and is taken as vanishingly small."""
_DIPOLE_SHARE = 0.25  # of the spacing


@dataclass(frozen=True)
class Part:
    """One reading at a position. Between the parts of a position only leads are switched."""

    name: str
    electrodes: Electrodes
    relays: int = 0
    """Bit 0 closes the lead switch's first relay, and bit 1 its second."""


def _at(x_m: float) -> Point:
    return round(x_m, 6), 0.0


def sounding_parts(kind: ArrayKind, spacing_m: float, remote_m: float | None) -> list[Part]:
    """A remote B stands `remote_m` to the side of A, where it disturbs least; None is infinitely far."""
    a, dipole_m, origin = spacing_m, _DIPOLE_SHARE * spacing_m, _at(0)
    b = None if remote_m is None else (0.0, remote_m)
    match kind:
        case ArrayKind.LEE:
            whole = wenner(a)
            return [
                Part("", whole),
                Part(A_HALF, Electrodes(whole.a, whole.b, whole.m, origin), 0b10),
                Part(B_HALF, Electrodes(whole.a, whole.b, origin, whole.n), 0b01),
            ]
        case ArrayKind.WATSON:
            return [Part("", Electrodes(origin, b, _at(a), _at(2 * a)))]
        case ArrayKind.HUMMEL:  # midway to B the potential is half of that from A to B, whatever their contacts
            return [Part("", Electrodes(origin, b, _at(a), b and (0.0, b[1] / 2)))]
        case ArrayKind.RACOM:
            return [
                Part(NEAR, Electrodes(origin, b, _at(a - dipole_m), _at(a))),
                Part(FAR, Electrodes(origin, b, _at(a), _at(a + dipole_m)), 0b11),
            ]
        case ArrayKind.POLE_DIPOLE:
            return [Part("", Electrodes(origin, b, _at(a), _at(a + dipole_m)))]
        case ArrayKind.DIPOLE_DIPOLE:
            return [Part("", Electrodes(_at(-a / 2), _at(-a / 2 - dipole_m), _at(a / 2), _at(a / 2 + dipole_m)))]
    raise PlanError(f"The {kind} array has no spacing to choose: it follows the positions in its plan.")


def walk_parts(
    kind: ArrayKind, x_m: float, mn_m: float, behind_m: float, fixed_m: float, b: Point | None
) -> list[Part]:
    """With the middle of MN at `x_m`. Negative `mn_m` and `behind_m` are for a walk towards -x."""
    m, n = _at(x_m - mn_m / 2), _at(x_m + mn_m / 2)
    if kind is ArrayKind.PARALLEL:
        a_y, b_y, m_y, n_y = (share * abs(mn_m) for share in (-1.5, 1.5, -0.5, 0.5))
        return [Part("", Electrodes((x_m, a_y), (x_m, b_y), (x_m, m_y), (x_m, n_y)))]
    parts = []
    if kind is not ArrayKind.THREE_MOBILE:
        parts.append(Part(FIXED, Electrodes(_at(fixed_m), b, m, n)))
    if kind is not ArrayKind.STEP:
        parts.append(Part(MOBILE, Electrodes(_at(x_m - behind_m), b, m, n), len(parts)))
    return parts
