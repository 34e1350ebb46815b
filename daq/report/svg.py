"""Draws a Figure as inline SVG, so that a report needs neither Qt nor a display."""

import math

import numpy as np
from markupsafe import Markup, escape

from daq.views.figure import Area, Figure, Line, Mark, Points, ticks

_LEFT, _RIGHT, _TOP, _BOTTOM = 64, 14, 30, 46
_STAR = [
    ((1 if n % 2 == 0 else 0.42) * math.sin(n * math.pi / 5), -(1 if n % 2 == 0 else 0.42) * math.cos(n * math.pi / 5))
    for n in range(10)
]


def figure_svg(figure: Figure, width: int = 540, height: int = 340) -> Markup:
    (x_low, x_high), (y_low, y_high) = spans = figure.spans()
    inner_w, inner_h = width - _LEFT - _RIGHT, height - _TOP - _BOTTOM

    def across(x: np.ndarray | float) -> np.ndarray:
        return np.asarray((x - x_low) / (x_high - x_low) * inner_w)

    def down(y: np.ndarray | float) -> np.ndarray:
        share = (y - y_low) / (y_high - y_low)
        return np.asarray((share if figure.y_down else 1 - share) * inner_h)

    parts = [_text(inner_w / 2, -11, figure.title, 'font-weight="bold"')]
    for value, text in ticks(spans[0], figure.log_x, 8) if figure.x_label else ():
        parts += [
            f'<path d="M{across(value):.1f} 0V{inner_h}" stroke="#ddd"/>',
            _text(float(across(value)), inner_h + 17, text),
        ]
    for value, text in ticks(spans[1], figure.log_y, 7) if figure.y_label else ():
        parts += [
            f'<path d="M0 {down(value):.1f}H{inner_w}" stroke="#ddd"/>',
            _text(-6, float(down(value)) + 4, text, anchor="end"),
        ]
    parts.append(_text(inner_w / 2, inner_h + 37, figure.x_label))
    parts.append(_text(-inner_h / 2, 15 - _LEFT, figure.y_label, 'transform="rotate(-90)"'))

    parts.append(f'<svg width="{inner_w}" height="{inner_h}">')  # which clips what it holds
    for mark in figure.marks:
        x, y = figure.place(mark.x, mark.y)
        if isinstance(mark, Points) and mark.error is not None:
            low, high = (down(figure.place(0, np.add(mark.y, np.multiply(side, mark.error)))[1]) for side in (-1, 1))
            bars = "".join(f"M{at:.1f} {a:.1f}V{b:.1f}" for at, a, b in zip(across(x), low, high, strict=True))
            parts.append(f'<path d="{bars}" stroke="{mark.colour}"/>')
        known = np.isfinite(x) & np.isfinite(y)
        parts.append(_mark(mark, across(x[known]), down(y[known])))
    labelled = [mark for mark in figure.marks if isinstance(mark, Line | Points) and mark.label]
    for row, mark in enumerate(labelled):
        sample_x = np.array([8, 28] if isinstance(mark, Line) else [18])
        parts += [
            _mark(mark, sample_x, np.full(len(sample_x), 14 + 18 * row)),
            _text(34, 18 + 18 * row, mark.label, anchor="start"),
        ]
    parts.append(f'</svg><rect width="{inner_w}" height="{inner_h}" fill="none" stroke="#000"/>')
    return Markup(
        f'<svg viewBox="0 0 {width} {height}" role="img" aria-label="{escape(figure.title)}" font-size="13">'
        f'<g transform="translate({_LEFT} {_TOP})">{"".join(parts)}</g></svg>'
    )


def _text(x: float, y: float, text: str, more: str = "", anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" {more}>{escape(text)}</text>'


def _mark(mark: Mark, x: np.ndarray, y: np.ndarray) -> str:
    if isinstance(mark, Points):
        return "".join(_symbol(mark, at_x, at_y) for at_x, at_y in zip(x, y, strict=True))
    outline = " ".join(f"{at_x:.1f},{at_y:.1f}" for at_x, at_y in zip(x, y, strict=True))
    if isinstance(mark, Area):
        return f'<polygon points="{outline}" fill="{mark.colour}"/>'
    if isinstance(mark, Line):
        dashes = 'stroke-dasharray="7 5"' * mark.dashed
        stroke = f'stroke="{mark.colour}" stroke-width="{0.8 * mark.width:g}" {dashes}'
        return f'<polyline points="{outline}" fill="none" {stroke}/>'
    return "".join(_text(at_x, at_y + 4, mark.text, f'fill="{mark.colour}"') for at_x, at_y in zip(x, y, strict=True))


def _symbol(mark: Points, x: float, y: float) -> str:
    r = mark.size / 2
    if mark.symbol == "o":
        return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{0.8 * r:g}" fill="{mark.colour}"/>'
    if mark.symbol in ("-", "x"):
        rise = r if mark.symbol == "x" else 0
        strokes = f"M{x - r:.1f} {y - rise:.1f}l{2 * r} {2 * rise}M{x - r:.1f} {y + rise:.1f}l{2 * r} {-2 * rise}"
        return f'<path d="{strokes}" stroke="{mark.colour}" stroke-width="2"/>'
    corners = _STAR if mark.symbol == "star" else [(-1, -1), (1, -1), (0, 1)]
    outline = " ".join(f"{x + r * a:.1f},{y + r * b:.1f}" for a, b in corners)
    return f'<polygon points="{outline}" fill="{mark.colour}"/>'
