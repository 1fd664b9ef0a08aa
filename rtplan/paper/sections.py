"""The report from top to bottom."""

import math
from collections.abc import Iterator, Sequence

from rtplan.paper import findings
from rtplan.paper.findings import figure
from rtplan.paper.formulations import COSTED, LABELS
from rtplan.paper.markup import FAILED, Block, Bullets, Heading, Picture, Table
from rtplan.paper.numbers import Numbers
from rtplan.paper.timing import WAY_LABELS
from rtplan.text import counted

TITLE = "A convex model of momentum dynamics: the paper's experiments in rtplan"
_NOT_RUN, _NO_PLAN = "not run", "no plan"


def headlines(numbers: Numbers) -> list[str]:
    tasks = numbers["tasks"]
    return [
        *(f"{FAILED} {failure}" for failure in numbers["failures"]),
        findings.on_tasks(tasks),
        *findings.on_timing(numbers["timing"]["rows"]),
        *findings.on_tightness(tasks),
        *findings.on_formulations(tasks),
        *(f"Left out: {why}" for why in numbers["skipped"].values()),
    ]


def blocks(numbers: Numbers) -> Iterator[Block]:
    machine, tasks = numbers["machine"], numbers["tasks"]
    yield (
        "These are the experiments of Ponton, Herzog, Schaal and Righetti, “A Convex Model of "
        "Humanoid Momentum Dynamics for Multi-Contact Motion Generation” (2016), run by rtplan "
        f"{numbers['rtplan']}. The paper gives no geometry, robot data or weights: all of those "
        f"are ours. Times are CPU times on {machine['processor']}, with Python "
        f"{machine['python']}. Every number is in `results.json`."
    )
    yield Heading("Findings")
    yield Bullets(headlines(numbers))
    yield from _tasks(tasks)
    yield from _timing(numbers["timing"])
    if solved := [task for task in tasks if task["formulations"]]:
        yield from _tightness(solved)
        yield from _formulations(solved, numbers["skipped"])
    if numbers["momentum"]:
        yield from _momentum(numbers["momentum"], numbers["skipped"])


def _tasks(tasks: Sequence[Numbers]) -> Iterator[Block]:
    yield Heading("The tasks")
    yield (
        "The planner gets a terrain, a first stance, the timing of the steps and a goal for the "
        "centre of mass (CoM). It chooses the contacts by branch and bound on ECOS, with five "
        "knots a step, and then refines the motion and verifies it."
    )
    header = "Task", "Result", "Motion (s)", "Regions", "Contacts chosen", "CPU time (s)"
    yield Table(
        (*header, "Goal error (mm)", "Peak angular momentum (N·m·s)"), list(map(_task_row, tasks))
    )
    for task in tasks:
        yield Heading(task["title"], 3)
        if task["failure"]:
            yield f"{FAILED}: {task['failure']}"
        if task["loop"]:
            yield from _pushed(task, task["loop"])
        else:
            yield from _planned(task, task["plan"])


def _task_row(task: Numbers) -> list[str]:
    row = [task["title"], FAILED if task["failure"] else "done"]
    if loop := task["loop"]:
        run, regions, contacts = loop["pushed"], loop["regions"], len(loop["pushed"]["landings"])
    elif run := task["plan"]:
        regions, contacts = run["regions"], run["contacts"]
    else:
        return row + [""] * 6
    return [
        *row,
        f"{run['duration']:.1f}",
        str(regions),
        str(contacts),
        f"{run['milliseconds'] / 1e3:.2f}",
        f"{1e3 * run['goal_error']:.1f}",
        f"{run['peak_angular_momentum']:.2f}",
    ]


def _planned(task: Numbers, plan: Numbers | None) -> Iterator[Block]:
    yield f"{task['setting']} `rtplan plan {task['example']} --contact-solver search`"
    if plan is None:
        return
    if plan["hands"]:
        yield findings.on_hands(plan)
    yield from (f"Warning: {warning}." for warning in plan["warnings"])
    search = plan["selection"]
    stopped = " It stopped at its limit of nodes, so better contacts may exist."
    yield Picture(
        f"{task['example']}.png",
        f"The plan, in time steps of at most {plan['dt']:g} s. Dots are feet and diamonds hands. "
        f"The search took {counted(search['nodes'], 'node')} in "
        f"{counted(search['windows'], 'window')}.{'' if search['finished'] else stopped}",
    )


def _pushed(task: Numbers, loop: Numbers) -> Iterator[Block]:
    push, pushed = loop["push"], loop["pushed"]
    flag = ",".join(f"{value:g}" for value in (push["time"], *push["impulse"]))
    yield f"{task['setting']} `rtplan sim {task['example']} --push {flag}`"
    yield (
        f"A push of {math.hypot(*push['impulse']):g} N·s comes at {push['time']:g} s, unannounced. "
        f"Every {1e3 * loop['period']:g} ms the loop plans from the measured state, up to "
        f"{counted(pushed['contacts_ahead'], 'contact')} ahead, and may move them within their "
        "regions. Regions are chosen two steps at a time during the walk, and anew after a step "
        f"that had to move far. The loop made {counted(pushed['plans'], 'plan')} and chose "
        f"contacts {counted(pushed['requests'], 'time')}, against "
        f"{loop['unpushed']['requests']} without the push. Its CPU time above includes the "
        "simulator's."
    )
    yield findings.on_push(loop)
    yield Picture(
        f"{task['example']}.png",
        "What the simulated robot did, in three runs. White squares are the landings without the "
        "push, and blue ones with it. The yellow band is the push.",
    )


