"""Sentences that say what the numbers show, whichever way they came out."""

import math
from collections.abc import Iterable, Sequence

from rtplan.paper.formulations import COSTED, LABELS
from rtplan.paper.numbers import Numbers
from rtplan.text import counted

# A gap counts as none below this share of the angular momentum that the robot can use.
TIGHT = 1e-3
_SAME_COST = 1e-4
# A landing that differs by this much has been changed, m.
_CHANGED_STEP = 0.03


def figure(value: float, digits: int = 3) -> str:
    """To that many digits, or to two and an exponent if it is tiny."""
    if 0 < abs(value) < 1e-3:
        return f"{value:.1e}".replace("e-0", "e-")
    places = digits - 1 - math.floor(math.log10(abs(value))) if value else 0
    return f"{value:,.{max(places, 0)}f}"


def span(values: Iterable[float], digits: int = 3) -> str:
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(figure(end, digits) for end in (ordered[0], ordered[-1])))


def on_tasks(tasks: Sequence[Numbers]) -> str:
    done = [task for task in tasks if not task["failure"]]
    text = f"{len(done)} of {counted(len(tasks), 'task')} succeeded."
    if seconds := [task["plan"]["milliseconds"] / 1e3 for task in done if task["plan"]]:
        text += (
            f" Choosing the contacts and planning a whole motion took {span(seconds, 2)} s; "
            "the paper reports about 1 s."
        )
    return text


def on_hands(plan: Numbers) -> str:
    hands = plan["hands"]
    share = 100 * hands["peak_force"] / plan["weight"]
    text = (
        f"The planner chose {counted(hands['touches'], 'hand contact')}. The largest force on a "
        f"hand is {hands['peak_force']:.0f} N, or {share:.0f} % of the robot's weight. "
    )
    if hands["refusal_without"] is None:
        return f"{text}The hands are not needed: there is also a plan on feet alone."
    return f"{text}On feet alone it finds no plan: {hands['refusal_without']}"


def on_push(loop: Numbers) -> str:
    changes, held = loop["step_changes"], loop["fixed_steps"]["failure"]
    changed = [change for change in changes if change > _CHANGED_STEP]
    steps = f"{len(changed)} of {counted(len(changes), 'landing')}"
    most = f", the most by {100 * max(changed):.0f} cm" if changed else ""
    return (
        f"The push moves {steps} by more than {100 * _CHANGED_STEP:g} cm{most}. "
        f"With the footholds held where they were first planned, {held or 'it reaches its goal'}."
    )


def on_timing(rows: Sequence[Numbers]) -> list[str]:
    if not rows:
        return []
    shares = {
        way: span([100 * row["milliseconds"][way] / row["published"] for row in rows], 2)
        for way in rows[0]["milliseconds"]
    }
    return [
        f"The paper's QCQP takes {shares['relaxed']} % of the published times, on other hardware "
        f"and another solver. A refined plan takes {shares['refined']} % on ECOS, and "
        f"{shares['riccati']} % on riccati."
    ]


def on_growth(rows: Sequence[Numbers]) -> list[str]:
    lines = [
        f"At {row['steps']} steps ECOS took over from riccati, so that time is of both: "
        f"{row['fallback']}."
        for row in rows
        if row["fallback"]
    ]
    if len(rows) > 1:
        first, last = rows[0], rows[-1]
        growth = last["milliseconds"]["relaxed"] / first["milliseconds"]["relaxed"]
        lines.append(
            f"With {last['steps'] / first['steps']:g} times the steps, the QCQP takes "
            f"{growth:.0f} times as long here, and {last['published'] / first['published']:.0f} "
            "times in the paper."
        )
    return lines


