"""What an interpretation of first breaks gives."""

from dataclasses import dataclass, field

from daq.data.wording import RANGE_IN_ERRORS, with_warnings
from daq.interpret.refraction.method_names import method_title


@dataclass(frozen=True, kw_only=True)
class Interface:
    """The top of a layer: its vertical depth below the surface in metres, with one standard deviation."""

    x_m: tuple[float, ...]
    depth_m: tuple[float, ...]
    error_m: tuple[float, ...]
    hidden_layer_m: float = 0.0
    """The thickest layer that could lie just above it without ever arriving first."""
    hidden_deepening_m: float = 0.0
    """How much deeper it would then lie."""


@dataclass(frozen=True, kw_only=True)
class Branch:
    """A straight line through one shot's picks of one layer, on one side, in metres and seconds."""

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
    """A sudden change in the deepest refractor's depth, with its position and size in metres."""

    x_m: float
    drop_m: float
    """Positive if the refractor is deeper towards +x."""


@dataclass(frozen=True, kw_only=True)
class DepthPoint:
    """The deepest interface, off the line: its depth and one standard deviation, in metres."""

    x_m: float
    y_m: float
    depth_m: float
    error_m: float


@dataclass(frozen=True, kw_only=True)
class ShotAdvice:
    """Whether the spread is complete, and otherwise where to shoot next, in metres along the line."""

    text: str
    complete: bool = False
    shot_x_m: float | None = None
    gaps_m: tuple[tuple[float, float], ...] = ()
    """Stretches of the spread in which the deepest refractor is not seen from both sides."""


@dataclass(frozen=True, kw_only=True, repr=False)
class RefractionModel:
    """Velocities in m/s and interfaces, from the top down.

    If the picks show no refractor, there are no interfaces and a warning says why.
    """

    method: str | None = None
    velocities_m_s: tuple[float, ...] = ()
    velocity_errors_m_s: tuple[float, ...] = ()
    interfaces: tuple[Interface, ...] = ()
    surface_m: tuple[float, ...] = ()
    """Elevations at the interfaces' positions, if the picks give any."""
    rms_s: float | None = None
    """Of the picks against times traced through this model."""
    branches: tuple[Branch, ...] = ()
    steps: tuple[RefractorStep, ...] = ()
    points: tuple[DepthPoint, ...] = ()
    advice: ShotAdvice | None = None
    warnings: tuple[str, ...] = ()
    fitted_s: tuple[float, ...] = field(default=(), repr=False)
    """The traced time for each pick; NaN for one that was not used."""

    def __repr__(self) -> str:
        lines = layer_lines(self) or ["No velocity and no depth."]
        if self.method and self.rms_s is not None:
            lines.append(f"By {method_title(self.method)}, with a misfit of {1e3 * self.rms_s:.2f} ms rms.")
        if self.advice:
            lines.append(self.advice.text)
        return with_warnings(lines, self.warnings)


def layer_lines(model: RefractionModel) -> list[str]:
    """Each layer in a sentence."""
    return [
        f"Layer {number}: {velocity}, depth {depth}" if depth else f"Layer {number}: {velocity}"
        for number, velocity, depth in layer_rows(model)
    ]


def layer_rows(model: RefractionModel) -> list[tuple[str, str, str]]:
    """Each layer's number, its velocity, and the depth of its top at both ends of the line."""
    depths = ["", *(f"{depth_text(top, 0)} to {depth_text(top, -1)}" for top in model.interfaces)]
    velocities = zip(model.velocities_m_s, model.velocity_errors_m_s, strict=True)
    return [
        (str(n + 1), f"{velocity:.0f} ± {error:.0f} m/s", depths[n]) for n, (velocity, error) in enumerate(velocities)
    ]


def depth_text(top: Interface, station: int) -> str:
    reach_m = max(RANGE_IN_ERRORS * top.error_m[station], 0.1)  # never finer than the figures shown
    depth_m = top.depth_m[station]
    span = f"{max(depth_m - reach_m, 0):.1f} to {depth_m + reach_m:.1f}"
    return f"{depth_m:.1f} m (90 %: {span}) at x = {top.x_m[station]:g} m"
