"""The limbs' paths between their contacts."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from rtplan.model.angles import Array
from rtplan.result import Plan
from rtplan.viz import style

_MOST_SAMPLES = 20_000


def swing_paths(plan: Plan) -> list[tuple[str, Array]]:
    """Each stretch that a limb spends in the air, as (n, 3) points. A limb never used has none."""
    if plan.keyframes is None:
        return []
    steps = len(plan.active)
    fineness = int(np.clip(_MOST_SAMPLES // steps, 1, 10))
    times = np.interp(np.arange(steps * fineness + 1) / fineness, np.arange(steps + 1), plan.time)
    position = plan.sample(times).position
    paths = []
    for index in np.flatnonzero(plan.active.any(axis=0)):
        switches = np.flatnonzero(np.diff(~plan.active[:, index], prepend=False, append=False))
        for lift, land in fineness * switches.reshape(-1, 2):
            paths.append((plan.effectors[index], position[lift : land + 1, index]))
    return paths


def draw_swings(axes: Axes, plan: Plan, world_axes: list[int]) -> None:
    colours = style.effector_colours(plan)
    if paths := swing_paths(plan):
        lines = LineCollection(
            [path[:, world_axes] for _, path in paths],
            colors=[colours[name] for name, _ in paths],
            linewidths=0.9,
            linestyles=[(0, (3, 1.5))],
            zorder=2,
            label="swing",
            gid="swings",
        )
        axes.add_collection(lines)
