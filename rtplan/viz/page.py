"""Lays the panels out on one page, which grows with the number of effectors.

Lengths are in inches from the top left corner. A fixed layout lets each view know its shape before
it draws, and is much faster than a solved one.
"""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rtplan.model.report import RELAXATIONS
from rtplan.result import Plan
from rtplan.text import counted
from rtplan.viz import series, style, views

_WIDTH = 15.0
_LEFT, _RIGHT, _PANEL_WIDTH = 0.9, 8.5, 6.2
_TOP, _BOTTOM = 0.95, 0.6
# Between panels, without and with the label of an axis.
_GAP, _LABELLED_GAP = 0.6, 0.85
_FORCE_HEIGHT, _FORCE_GAP = 1.3, 0.7


def draw_page(plan: Plan) -> Figure:
    timeline = max(1.0, 0.2 * len(plan.effectors))
    upper = max(7.0, timeline + 2 * (1.8 + _GAP))
    touching = [int(index) for index in np.flatnonzero(plan.active.any(axis=0))]
    columns = 2 if len(touching) <= 8 else 4
    rows = math.ceil(len(touching) / columns)
    forces_top = _TOP + upper + _LABELLED_GAP
    bottom = forces_top + rows * (_FORCE_HEIGHT + _GAP) - _GAP

    figure = Figure(figsize=(_WIDTH, bottom + _BOTTOM), dpi=110)
    figure.set_layout_engine("none")
    _draw_heading(figure, plan)
    _draw_views(figure, plan, upper)
    _draw_series(figure, plan, upper, timeline)
    _draw_forces(figure, plan, touching, columns, forces_top)
    return figure


def _draw_heading(figure: Figure, plan: Plan) -> None:
    report = plan.report
    text = (
        f"{plan.scenario.robot.mass:g} kg robot, {plan.time[-1]:g} s in "
        f"{counted(len(plan.time) - 1, 'time step')}, {report.method} on {report.solver}"
    )
    if report.selection is not None:
        text += f", contacts chosen by {report.selection.solver}"
    relaxed = report.method in RELAXATIONS
    if relaxed:
        text += f": a relaxation, not for a robot (gap {report.gap:.2g} N·m·s)"
    colour = style.LIMIT if relaxed else style.INK
    figure.text(_LEFT / _WIDTH, 1 - 0.42 / figure.get_figheight(), text, size=14, color=colour)


def _draw_views(figure: Figure, plan: Plan, total: float) -> None:
    # Chosen contacts are best judged from above.
    height = (total - _LABELLED_GAP) * (0.5 if plan.scenario.gait is None else 0.62)
    views.draw_from_above(_panel(figure, _LEFT, _TOP, _PANEL_WIDTH, height), plan)
    lower = _TOP + height + _LABELLED_GAP
    views.draw_from_the_side(_panel(figure, _LEFT, lower, _PANEL_WIDTH, _TOP + total - lower), plan)


def _draw_series(figure: Figure, plan: Plan, total: float, timeline: float) -> None:
    momentum = (total - timeline) / 2 - _GAP
    top = _TOP
    for draw, height in (
        (series.draw_timeline, timeline),
        (series.draw_linear_momentum, momentum),
        (series.draw_angular_momentum, momentum),
    ):
        axes = _panel(figure, _RIGHT, top, _PANEL_WIDTH, height)
        draw(axes, plan)
        top += height + _GAP
    _label_time(axes)


def _draw_forces(figure: Figure, plan: Plan, touching: list[int], columns: int, top: float) -> None:
    """Half of the columns stand under the views, and half under the series."""
    pitch = (_PANEL_WIDTH + _FORCE_GAP) / (columns // 2)
    lefts = [half + pitch * index for half in (_LEFT, _RIGHT) for index in range(columns // 2)]
    for place, effector in enumerate(touching):
        row, column = divmod(place, columns)
        row_top = top + row * (_FORCE_HEIGHT + _GAP)
        axes = _panel(figure, lefts[column], row_top, pitch - _FORCE_GAP, _FORCE_HEIGHT)
        series.draw_force(axes, plan, effector)
        if columns == 2:
            style.add_key(axes)
        if place + columns >= len(touching):
            _label_time(axes)


def _label_time(axes: Axes) -> None:
    axes.set_xlabel("time (s)", fontsize=style.NORMAL)


def _panel(figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
    across, down = figure.get_size_inches()
    return figure.add_axes(
        (left / across, 1 - (top + height) / down, width / across, height / down)
    )
