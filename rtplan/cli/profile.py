"""`rtplan profile`."""

import json
from contextlib import closing
from itertools import islice
from typing import TYPE_CHECKING, Annotated, Any

import typer

import rtplan
from rtplan.cli import console
from rtplan.cli.failures import CHECK_FAILED
from rtplan.cli.options import JsonOption, SolverOption
from rtplan.errors import InputError
from rtplan.text import counted

if TYPE_CHECKING:
    from rtplan.model.angles import Array

_BINS, _WIDEST_BAR = 12, 40


def profile(
    source: Annotated[
        str | None,
        typer.Argument(metavar="[SCENARIO]", help="Default: a brisk walk without end."),
    ] = None,
    cycles: Annotated[
        int, typer.Option(min=1, max=1_000_000, metavar="N", help="How many to time.")
    ] = 500,
    solver: SolverOption = "ecos",
    channel: Annotated[
        str | None, typer.Option(metavar="NAME", help="Time the `rtplan run` on this channel.")
    ] = None,
    budget: Annotated[
        float | None, typer.Option(metavar="MS", help="Exit 1 if state_to_plan's p99 is over it.")
    ] = None,
    trace: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write JSON that Perfetto opens.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Time the loop, stage by stage."""
    from rtplan.cli.outputs import check_trace, scenario_files
    from rtplan.files.atomic import replacing
    from rtplan.loop import latency
    from rtplan.sim import profiling

    if budget is not None and not budget > 0:
        raise InputError(f"--budget must be above 0 ms, not {budget:g}")
    if channel is not None and (source is not None or solver != "ecos"):
        raise InputError("with --channel, the running loop has its own scenario and solver")
    if trace is not None:
        check_trace(trace, scenario_files(source) if source else ())
    if channel is None:
        scenario = profiling.walking() if source is None else rtplan.load_scenario(source)
        with closing(profiling.own_laps(scenario, solver)) as endless:
            laps = list(islice(endless, cycles))
        runtime = rtplan.Planner(scenario, solver).scenario.runtime
        deadline, enforced = runtime.deadline or 1 / runtime.rate, False
    else:
        laps, deadline, enforced = profiling.attached_laps(channel, cycles)
    if trace is not None:
        with replacing(trace) as file:
            file.write(json.dumps(latency.trace(laps)).encode())

    found = latency.summary(laps, deadline, enforced=enforced)
    p99 = found["stages"]["state_to_plan"]["p99"]
    ok = budget is None or p99 <= budget
    if as_json:
        console.result_json({"ok": ok, "budget": budget, "trace": trace, **found})
    else:
        what = f"channel {channel}" if channel else f"{source or 'walking'} on {solver}"
        console.result(
            *_describe(what, found),
            "state_to_plan:",
            *_histogram(latency.milliseconds(laps, "state_to_plan")),
            *([f"wrote {trace}"] * (trace is not None)),
        )
    if not ok:
        console.message(f"over budget: state_to_plan takes {p99:.2f} ms at p99, not {budget:g}")
        raise typer.Exit(CHECK_FAILED)


def _describe(what: str, found: dict[str, Any]) -> list[str]:
    marks = ("p50", "p99", "p99.9", "max")
    rows = [
        (name, f"{stage['count']:7d}", *(f"{stage[mark]:7.2f}" for mark in marks))
        for name, stage in (*found["stages"].items(), ("gc pauses", found["gc"]))
    ]
    machine = found["machine"]
    rounds = ", ".join(f"{count:,} took {n}" for n, count in found["rounds"].items())
    return [
        f"{what}: {counted(found['cycles'], 'cycle')}, in ms",
        *console.table([("stage", *(f"{head:>7}" for head in ("count", *marks))), *rows]),
        f"deadline: {found['deadline']:g} ms, missed by {found['deadline_misses']:,}; "
        f"other failures: {found['failures']:,}",
        f"rounds: {rounds}",
        f"machine: {machine['processor']}, {counted(machine['cores'] or 0, 'core')}, "
        f"{machine['system']}, Python {machine['python']}",
    ]


def _histogram(times: "Array") -> list[str]:
    import numpy as np

    edges = np.geomspace(0.999 * times.min(), 1.001 * times.max(), _BINS + 1)
    counts = np.histogram(times, edges)[0]
    return [
        f"  {low:7.2f} to {high:7.2f} ms {count:7d} "
        f"{'#' * int(np.ceil(_WIDEST_BAR * count / counts.max()))}".rstrip()
        for low, high, count in zip(edges, edges[1:], counts, strict=False)
    ]
