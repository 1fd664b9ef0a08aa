"""The figures that compare: times, tightness, formulations, and planned with tracked momentum."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, StrMethodFormatter

from rtplan.model.scenario import max_angular_momentum
from rtplan.paper.experiments import Trial
from rtplan.paper.formulations import COSTED, LABELS
from rtplan.paper.timing import WAY_LABELS, Timing
from rtplan.paper.tracking import Tracked
from rtplan.viz import style

_COLOURS = {
    "linearized": "#009e73",
    "sdp": "#7b52ab",
    "relaxed": "#d55e00",
    "refined": "#0060b0",
    COSTED: "#e8b00c",
    "riccati": "#1fa7c4",
}
_MARKERS = {"linearized": "s", "sdp": "D", "relaxed": "o", "refined": "^", "riccati": "v"}
_PLAIN, _LIMIT = "{x:,g}", "The robot's limit"
# N·m·s. A logarithmic axis has to stop somewhere above zero.
_LEAST_SHOWN = 0.01


def draw_timing(rows: Sequence[Timing]) -> Figure:
    figure = _figure(4.0)
    axes, steps = figure.subplots(), [row.steps for row in rows]
    style.furnish(axes, "Time to build and solve (ms)")
    published = [row.published for row in rows]
    axes.loglog(steps, published, "s--", color="#8a8a8a", label="Published in the paper")
    for way, label in WAY_LABELS.items():
        times = [row.milliseconds[way] for row in rows]
        axes.loglog(steps, times, marker=_MARKERS[way], color=_COLOURS[way], label=label)
    axes.set_xticks(steps, map(str, steps))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(StrMethodFormatter(_PLAIN))
    axes.set_xlabel("time steps", fontsize=style.NORMAL)
    style.add_key(axes)
    return figure


def draw_tightness(trials: Sequence[Trial]) -> Figure:
    columns = min(len(trials), 3)
    rows = math.ceil(len(trials) / columns)
    figure = _figure(0.4 + 2.6 * rows)
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False)
    for axes, trial in zip(panels.flat, trials, strict=False):
        style.furnish(axes, _title(trial))
    # Only now may the shared axis become logarithmic.
    for axes, trial in zip(panels.flat, trials, strict=False):
        for name in ("relaxed", COSTED, "refined"):
            if solved := trial.formulations.get(name):
                plan = solved.plan
                size = np.maximum(abs(plan.angular_momentum).max(axis=1), _LEAST_SHOWN)
                axes.semilogy(plan.time, size, color=_COLOURS[name], lw=1.3, label=LABELS[name])
        axes.axhline(_limit(trial), color=style.LIMIT, ls="dashed", lw=1, label=_LIMIT)
        axes.yaxis.set_major_formatter(StrMethodFormatter(_PLAIN))
        axes.set_xlabel("time (s)", fontsize=style.NORMAL)
        axes.margins(x=0)
    for axes in panels.flat[len(trials) :]:
        axes.set_visible(False)
    for axes in panels[:, 0]:
        axes.set_ylabel("angular momentum (N·m·s)", fontsize=style.NORMAL)
    _add_key_above(figure)
    return figure


def draw_formulations(trials: Sequence[Trial]) -> Figure:
    figure = _figure(1.2 + 0.55 * len(trials))
    time, peak = figure.subplots(1, 2, sharey=True)
    style.furnish(time, "Time (ms)")
    style.furnish(peak, "Peak angular momentum (N·m·s)")
    for index, name in enumerate(name for name in LABELS if name != COSTED):
        for row, trial in enumerate(trials):
            if solved := trial.formulations.get(name):
                place, largest = (
                    row + 0.16 * (index - 1.5),
                    solved.plan.report.peak_angular_momentum,
                )
                for axes, value in ((time, solved.milliseconds), (peak, largest)):
                    axes.semilogx(
                        value, place, _MARKERS[name], color=_COLOURS[name], label=LABELS[name]
                    )
    rows = np.arange(len(trials))
    limits = [_limit(trial) for trial in trials]
    peak.vlines(limits, rows - 0.5, rows + 0.5, style.LIMIT, "dashed", label=_LIMIT, lw=1)
    time.set_yticks(rows, map(_title, trials))
    time.set_ylim(len(trials) - 0.5, -0.5)
    for axes in (time, peak):
        axes.xaxis.set_major_formatter(StrMethodFormatter(_PLAIN))
        axes.grid(False, axis="y")
        for row in rows[::2]:
            axes.axhspan(row - 0.5, row + 0.5, color="#f3f3f3", zorder=0)
    _add_key_above(figure)
    return figure


def draw_walk(walk: Tracked) -> Figure:
    figure = _figure(5.0)
    panels: Sequence[Axes] = figure.subplots(2, 1, sharex=True)
    titles = "Lateral linear momentum (N·s)", "Angular momentum about the forward axis (N·m·s)"
    for axes, title in zip(panels, titles, strict=True):
        style.furnish(axes, title)
    for column, axes in enumerate(panels):
        axes.plot(walk.time, walk.planned[:, column], color=style.PLANNED, lw=3.5, label="Planned")
        if walk.kinematic is not None:
            tracked = walk.kinematic[:, column]
            axes.plot(walk.time, tracked, color=style.KINEMATIC, lw=1.1, label="Kinematic")
        axes.margins(x=0)
    if walk.untracked is not None:
        label = "Kinematic, if angular momentum is not tracked"
        axes.plot(walk.time, walk.untracked[:, 1], c=style.UNTRACKED, lw=1, zorder=1, label=label)
    axes.set_xlabel("time (s)", fontsize=style.NORMAL)
    _add_key_above(figure)
    return figure


def _figure(height: float) -> Figure:
    return Figure(figsize=(11, height), dpi=130, layout="constrained")


def _title(trial: Trial) -> str:
    return trial.task.title + (" (one cycle)" if trial.task.push else "")


def _limit(trial: Trial) -> float:
    assert trial.plan is not None
    return max_angular_momentum(trial.plan.scenario)


def _add_key_above(figure: Figure) -> None:
    """One entry for each label in any panel."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(
        entries.values(),
        entries.keys(),
        loc="outside upper center",
        ncols=len(entries),
        frameon=False,
        fontsize=style.HEADING,
    )
