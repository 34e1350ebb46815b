"""Draws figures with matplotlib, for files, reports and notebooks. It needs no display."""

import io
import threading
import warnings
from collections.abc import Sequence

import matplotlib
import matplotlib.figure
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from daq.text import plain_text
from daq.views.figure import Area, Figure, Image, Line, Mark, Points
from daq.views.ticks import ticks

CREATOR = "shotbreak figure"
"""Stands in each file's metadata, which tells a figure that may be replaced from anything else."""
_PIXELS_PER_INCH = 100
_POINTS_PER_PIXEL = 72 / _PIXELS_PER_INCH
_FONT_POINTS = 9.5
_MOST_TICKS = 8
_MARGINS_PX = 74, 16, 30, 48  # left, right, top and bottom; to have matplotlib find them doubles the time
_MARKERS = {"o": "o", "t": "v", "x": "x", "star": "*", "-": "_"}
# No date, and a fixed salt for the names inside an SVG, so that the same figure always gives the same bytes.
_METADATA = {
    "png": {"Software": CREATOR},
    "svg": {"Creator": CREATOR, "Date": None},
    "pdf": {"Creator": CREATOR, "CreationDate": None},
}
_SETTINGS = {"svg.fonttype": "none", "svg.hashsalt": "shotbreak", "pdf.fonttype": 42}
_SETTINGS_LOCK = threading.Lock()  # matplotlib's settings are global
FORMATS = tuple(_METADATA)


class Paper(matplotlib.figure.Figure):
    """Shows itself in a notebook, whether or not pyplot was ever imported."""

    def _repr_png_(self) -> bytes:
        return file_bytes(self, "png", dots_per_inch=_PIXELS_PER_INCH)


def on_paper(figures: Sequence[Figure], columns: int, width_px: int, height_px: int) -> Paper:
    """A grid of panels, each of that size."""
    rows = -(-len(figures) // columns)
    size = columns * width_px / _PIXELS_PER_INCH, rows * height_px / _PIXELS_PER_INCH
    paper, (left, right, top, bottom) = Paper(figsize=size, dpi=_PIXELS_PER_INCH), _MARGINS_PX
    for number, figure in enumerate(figures):
        down, across = divmod(number, columns)
        corner = (across + left / width_px) / columns, (rows - 1 - down + bottom / height_px) / rows
        share = (1 - (left + right) / width_px) / columns, (1 - (top + bottom) / height_px) / rows
        _plot(figure.on_tape(), paper.add_axes((*corner, *share)))
    return paper


def file_bytes(paper: matplotlib.figure.Figure, format_name: str, dots_per_inch: int = 150) -> bytes:
    """As PNG, SVG or PDF."""
    with _SETTINGS_LOCK, matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")  # odd names
        paper.savefig(data := io.BytesIO(), format=format_name, dpi=dots_per_inch, metadata=_METADATA[format_name])
    return data.getvalue()


def _plot(figure: Figure, axes: Axes) -> None:
    for layer, mark in enumerate(figure.marks, 2):  # in their order, above the grid
        if np.size(mark.x):
            _plot_mark(mark, axes, layer)
    # Users' names are text, and never matplotlib's mathematics between dollar signs.
    axes.set_title(plain_text(figure.title), fontsize=_FONT_POINTS + 1, fontweight="bold", parse_math=False)
    axes.set_xscale("log" if figure.log_x else "linear")
    axes.set_yscale("log" if figure.log_y else "linear")
    sides = ((axes.xaxis, "xlim", figure.x_label, figure.log_x), (axes.yaxis, "ylim", figure.y_label, figure.log_y))
    for (axis, limits, label, is_log), span in zip(sides, figure.spans(), strict=True):
        marked = ticks(span, is_log, _MOST_TICKS) if label else []
        axis.set_ticks([10**place if is_log else place for place, _ in marked], [text for _, text in marked])
        axis.set_minor_locator(NullLocator())
        axis.set_label_text(label, fontsize=_FONT_POINTS)
        axes.set(**{limits: [10**end if is_log else end for end in span]})
    if figure.y_down:
        axes.invert_yaxis()
    axes.tick_params(labelsize=_FONT_POINTS)
    axes.grid(color="#dddddd", linewidth=0.6)
    axes.set_axisbelow(True)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize=_FONT_POINTS, loc="upper left").set_zorder(len(figure.marks) + 2)


def _plot_mark(mark: Mark, axes: Axes, layer: int) -> None:
    if isinstance(mark, Line):
        style, width = "--" if mark.dashed else "-", 0.8 * mark.width * _POINTS_PER_PIXEL
        axes.plot(mark.x, mark.y, style, color=mark.colour, linewidth=width, label=mark.label or None, zorder=layer)
    elif isinstance(mark, Area):
        axes.fill(mark.x, mark.y, color=mark.colour, linewidth=0, zorder=layer)
    elif isinstance(mark, Image):
        axes.imshow(mark.pixels, extent=(*mark.x, *mark.y), origin="lower", aspect="auto", zorder=layer)
    elif isinstance(mark, Points):
        if mark.error is not None:
            axes.errorbar(mark.x, mark.y, mark.error, fmt="none", ecolor=mark.colour, elinewidth=0.8, zorder=layer)
        axes.plot(
            mark.x,
            mark.y,
            _MARKERS[mark.symbol],
            color=mark.colour,
            markersize=0.9 * mark.size * _POINTS_PER_PIXEL,
            markeredgewidth=1.5 if mark.symbol in ("x", "-") else 0,
            label=mark.label or None,
            zorder=layer,
        )
    else:
        centred = {"ha": "center", "va": "center", "fontsize": _FONT_POINTS, "parse_math": False, "zorder": layer}
        axes.text(mark.x, mark.y, plain_text(mark.text), centred, color=mark.colour)
