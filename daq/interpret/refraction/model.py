"""What an interpretation of first breaks gives."""

from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class Interface:
    """Vertical depth below the surface, with one standard deviation."""

    x_m: tuple[float, ...]
    depth_m: tuple[float, ...]
    error_m: tuple[float, ...]
    hidden_layer_m: float = 0.0
    """The thickest layer that could lie just above it without ever arriving first."""
    hidden_deepening_m: float = 0.0
    """How much deeper it would then lie."""


@dataclass(frozen=True, kw_only=True)
class Branch:
    """A straight line through one shot's picks of one layer, on one side."""

    source_x_m: float
    direction: int
    layer: int
    """From 1."""
    offsets_m: tuple[float, float]
    picks: int
    slope_s_m: float
    intercept_s: float
    slope_error_s_m: float | None
    intercept_error_s: float | None


@dataclass(frozen=True, kw_only=True)
class RefractorStep:
    x_m: float
    drop_m: float
    """Positive if the refractor is deeper towards +x."""


@dataclass(frozen=True, kw_only=True)
class DepthPoint:
    """The deepest interface, off the line."""

    x_m: float
    y_m: float
    depth_m: float
    error_m: float


@dataclass(frozen=True, kw_only=True)
class ShotAdvice:
    text: str
    complete: bool = False
    shot_x_m: float | None = None
    gaps_m: tuple[tuple[float, float], ...] = ()
    """Stretches of the spread in which the deepest refractor is not seen from both sides."""


@dataclass(frozen=True, kw_only=True)
class RefractionModel:
    """From the top down. If the picks show no refractor, there are no interfaces and a warning says why."""

    method: str | None = None
    velocities_m_s: tuple[float, ...] = ()
    velocity_errors_m_s: tuple[float, ...] = ()
    interfaces: tuple[Interface, ...] = ()
    surface_m: tuple[float, ...] = ()
    """Heights at the interfaces' positions, if the picks give any."""
    rms_s: float | None = None
    """Of the picks against times traced through this model."""
    branches: tuple[Branch, ...] = ()
    steps: tuple[RefractorStep, ...] = ()
    points: tuple[DepthPoint, ...] = ()
    advice: ShotAdvice | None = None
    warnings: tuple[str, ...] = ()
    fitted_s: tuple[float, ...] = field(default=(), repr=False)
    """The traced time for each pick; NaN for one that was not used."""
