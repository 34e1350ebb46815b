"""Warnings that hold whatever the method."""

from collections.abc import Iterator, Sequence

import numpy as np

from daq.interpret.picking.reciprocity import reciprocal_warnings
from daq.interpret.refraction.line import Line
from daq.interpret.refraction.model import RefractionModel, RefractorStep
from planner.tape import Length, Speed

_POOR_FIT = 2.5  # pick errors
_FASTEST_M_S = 8500


def slower_layer_doubt(offset_m: float) -> str:
    return (
        f"Past an offset of {Length(offset_m)} the first breaks steepen or jump, as over a slower layer beneath "
        "a faster one. Refraction cannot see into it, so there is no depth: it needs a borehole or a sounding."
    )


def pick_doubts(line: Line, is_reversed: Sequence[bool], wanted_layers: int | None) -> Iterator[str]:
    """`is_reversed` says of each layer whether it is seen from both sides."""
    count = len(is_reversed)
    if count == 1 and wanted_layers != 1:
        yield (
            "The first breaks lie on one line, so there is no depth. It needs both the direct wave from a near "
            "shot and a faster arrival at longer offsets. A slower layer below would never show."
        )
    elif wanted_layers and count != wanted_layers:
        yield f"The first breaks show {'only ' if count < wanted_layers else ''}{count} layers, not {wanted_layers}."
    if unreversed := [str(layer + 1) for layer in range(1, count) if not is_reversed[layer]]:
        yield (
            f"{'Layers' if unreversed[1:] else 'Layer'} {', '.join(unreversed)}: seen from one side only "
            "(unreversed), so the velocity is apparent and the depth assumes no dip. Shoot from the other end."
        )
    yield from reciprocal_warnings(line.picks)


def misfit_doubts(line: Line, model: RefractionModel) -> Iterator[str]:
    if model.rms_s and model.rms_s > max(_POOR_FIT * np.sqrt(np.mean(line.error_s**2)), 0.002):
        yield f"The model misses the picks by {1e3 * model.rms_s:.1f} ms rms. Check the picks, and trust it less."
    if max(model.velocities_m_s) > _FASTEST_M_S:
        yield f"No rock carries {Speed(max(model.velocities_m_s)):.0f}. Check the picks, the positions and their units."


def poorly_known_doubt(interface: int) -> str:
    return f"The depth of interface {interface} is poorly known. It needs more picks on its branch and the one above."


def step_doubt(step: RefractorStep) -> str:
    return (
        f"The refractor steps by {Length(abs(step.drop_m)):.1f} near {Length(step.x_m):.0f}, "
        "unless the cover changes there."
    )
