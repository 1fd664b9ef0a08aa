"""The pushes survived: a row for each ladder, in a panel for each scenario and fault set."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from rtplan.sweep.cases import steps_in_words
from rtplan.sweep.reports import Ladder
from rtplan.sweep.results import Result
from rtplan.viz import style
from rtplan.viz.lettering import lettered

_BARS = {False: "#9ecae1", True: "#d0d0d0"}
_MARKS = {
    "survived": Line2D([], [], ls="", marker="o", ms=5.5, color="#08519c"),
    "survived with some seeds": Line2D(
        [], [], ls="", marker="o", ms=5.5, color="#08519c", fillstyle="left"
    ),
    "lost": Line2D([], [], ls="", marker="x", ms=5.5, mew=1.4, color=style.LIMIT),
    "did not run": Line2D([], [], ls="", marker="s", ms=5, color="#888888", fillstyle="none"),
    "must survive": Line2D([], [], ls="", marker="|", ms=15, mew=1.6, color=style.INK),
}
# In inches.
_WIDTH, _LABELS, _RIGHT, _TOP, _ROW, _BETWEEN = 10.0, 2.7, 1.25, 1.2, 0.27, 0.85
_MOST_PIXELS = 30_000


def draw_pushes(ladders: Sequence[Ladder]) -> Figure:
    panels: dict[tuple[str, str], list[Ladder]] = {}
    for ladder in ladders:
        panels.setdefault((ladder.scenario, ladder.faults), []).append(ladder)
    height = _TOP + _ROW * len(ladders) + _BETWEEN * len(panels) - 0.25
    figure = Figure(figsize=(_WIDTH, height), dpi=min(110, _MOST_PIXELS / height))
    figure.set_layout_engine("none")
    figure.text(0.02, 1 - 0.35 / height, "Pushes survived", size=14, color=style.INK)
    largest, top = max(max(ladder.rungs) for ladder in ladders), height - _TOP
    for (scenario, faults), rows in panels.items():
        tall = _ROW * len(rows)
        box = (
            _LABELS / _WIDTH,
            (top - tall) / height,
            1 - (_LABELS + _RIGHT) / _WIDTH,
            tall / height,
        )
        axes = figure.add_axes(box)
        style.furnish(axes)
        text, properties = lettered(f"{scenario}, faults: {faults}", style.HEADING, room=6)
        axes.set_title(text, loc="left", pad=5, **properties)
        axes.set(xlim=(0, 1.04 * largest), ylim=(len(rows) - 0.5, -0.5), yticks=[])
        axes.set_xlabel("impulse (N·s)", fontsize=style.NORMAL, labelpad=2)
        for row, ladder in enumerate(rows):
            _draw_ladder(axes, row, ladder)
        top -= tall + _BETWEEN
    _add_key(figure, ladders)
    return figure


def _draw_ladder(axes: Axes, row: int, ladder: Ladder) -> None:
    axes.barh(row, ladder.survived, height=0.66, color=_BARS[ladder.fixed_steps])
    marks = [(impulse, _mark_for(results)) for impulse, results in ladder.rungs.items()]
    if ladder.must_survive is not None:
        marks.append((ladder.must_survive, "must survive"))
    for impulse, mark in marks:
        point = Line2D([impulse], [row])
        point.update_from(_MARKS[mark])
        point.set(transform=axes.transData, label=mark)
        axes.add_line(point)
    name, properties = lettered(ladder.push, style.NORMAL, room=1.2)
    beside = {"transform": axes.get_yaxis_transform(), "va": "center"}
    axes.text(
        -0.015,
        row,
        f"{name} at {ladder.time:g} s, {'fixed' if ladder.fixed_steps else 'moving'}",
        beside,
        ha="right",
        **properties,
    )
    axes.text(1.015, row, ladder.describe_survived(), beside, size=style.NORMAL)


def _mark_for(results: Sequence[Result]) -> str:
    survived = [result.survived for result in results if result.verdict != "error"]
    if len(survived) < len(results) and all(survived):
        return "did not run"
    return "survived" if all(survived) else "survived with some seeds" if any(survived) else "lost"


def _add_key(figure: Figure, ladders: Sequence[Ladder]) -> None:
    used = {line.get_label() for axes in figure.axes for line in axes.get_lines()}
    kinds = {ladder.fixed_steps for ladder in ladders}
    bars = {
        steps_in_words(kind): Patch(color=colour) for kind, colour in _BARS.items() if kind in kinds
    }
    entries = bars | {label: mark for label, mark in _MARKS.items() if label in used}
    figure.legend(
        list(entries.values()),
        list(entries),
        loc="upper left",
        bbox_to_anchor=(0.012, 1 - 0.45 / figure.get_figheight()),
        ncols=len(entries),
        frameon=False,
        fontsize=style.NORMAL,
        handletextpad=0.3,
        columnspacing=1.2,
    )