def on_tightness(tasks: Sequence[Numbers]) -> list[str]:
    if not (solved := _solved_by(tasks, "relaxed")):
        return []
    return [
        f"The relaxation is tight on {_share(solved, 'relaxed', 'gap', TIGHT)}: its gap is "
        f"{_span_of(solved, 'relaxed', 'gap')} N·m·s.",
        *(
            f"{subject} angular momentum peaks at {_span_of(own, name, 'peak_angular_momentum')} "
            f"N·m·s, which is within the robot's limit on "
            f"{_share(own, name, 'peak_angular_momentum', 1)}."
            for name, subject in (("relaxed", "The relaxation's"), ("refined", "After refinement,"))
            if (own := _solved_by(tasks, name))
        ),
    ]


def on_momentum_cost(tasks: Sequence[Numbers]) -> list[str]:
    if not (solved := _solved_by(tasks, COSTED)):
        return []
    return [
        "With a cost on angular momentum added, the relaxation is tight on "
        f"{_share(solved, COSTED, 'gap', TIGHT)}. Its gap is {_span_of(solved, COSTED, 'gap')} "
        f"N·m·s, and its true peak {_span_of(solved, COSTED, 'peak_angular_momentum')} N·m·s."
    ]


def on_refined_gap(tasks: Sequence[Numbers]) -> list[str]:
    if not (solved := _solved_by(tasks, "refined")):
        return []
    return [
        f"Refinement stops at a gap of {_span_of(solved, 'refined', 'gap')} N·m·s, which is its "
        "error of linearisation. No plan carries its gap: all states are rolled out from the "
        "forces, with the true cross product."
    ]


def on_formulations(tasks: Sequence[Numbers]) -> list[str]:
    lines = []
    if both := _solved_by(tasks, "sdp", "relaxed"):
        same = sum(
            abs(ratio - 1) <= _SAME_COST for ratio in _ratios(both, "cost", "sdp", "relaxed")
        )
        lines.append(
            f"The SDP reaches the QCQP's optimum, within {100 * _SAME_COST:g} %, on {same} of "
            f"{counted(len(both), 'task')}. It takes "
            f"{span(_ratios(both, 'milliseconds', 'sdp', 'relaxed'), 2)} times as long."
        )
    if both := _solved_by(tasks, "linearized", "refined"):
        pair, tried = ("linearized", "refined"), _solved_by(tasks, "refined")
        lines.append(
            f"{LABELS['linearized']} solves {len(both)} of {counted(len(tried), 'task')}. There it "
            f"takes {span(_ratios(both, 'milliseconds', *pair), 2)} times as long as refinement, "
            f"and ends at {span(_ratios(both, 'cost', *pair))} times its cost."
        )
    return lines + [
        f"{LABELS[name]} finds no plan for “{task['title']}”."
        for task in tasks
        for name in task["refusals"]
    ]


def on_walk(momentum: Numbers) -> str:
    linear, angular = map(figure, momentum["peak"])
    text = f"The planned curves peak at {linear} N·s and {angular} N·m·s."
    if momentum["kinematic_error"] is None:
        return text
    linear, angular = map(figure, momentum["kinematic_error"])
    return (
        f"{text} The joints' motion differs from them by {linear} N·s and {angular} N·m·s RMS. "
        f"If it ignores angular momentum, the latter is {figure(momentum['untracked_error'][1])} "
        "N·m·s."
    )


def _solved_by(tasks: Sequence[Numbers], *names: str) -> list[Numbers]:
    return [task for task in tasks if task["formulations"].keys() >= set(names)]


def _span_of(tasks: Sequence[Numbers], name: str, key: str) -> str:
    return span(task["formulations"][name][key] for task in tasks)


def _share(tasks: Sequence[Numbers], name: str, key: str, of_limit: float) -> str:
    """Of the tasks, those whose figure is within that share of the robot's limit."""
    within = (t["formulations"][name][key] <= of_limit * t["max_angular_momentum"] for t in tasks)
    return f"{sum(within)} of {counted(len(tasks), 'task')}"


def _ratios(tasks: Sequence[Numbers], key: str, over: str, under: str) -> list[float]:
    return [task["formulations"][over][key] / task["formulations"][under][key] for task in tasks]
