"""The planned momentum beside the one that the joints' motion has."""

import numpy as np
from matplotlib.figure import Figure

from rtplan.model.scenario import momentum_unit, speed_unit
from rtplan.result import Plan
from rtplan.robots.motion import Motion
from rtplan.viz import style

_DIRECTIONS = ("along x", "along y", "along z"), ("about x", "about y", "about z")


def draw_momentum(plan: Plan, motion: Motion, untracked: Motion) -> Figure:
    """`untracked` ignores the planned angular momentum, and so gives the differences a scale."""
    figure = Figure(figsize=(12, 7), dpi=110, layout="constrained")
    grid = figure.subplots(3, 2, sharex=True, sharey="col")
    planned, scenario = plan.sample(motion.midtime), plan.scenario
    columns = (
        ("Linear momentum", "N·s", planned.linear_momentum, motion.linear_momentum),
        ("Angular momentum", "N·m·s", planned.angular_momentum, motion.angular_momentum),
    )
    for axes, values in zip(grid[:, 1], untracked.angular_momentum.T, strict=True):
        axes.plot(
            untracked.midtime, values, color=style.UNTRACKED, lw=1, label="if it is not tracked"
        )
    # At least this much is shown, so that rounding noise stays a flat line.
    least = (0.005 * scenario.robot.mass * speed_unit(scenario), 1e-3 * momentum_unit(scenario))
    for column, (title, unit, wanted, made) in enumerate(columns):
        for row, axes in enumerate(grid[:, column]):
            error = np.sqrt(np.mean((made - wanted)[:, row] ** 2))
            style.furnish(axes, f"{title} {_DIRECTIONS[column][row]} ({unit})")
            axes.set_title(
                f"RMS difference {error:.2g}", loc="right", size=style.NORMAL, c="#666666"
            )
            axes.plot(motion.midtime, wanted[:, row], color=style.PLANNED, lw=3.5, label="planned")
            axes.plot(
                motion.midtime, made[:, row], color=style.KINEMATIC, lw=1.1, label="kinematic"
            )
        low, high = axes.get_ylim()
        axes.set(xlim=(0, plan.time[-1]), ylim=(min(low, -least[column]), max(high, least[column])))
        axes.set_xlabel("time (s)", fontsize=style.NORMAL)
    figure.legend(
        handles=grid[0, 1].get_lines()[::-1], loc="outside upper right", ncols=3, frameon=False
    )
    figure.suptitle("Planned and kinematic momentum", x=0.04, ha="left", size=14, color=style.INK)
    return figure
