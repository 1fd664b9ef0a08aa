"""Regions, drawn over the heights that they were found in."""

from collections.abc import Sequence

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D

from rtplan.model.terrain import Region
from rtplan.terrain.surfaces import HeightMap
from rtplan.viz import style

# The label, how the names begin, the colour and how opaque the inside is.
_KINDS = (
    ("edges", ("edge",), "#555555", 0.0),
    ("for feet", ("ground",), style.COMPONENTS["y"], 0.18),
    ("obstacles", ("obstacle", "wall"), style.COMPONENTS["x"], 0.3),
    ("for hands", ("handhold",), style.COMPONENTS["z"], 0.5),
)
_UNKNOWN = "#f7e9a8"


def draw_terrain(title: str, regions: Sequence[Region], storeys: Sequence[HeightMap]) -> Figure:
    """From above. The heights are those of the lowest storey."""
    grid, (rows, columns) = storeys[0], storeys[0].heights.shape
    box = [(i, j, 0) for i in (-0.5, rows - 0.5) for j in (-0.5, columns - 0.5)]
    corners = grid.to_world(np.array(box))
    (west, south, _), (east, north, _) = corners.min(axis=0), corners.max(axis=0)
    tall = float(np.clip(8.5 * (north - south) / (east - west), 2, 9))
    wide = float(np.clip(tall * (east - west) / (north - south), 5, 8.5))
    figure = Figure(figsize=(wide + 2.5, tall + 1.2), dpi=130, layout="compressed")
    axes = figure.add_subplot(facecolor=_UNKNOWN)
    heights = grid.heights + grid.origin[2]
    low, high = np.nanpercentile(heights, (0.2, 99.8))
    to_world = Affine2D().scale(grid.cell_size).rotate(grid.yaw).translate(*grid.origin[:2])
    image = axes.imshow(
        heights.T,
        "gray",
        vmin=low - 0.3 * (high - low) - 0.01,
        vmax=high + 0.01,
        origin="lower",
        interpolation="nearest",
        transform=to_world + axes.transData,
    )
    for label, names, colour, alpha in _KINDS:
        own = (region for region in regions if str(region.name).startswith(names))
        if outlines := [region.polygon.vertices[:, :2] for region in own]:
            shapes = PolyCollection(outlines, facecolor=to_rgba(colour, alpha), edgecolor=colour)
            shapes.set(label=f"{label} ({len(outlines)})", linewidth=0.5 + 2 * alpha)
            axes.add_collection(shapes)
    axes.fill([], [], color=_UNKNOWN, label="unknown")
    axes.set(xlim=(west, east), ylim=(south, north), xlabel="x, m", ylabel="y, m")
    style.furnish(axes)
    axes.grid(False)
    style.add_key(axes)
    figure.suptitle(title, fontsize=style.HEADING, parse_math=False)
    figure.colorbar(image, label="height, m", shrink=0.8).ax.set_ylim(low - 0.01, high + 0.01)
    return figure
