"""The colours and furniture that all panels share."""

from typing import Protocol

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex

from rtplan.result import Plan

INK = "#222222"
FLIGHT = "#f0c419"
IN_USE = "#1d6b45"
LIMIT = "#c00000"
PLANNED, KINEMATIC, UNTRACKED = "#7fc97f", "#0b4f9e", "#b5b5b5"
# Red, green and blue for x, y and z, in shades that colour-blind readers can tell apart.
COMPONENTS = {"x": "#d55e00", "y": "#009e73", "z": "#0060b0"}
SMALL, NORMAL, HEADING = 7.5, 9.0, 10.5

_FEW_EFFECTORS = ("#7b52ab", "#e8890c", "#1fa7c4", "#d6427f", "#6a9a1f", "#8c564b")
# Contacts carry their ids only while the ids can be read.
_MOST_NUMBERED = 32


class HasEffectors(Protocol):
    @property
    def effectors(self) -> tuple[str, ...]: ...


def effector_colours(plan: HasEffectors) -> dict[str, str]:
    count = len(plan.effectors)
    if count <= len(_FEW_EFFECTORS):
        return dict(zip(plan.effectors, _FEW_EFFECTORS, strict=False))
    # Darkened, so that white ids show on them.
    shades = 0.75 * colormaps["turbo"](np.linspace(0.05, 0.95, count))[:, :3]
    return {name: to_hex(shade) for name, shade in zip(plan.effectors, shades, strict=True)}


def contacts_are_numbered(plan: Plan) -> bool:
    return len(plan.contacts) <= _MOST_NUMBERED


def furnish(axes: Axes, title: str = "") -> None:
    axes.set_title(title, loc="left", fontsize=HEADING, pad=5)
    axes.tick_params(labelsize=NORMAL, length=2.5)
    axes.ticklabel_format(useOffset=False)
    axes.grid(color="#e6e6e6", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines[:].set_color("#999999")


def add_key(axes: Axes) -> None:
    """A legend in one row, level with the title, where it hides no data."""
    if labels := axes.get_legend_handles_labels()[1]:
        axes.legend(
            loc="lower right",
            bbox_to_anchor=(1, 1),
            ncols=len(labels),
            frameon=False,
            fontsize=NORMAL,
            borderpad=0.1,
            borderaxespad=0.2,
            handlelength=1.2,
            handletextpad=0.4,
            columnspacing=0.9,
        )
