"""A figure for each task."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rtplan.model.scenario import max_angular_momentum
from rtplan.paper.recovery import Recovery
from rtplan.result import Plan
from rtplan.sim.disturbances import PUSH_DURATION
from rtplan.viz import series, style, views

_UNPUSHED, _PUSHED = "#8a8a8a", "#0060b0"


def draw_task(plan: Plan) -> Figure:
    # The views fit themselves to their panels, so the layout is fixed beforehand.
    figure = Figure(figsize=(11.5, 6.0), dpi=130)
    margins = {"left": 0.085, "right": 0.985, "top": 0.95, "bottom": 0.085}
    (above, side), (timeline, loads) = figure.subplots(
        2,
        2,
        height_ratios=(2.5, 1),
        width_ratios=(1.25, 1),
        gridspec_kw={"hspace": 0.36, "wspace": 0.14, **margins},
    )
    views.draw_from_above(above, plan)
    views.draw_from_the_side(side, plan)
    series.draw_timeline(timeline, plan)
    style.furnish(loads, "Force on each limb (N)")
    sizes = np.linalg.norm(plan.force, axis=2).T
    for size, colour in zip(sizes, style.effector_colours(plan).values(), strict=True):
        if size.any():
            loads.stairs(size, plan.time, color=colour, linewidth=1.3)
    loads.set_xlim(0, plan.time[-1])
    for axes in (timeline, loads):
        axes.set_xlabel("time (s)", fontsize=style.NORMAL)
    return figure


def draw_recovery(recovery: Recovery) -> Figure:
    figure = Figure(figsize=(11, 7.2), dpi=130, layout="constrained")
    panels = figure.subplot_mosaic("aa;lk", height_ratios=(2.2, 1))
    above, linear, angular = panels["a"], panels["l"], panels["k"]
    style.furnish(above, "From above: the CoM's path and the landings")
    views.draw_terrain(views.View(above, views.X, views.Y), list(recovery.scenario.terrain))
    style.furnish(linear, "Lateral linear momentum (N·s)")
    style.furnish(angular, "Angular momentum, largest component (N·m·s)")
    for run, label, colour, dashes in (
        (recovery.unpushed, "no push", _UNPUSHED, "solid"),
        (recovery.pushed, "pushed", _PUSHED, "solid"),
        (recovery.fixed_steps, "pushed, footholds held", style.COMPONENTS["x"], "dashed"),
    ):
        for axes, across, up in (
            (above, run.com[:, 0], run.com[:, 1]),
            (linear, run.time, run.linear_momentum[:, 1]),
            (angular, run.time, abs(run.angular_momentum).max(axis=1)),
        ):
            axes.plot(across, up, color=colour, ls=dashes, label=label if axes is above else None)
        if run.outcome.fell:
            above.plot(*run.com[-1, :2], "X", color=colour, markersize=9, label="falls")
    _draw_landings(above, recovery)
    _draw_push(above, recovery)
    above.set_aspect("equal", adjustable="datalim")
    above.set_xlabel("x (m)", fontsize=style.NORMAL)
    above.set_ylabel("y (m)", fontsize=style.NORMAL)
    style.add_key(above)
    limit = max_angular_momentum(recovery.scenario)
    angular.axhline(limit, color=style.LIMIT, linewidth=1, label="limit")
    style.add_key(angular)
    for axes in (linear, angular):
        axes.axvspan(recovery.push.time, recovery.push.time + PUSH_DURATION, color=style.FLIGHT)
        axes.set_xlabel("time (s)", fontsize=style.NORMAL)
        axes.margins(x=0)
    return figure


def _draw_landings(axes: Axes, recovery: Recovery) -> None:
    """A dotted line leads from each landing of the unpushed walk to that of the pushed one."""
    calm, pushed = (
        np.reshape([landing.position[:2] for landing in run.landings], (-1, 2))
        for run in (recovery.unpushed, recovery.pushed)
    )
    axes.plot(*calm.T, "s", color=_UNPUSHED, markerfacecolor="white", markersize=11)
    axes.plot(*pushed.T, "s", color=_PUSHED, markersize=7)
    for before, after in zip(calm, pushed, strict=False):
        axes.plot(*np.transpose((before, after)), ":", color=style.INK, linewidth=1, zorder=1.8)


def _draw_push(axes: Axes, recovery: Recovery) -> None:
    run, impulse = recovery.pushed, np.array(recovery.push.impulse[:2])
    if size := np.linalg.norm(impulse):
        at = np.array([np.interp(recovery.push.time, run.time, each) for each in run.com[:, :2].T])
        axes.annotate(
            f"push, {size:g} N·s",
            tuple(at),
            tuple(at - 0.4 * impulse / size),
            ha="center",
            fontsize=style.HEADING,
            arrowprops={"facecolor": style.FLIGHT, "edgecolor": style.INK, "linewidth": 0.6},
        )
