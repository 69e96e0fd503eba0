"""The life over another solver's mesh."""

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm

from geometry.curves import Floats
from rotorlife.fields import ForeignField
from rotorlife.report.canvas import INK, new_figure, to_png

_DECADES = 5


def life_map_plot(field: ForeignField, blocks: Floats, hot_spot: int) -> bytes:
    figure = new_figure(5.0)
    figure.set_layout_engine("compressed")
    axes = figure.add_subplot(aspect="equal", xlabel="x", ylabel="y")
    outlines, lives = [], []
    for kind, nodes in field.cells:
        corners = nodes[:, : 4 if kind.startswith(("quad", "hex")) else 3]
        outlines += list(field.points[corners, :2])
        lives += list(blocks[nodes].min(axis=1)) if field.at_nodes else []
    values = np.array(lives) if field.at_nodes else blocks
    order = np.argsort(-values)
    cells = PolyCollection([outlines[i] for i in order], edgecolors="face", linewidths=0.2)
    scale = LogNorm(blocks.min(), blocks.min() * 10**_DECADES)
    cells.set(array=values[order], norm=scale, cmap="viridis")
    axes.add_collection(cells)
    axes.plot(*field.places[hot_spot, :2], "o", mfc="none", mec=INK, ms=14, label="hot spot")
    axes.autoscale_view()
    figure.colorbar(cells, label="Blocks to a crack, the least in each element", extend="max")
    figure.legend(loc="outside lower center", frameon=False)
    return to_png(figure)
