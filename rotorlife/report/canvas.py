"""One look for every plot, with no global matplotlib state."""

import io
import warnings

from matplotlib.axes import Axes
from matplotlib.figure import Figure

INK, ACCENT, MUTED, MATERIAL = "#1d2733", "#c2410c", "#7b8794", "#e4e9ef"
SERIES = ("#1d5fa8", "#c2410c", "#15803d", "#7e22ce", "#a16207", "#0e7490", "#be185d", "#4b5563")


def new_figure(height: float = 4.0) -> Figure:
    return Figure(figsize=(8.6, height), dpi=130, layout="constrained")


def new_chart(x_label: str, y_label: str, height: float = 4.0) -> tuple[Figure, Axes]:
    figure = new_figure(height)
    return figure, tidy(figure.add_subplot(xlabel=x_label, ylabel=y_label))


def tidy(axes: Axes) -> Axes:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color=MATERIAL, linewidth=0.8)
    axes.set_axisbelow(True)
    return axes


def to_png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        # A name in a script that the font lacks is still right in the page's text.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format="png")
    return buffer.getvalue()
