"""The plan over time: the contact timeline, the momenta and the forces."""

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from rtplan.model.angles import Array
from rtplan.model.scenario import max_angular_momentum, momentum_unit, speed_unit
from rtplan.result import Plan
from rtplan.viz import style
from rtplan.viz.lettering import lettered


def draw_timeline(axes: Axes, plan: Plan) -> None:
    """One row for each effector, which is also the key to its colour."""
    _begin(axes, plan, "Contacts")
    end = float(plan.time[-1])
    numbered = style.contacts_are_numbered(plan)
    for row, (name, colour) in enumerate(style.effector_colours(plan).items()):
        spans = {
            index: (contact.start, min(contact.end or end, end) - contact.start)
            for index, contact in enumerate(plan.contacts)
            if contact.effector == name
        }
        axes.broken_barh(
            list(spans.values()),
            (row - 0.36, 0.72),
            facecolors=colour,
            edgecolors="white",
            linewidths=0.8 if numbered else 0,
        )
        for index, (start, length) in spans.items():
            if numbered and length > 0.025 * end:
                place = {"ha": "center", "va": "center_baseline"}
                axes.text(start + length / 2, row, str(index), place, c="white", size=style.SMALL)
        text, properties = lettered(name, style.NORMAL, room=1.1)
        axes.annotate(
            text,
            (0, row),
            xytext=(-5, 0),
            textcoords="offset points",
            ha="right",
            va="center",
            **properties,
        )
    axes.set_yticks([])
    axes.set_ylim(len(plan.effectors) - 0.4, -0.6)
    _shade_flight(axes, plan, label="flight")
    style.add_key(axes)


def draw_linear_momentum(axes: Axes, plan: Plan) -> None:
    _begin(axes, plan, "Linear momentum (N·s)")
    _draw_components(axes, plan.time, plan.linear_momentum)
    unit = plan.scenario.robot.mass * speed_unit(plan.scenario)
    _fit(axes, plan.linear_momentum, least=0.005 * unit)
    _shade_flight(axes, plan)
    style.add_key(axes)


def draw_angular_momentum(axes: Axes, plan: Plan) -> None:
    """The limit is drawn only if the plan comes near it; otherwise it would flatten the curves."""
    limit = max_angular_momentum(plan.scenario)
    _begin(axes, plan, f"Angular momentum (N·m·s), limit ±{limit:.3g}")
    _draw_components(axes, plan.time, plan.angular_momentum)
    near = np.abs(plan.angular_momentum).max() > limit / 2
    _fit(axes, plan.angular_momentum, least=limit if near else 1e-4 * momentum_unit(plan.scenario))
    if near:
        axes.hlines([-limit, limit], 0, plan.time[-1], style.LIMIT, "dashed", label="limit", lw=1)
    _shade_flight(axes, plan)
    style.add_key(axes)


def draw_force(axes: Axes, plan: Plan, effector: int) -> None:
    """In the world frame, held over each step. Effectors of one kind share a scale."""
    name, scenario = plan.effectors[effector], plan.scenario
    _begin(axes, plan)
    text, properties = lettered(name, style.HEADING, room=1.8)
    axes.set_title(f"{text}: force (N)", loc="left", pad=5, **properties)
    force = plan.force[:, effector]
    _draw_components(axes, plan.time, np.vstack([force, force[-1]]), drawstyle="steps-post")
    kinds = np.array([scenario.robot.effectors[each].kind for each in plan.effectors])
    weight = scenario.robot.mass * scenario.gravity
    _fit(axes, plan.force[:, kinds == kinds[effector]], least=0.005 * weight)
    _shade(axes, plan, plan.active[:, effector], style.effector_colours(plan)[name], alpha=0.12)


def _begin(axes: Axes, plan: Plan, title: str = "") -> None:
    style.furnish(axes, title)
    axes.set_xlim(0, plan.time[-1])


def _draw_components(axes: Axes, time: Array, vectors: Array, drawstyle: str = "default") -> None:
    width = 1.3 if len(time) < 500 else 0.6
    for values, (label, colour) in zip(vectors.T, style.COMPONENTS.items(), strict=True):
        axes.plot(time, values, color=colour, label=label, linewidth=width, drawstyle=drawstyle)


def _fit(axes: Axes, values: Array, least: float) -> None:
    """Show at least ±`least`, so that rounding noise stays a flat line."""
    low, high = min(values.min(), -least), max(values.max(), least)
    axes.set_ylim(low - 0.06 * (high - low), high + 0.06 * (high - low))


def _shade_flight(axes: Axes, plan: Plan, label: str = "") -> None:
    flying = np.count_nonzero(plan.active, axis=1) == 0
    _shade(axes, plan, flying, style.FLIGHT, alpha=0.3, label=label)


def _shade(
    axes: Axes, plan: Plan, steps: NDArray[np.bool_], colour: str, alpha: float, label: str = ""
) -> None:
    edges = plan.time[np.diff(steps, prepend=False, append=False)].reshape(-1, 2)
    if len(edges):
        axes.broken_barh(
            [(start, end - start) for start, end in edges],
            (0, 1),
            transform=axes.get_xaxis_transform(),
            facecolors=colour,
            alpha=alpha,
            linewidths=0,
            label=label,
            zorder=0,
        )
