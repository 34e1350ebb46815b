"""A figure as SVG to stand inside a page."""

import re

from markupsafe import Markup, escape

from daq.views.figure import Figure
from daq.views.paper import file_bytes, on_paper


def figure_svg(figure: Figure, width_px: int = 540, height_px: int = 340) -> Markup:
    """It takes the width of whatever holds it. matplotlib has escaped all the text."""
    document = file_bytes(on_paper([figure], 1, width_px, height_px), "svg").decode()
    view_box = re.findall(r'viewBox="[^"]*"', document)[0]
    drawing = document.partition("</metadata>")[2]
    return Markup(f'<svg {view_box} role="img" aria-label="{escape(figure.title)}">{drawing}')
