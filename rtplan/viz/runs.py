"""A log or a recording on one page: its timeline, over what explains it."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rtplan.model.angles import Array
from rtplan.sim.events import ASTRAY, STRAINS, loss_of_balance
from rtplan.viz import style
from rtplan.viz.history import moments
from rtplan.viz.history.timeline import timeline
from rtplan.viz.history.tracks import History
from rtplan.viz.lettering import lettered

# In inches.
_WIDTH, _LEFT, _PANEL_WIDTH, _PANEL_HEIGHT, _GAP = 15.0, 1.3, 8.6, 1.25, 0.45
_ASIDE, _ASIDE_WIDTH, _MAP_HEIGHT, _LINE = 10.8, 3.9, 3.0, 0.19
_MOST_JOINTS, _MOST_KEYED, _LETTERS = 3, 6, 60
_JOINT_COLOURS = ("#0060b0", "#d55e00", "#009e73")
# A falling robot's shares have no bound, and would flatten the rest.
_LARGEST_SHARE = 200


def draw_run(history: History) -> Figure:
    shares = 100 * moments.shares(history, history.track)
    whose = "Planned" if history.forces_are_planned else "Measured"
    by_limb = {
        f"{whose} vertical force (N)": (history.track.force[..., 2], False),
        "Share of the friction limit (%)": (shares[..., 0], True),
        "Share of the CoP limit (%)": (shares[..., 1], True),
    }
    by_limb = {title: each for title, each in by_limb.items() if np.isfinite(each[0]).any()}
    joints = history.joints.shares if history.joints else {}
    joints = {kind: values for kind, values in joints.items() if np.isfinite(values).any()}
    heights = [max(0.6, 0.22 * len(timeline(history)))]
    heights += [_PANEL_HEIGHT] * (1 + len(by_limb) + len(joints))
    total = max(0.95 + sum(heights) + _GAP * len(heights), 7.0)
    figure = Figure(figsize=(_WIDTH, total), dpi=110)
    figure.set_layout_engine("none")

    def place(left: float, top: float, width: float, height: float) -> Axes:
        box = left / _WIDTH, 1 - (top + height) / total, width / _WIDTH, height / total
        return figure.add_axes(box)

    tops = 0.85 + np.cumsum([0, *np.add(heights, _GAP)])
    panels = [place(_LEFT, top, _PANEL_WIDTH, h) for top, h in zip(tops, heights, strict=False)]
    rest = iter(panels)
    _draw_timeline(next(rest), history)
    _draw_error(next(rest), history)
    for title, (values, is_share) in by_limb.items():
        _draw_limbs(next(rest), history, title, values, is_share)
    for kind, values in joints.items():
        _draw_joints(next(rest), history, kind, values)
    for axes in panels:
        axes.set_xlim(0, 1.005 * history.end)
        if parting := moments.parting(history):
            axes.axvline(parting.start, color=style.INK, linewidth=0.7, linestyle="dotted")
    panels[-1].set_xlabel("time (s)", fontsize=style.NORMAL)
    _draw_from_above(place(_ASIDE, 0.85, _ASIDE_WIDTH, _MAP_HEIGHT), history)
    top = 0.85 + _MAP_HEIGHT + 0.85
    _list_events(place(_ASIDE - 0.5, top, _ASIDE_WIDTH, total - top - 0.3), history)
    text, properties = lettered(_heading(history), 14, room=_WIDTH - _LEFT - 0.3)
    figure.text(_LEFT / _WIDTH, 1 - 0.38 / total, text, color=style.INK, **properties)
    return figure


def _heading(history: History) -> str:
    told = [f"{e}, {e.when}" for k in ("fall", "cause") for e in history.events if e.kind == k]
    return "; ".join([f"A run of {history.end:.2f} s", *told])


def _draw_timeline(axes: Axes, history: History) -> None:
    style.furnish(axes, "Timeline; a thin line is the planned contact")
    rows = timeline(history)
    for index, row in enumerate(rows):
        for spans, band in ((row.spans, (index - 0.36, 0.5)), (row.planned, (index + 0.26, 0.08))):
            bars = [(start, end - start) for start, end in spans]
            axes.broken_barh(bars, band, color=row.colour, linewidths=0.5)
        instants = row.spans[row.spans[:, 0] == row.spans[:, 1], 0]
        axes.plot(
            instants,
            np.full(len(instants), index - 0.11),
            "D",
            color=row.colour,
            ms=5,
            clip_on=False,
        )
        text, properties = lettered(row.label, style.NORMAL, room=1.1)
        properties |= {"xytext": (-7, 0), "textcoords": "offset points"}
        axes.annotate(text, (0, index), ha="right", va="center", **properties)
    axes.set_yticks([])
    axes.set_ylim(max(len(rows), 1) - 0.4, -0.7)


def _draw_error(axes: Axes, history: History) -> None:
    assert history.planned is not None
    style.furnish(axes, "CoM less the planned CoM, world frame (mm)")
    errors, astray = 1e3 * (history.track.com - history.planned.com), 1e3 * ASTRAY
    for values, (label, colour) in zip(errors.T, style.COMPONENTS.items(), strict=True):
        axes.plot(history.time, values, color=colour, label=label, linewidth=1)
    bounds = astray * history.robot.com_height * np.array([-1, 1])
    axes.hlines(bounds, 0, history.end, style.LIMIT, "dashed", label="parted", lw=0.8)
    style.add_key(axes)


def _draw_limbs(axes: Axes, history: History, title: str, values: Array, is_share: bool) -> None:
    style.furnish(axes, title)
    colours = list(style.effector_colours(history).items())
    used = np.flatnonzero(history.touches)
    for limb in used:
        axes.plot(history.time, values[:, limb], color=colours[limb][1], linewidth=0.9)
    if len(used) <= _MOST_KEYED:
        _add_names(axes, [colours[limb][0] for limb in used], room=5.0 / max(len(used), 3))
    if is_share:
        _mark_limit(axes, history, values)
    else:  # An impact would flatten the rest.
        top = min(np.nanmax(values), 3 * history.weight)
        axes.set_ylim(top=1.05 * max(top, 0.1 * history.weight))
        axes.set_ylim(bottom=max(np.nanmin(values), -top) - 0.05 * history.weight)


def _draw_joints(axes: Axes, history: History, kind: str, shares: Array) -> None:
    """Those that came nearest before the robot lost its balance."""
    assert history.joints is not None
    style.furnish(axes, f"Share of the {'range' if kind == 'range' else f'{kind} limit'} (%)")
    lost = loss_of_balance(history.events)
    peaks = np.fmax.reduce(shares[: None if lost is None else history.row(lost) + 1])
    nearest = [j for j in np.argsort(-peaks)[:_MOST_JOINTS] if np.isfinite(peaks[j])]
    for joint, colour in zip(nearest, _JOINT_COLOURS, strict=False):
        axes.plot(history.time, 100 * shares[:, joint], color=colour, linewidth=0.9)
    _add_names(axes, [history.joints.names[joint] for joint in nearest], room=1.75)
    _mark_limit(axes, history, 100 * shares)


def _add_names(axes: Axes, names: list[str], room: float) -> None:
    """A key to the lines so far. Names are put in afterwards, since a legend would parse them."""
    for line in axes.lines:
        line.set_label("name")
    style.add_key(axes)
    key = axes.get_legend()
    for label, name in zip(key.get_texts() if key else (), names, strict=True):
        text, properties = lettered(name, style.NORMAL, room)
        label.set(text=text, **properties)


def _mark_limit(axes: Axes, history: History, shares: Array) -> None:
    axes.hlines(100, 0, history.end, style.LIMIT, "dashed", lw=0.8)
    axes.set_ylim(0, 1.08 * np.clip(np.nanmax(shares), 100, _LARGEST_SHARE))


def _draw_from_above(axes: Axes, history: History) -> None:
    assert history.planned is not None
    style.furnish(axes, "From above (m)")
    track = history.track
    axes.plot(*history.planned.com[:, :2].T, color=style.PLANNED, linewidth=2.5, label="planned")
    axes.plot(*track.com[:, :2].T, color=style.INK, linewidth=1, label="CoM")
    landings = np.diff(track.active, axis=0, prepend=False) & track.active
    for limb, colour in enumerate(style.effector_colours(history).values()):
        axes.plot(*track.position[landings[:, limb], limb, :2].T, "o", color=colour, markersize=4)
    for fall in (event for event in history.events if event.kind == "fall"):
        axes.plot(*track.com[history.row(fall.start), :2], "X", color=style.LIMIT, label="fall")
    axes.set_aspect("equal", "datalim")
    axes.set_xlabel("x", fontsize=style.NORMAL)
    axes.set_ylabel("y", fontsize=style.NORMAL)
    style.add_key(axes)


def _list_events(axes: Axes, history: History) -> None:
    """The last that fit, since a fall comes at the end. Strains have their panels."""
    axes.set_axis_off()
    told = [event for event in history.events if event.kind not in STRAINS]
    told += filter(None, [moments.tightest(history)])
    texts = [f"{event.start:.2f} s  {event}" for event in sorted(told, key=lambda e: e.start)]
    lines = [
        line
        for text in (*texts, *(f"Note: {lack}" for lack in history.lacks))
        for line in textwrap.wrap(text, _LETTERS, subsequent_indent=" " * 11, max_lines=3)
    ]
    height = axes.bbox.height / axes.figure.dpi
    if len(lines) > (room := int(height / _LINE)):
        lines = ["…", *lines[1 - room :]]
    for index, line in enumerate(lines):
        text, properties = lettered(line, style.NORMAL, room=_ASIDE_WIDTH + 0.7)
        axes.text(0, 1 - index * _LINE / height, text, va="top", **properties)