def _timing(timing: Numbers) -> Iterator[Block]:
    if not (rows := timing["rows"]):
        return
    yield Heading("Time to build and solve")
    yield (
        "The example `climb_with_hands`, with its contacts given, is cut into ever more time "
        f"steps. Each time is the mean of {counted(timing['repeats'], 'call')} of `rtplan.plan`, "
        "with construction and verification included. The paper timed its own climb on Gurobi, on "
        "a computer of 2016 that it does not name, so the columns do not compare like with like."
    )
    yield Table(
        ("Time steps", "Published (ms)", *(f"{label} (ms)" for label in WAY_LABELS.values())),
        [
            (
                str(row["steps"]),
                f"{row['published']:,.0f}",
                *(f"{row['milliseconds'][way]:,.1f}" for way in WAY_LABELS),
            )
            for row in rows
        ],
    )
    yield " ".join(findings.on_timing(rows) + findings.on_growth(rows))
    yield Picture("timing.png", "The same times. Both axes are logarithmic.")


def _tightness(tasks: Sequence[Numbers]) -> Iterator[Block]:
    yield Heading("Is the relaxation tight?")
    yield (
        "The paper finds no gap between its convex bounds and the true cross products. Here the "
        "gap is the largest difference between the solver's angular momentum and the one that its "
        f"forces really produce. Tight means under {100 * findings.TIGHT:g} % of the robot's limit "
        f"({findings.span(task['max_angular_momentum'] for task in tasks)} N·m·s). Each task is "
        "solved again on its chosen contacts; for a pushed walk, those of the first plan after "
        "the push. The table is in N·m·s."
    )
    columns = {"relaxed": "QCQP", COSTED: "QCQP + cost", "refined": "Refined"}
    keys = {"gap": "gap", "peak_angular_momentum": "peak"}
    yield Table(
        ("Task", *(f"{label}: {word}" for label in columns.values() for word in keys.values())),
        [
            (task["title"], *(_cell(task, name, key) for name in columns for key in keys))
            for task in tasks
        ],
    )
    yield Bullets(
        findings.on_tightness(tasks)
        + findings.on_momentum_cost(tasks)
        + findings.on_refined_gap(tasks)
    )
    yield Picture(
        "tightness.png",
        "The largest component of the true angular momentum, on a logarithmic scale whose floor "
        "stands for all smaller values. Refinement linearises the cross products about the last "
        "answer, which lets it cost angular momentum.",
    )


def _formulations(tasks: Sequence[Numbers], skipped: Numbers) -> Iterator[Block]:
    yield Heading("The formulations")
    yield (
        "The paper's three and ours, on the same contacts, each run once. The SDP runs on Clarabel "
        "and the others on ECOS. The SDP and the QCQP share one cost, on the bounds. The other two "
        "share another, on angular momentum, so costs compare only within a pair."
    )
    if lines := findings.on_formulations(tasks):
        yield Bullets(lines)
    yield Picture("formulations.png", "Time and result, on logarithmic scales.")
    rows = []
    for task in tasks:
        for index, name in enumerate(name for name in LABELS if name != COSTED):
            row = [task["title"] * (index == 0), LABELS[name]]
            if solved := task["formulations"].get(name):
                row += [f"{solved['milliseconds']:,.0f}", str(solved["rounds"])]
                row += [f"{solved['cost']:.4f}", figure(solved["gap"])]
                row += [figure(solved["peak_angular_momentum"])]
            else:
                row += [_NOT_RUN if name in skipped else _NO_PLAN, *[""] * 4]
            rows.append(row)
    header = "Task", "Formulation", "Time (ms)", "Convex problems", "Cost", "Gap (N·m·s)"
    yield Table((*header, "Peak (N·m·s)"), rows)
    for task in tasks:
        for name, cause in task["refusals"].items():
            yield f"{LABELS[name]} on “{task['title']}” ends without a plan: {cause}"


def _cell(task: Numbers, name: str, key: str) -> str:
    solved = task["formulations"].get(name)
    return figure(solved[key]) if solved else _NO_PLAN


def _momentum(momentum: Numbers, skipped: Numbers) -> Iterator[Block]:
    yield Heading("The momentum of a walk")
    text = f"The Unitree G1 crosses tilted stones on chosen contacts (`{momentum['example']}`). "
    if "kinematics" in skipped:
        yield f"{text}Only the plan is drawn: {skipped['kinematics']}"
    else:
        yield (
            f"{text}Unlike the robots above it has a full model, so inverse kinematics can track "
            "the plan's momentum and limbs, as in the paper."
        )
    yield findings.on_walk(momentum)
    yield Picture("momentum.png", "The two components that the paper plots.")
