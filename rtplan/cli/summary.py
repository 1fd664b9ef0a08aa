"""Words a plan or a verdict for a glance."""

import math
from collections.abc import Sequence

from rtplan.cli.console import table
from rtplan.model.report import RELAXATIONS, Margin, MovedTime, Selection
from rtplan.model.scenario import max_angular_momentum, position_tolerance
from rtplan.result import Plan
from rtplan.text import counted

_MARGINS_SHOWN = 4


def describe_plan(name: str, plan: Plan, whole_body: bool = False) -> list[str]:
    report, scenario = plan.report, plan.scenario
    steps = counted(len(plan.time) - 1, "time step")
    contacts = counted(len(plan.contacts), "contact")
    relaxed = report.method in RELAXATIONS
    what = "relaxed plan (not for a robot)" if relaxed else "verified plan"
    lines = [f"{name}: {what} of {plan.time[-1]:g} s, {steps}, {contacts}"]
    effort = f"{counted(report.rounds, 'round')}, {counted(report.iterations, 'iteration')}"
    peak, limit = report.peak_angular_momentum, max_angular_momentum(scenario)
    rows = [
        ("method", f"{report.method} on {report.solver}, {effort}"),
        *(selection_rows(report.selection) if report.selection else ()),
        ("angular momentum", f"peak {_number(peak)} N·m·s (limit {_number(limit)} N·m·s)"),
    ]
    if report.fallback is not None:
        rows.insert(1, ("fallback", f"{report.fallback}, so ECOS took over"))
    if whole_body:
        rows.append(("whole body", "within its joints' limits, and clear of collisions"))
    if report.goal_error is not None:
        error, tolerance = report.goal_error, position_tolerance(scenario, scenario.goal)
        rows.append(("goal error", f"{1e3 * error:.1f} mm (limit {_number(1e3 * tolerance)} mm)"))
    gap = f"{report.gap:.2g} N·m·s"
    if relaxed:
        lines += ["", f"RELAXATION GAP: {gap} between its angular momentum and the true one", ""]
    else:
        rows.append(("gap", gap))
    stages = [f"{stage} {ms:.1f}" for stage, ms in report.timings.items() if stage != "total"]
    rows.append(("time", f"{report.timings['total']:.1f} ms: {', '.join(stages)}"))
    return lines + table(rows) + _describe_moved(report.moved) + describe_margins(report.margins)


def _describe_moved(moved: Sequence[MovedTime] | None) -> list[str]:
    if not moved:
        return [] if moved is None else ["no time moved: none were found that cost less"]
    rows = [
        (
            each.effector,
            "lands" if each.key == "start" else "lifts",
            f"{each.given:.3f} s -> {each.time:.3f} s",
            f"contacts[{each.contact}].{each.key}",
        )
        for each in sorted(moved, key=lambda each: each.time)
    ]
    return ["times that moved", *table(rows)]


def selection_rows(selection: Selection) -> list[tuple[str, str]]:
    if selection.finished and not (selection.windows or selection.nodes):
        return [("contact choice", "no step is needed")]
    parts = [counted(selection.nodes, "node")]
    if selection.fallbacks:
        parts.append(f"ECOS took over on {selection.fallbacks}")
    if selection.attempts > 1:
        parts.append(counted(selection.attempts, "attempt"))
    if selection.windows:
        parts += [counted(selection.windows, "window"), f"cost {selection.cost:.4g}"]
        parts.append(
            f"bound {selection.bound:.4g}" if math.isfinite(selection.bound) else "no bound"
        )
        caveat = "" if selection.finished else " (stopped by a limit: there may be better contacts)"
    else:
        caveat = " (these gave no plan, so the steps are the route's own: no cost or bound)"
    return [
        ("contact solver", f"{selection.solver}: {selection.reason}"),
        ("contact choice", ", ".join(parts) + caveat),
    ]


def describe_margins(margins: Sequence[Margin]) -> list[str]:
    rows = [
        (
            margin.constraint,
            margin.effector or "",
            f"at {round(margin.time, 3):g} s",
            _room(margin),
        )
        for margin in margins[:_MARGINS_SHOWN]
    ]
    return ["tightest margins", *table(rows)] if rows else []


def _room(margin: Margin) -> str:
    limit = f"{_number(margin.limit)} {margin.unit}"
    # That of a workspace is only the scale on which its margin is ranked.
    is_named = margin.constraint != "workspace"
    # The solver meets an active limit only to its tolerance, from either side.
    if abs(margin.margin) <= 1e-4 * abs(margin.limit):
        return "at the limit" + f" ({limit})" * is_named
    side = "to spare" if margin.margin > 0 else "BEYOND"
    return f"{_number(abs(margin.margin))} {margin.unit} {side}" + f" (limit {limit})" * is_named


def _number(value: float) -> str:
    """Three digits, without an exponent for the size of a force."""
    return f"{value:.0f}" if 100 <= abs(value) < 1e9 else f"{value:.3g}"
