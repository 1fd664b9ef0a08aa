"""`rtplan replay`."""

from typing import TYPE_CHECKING, Annotated

import typer

from rtplan.cli import console
from rtplan.cli.failures import CHECK_FAILED
from rtplan.cli.options import JsonOption, Solver
from rtplan.errors import InputError, PlanningError
from rtplan.text import counted

if TYPE_CHECKING:
    from rtplan.loop.replay import Replayed

_LISTED = 20


def replay(
    file: Annotated[str, typer.Argument(metavar="FILE", help="Made by --record.")],
    cycle: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Only the cycle of this number.")
    ] = None,
    output: Annotated[
        str | None, typer.Option("-o", "--output", metavar="FILE", help="Save that cycle's plan.")
    ] = None,
    solver: Annotated[Solver | None, typer.Option(help="Default: the recording's.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Solve recorded cycles again and compare. Exits 1 if any differs."""
    from rtplan.cli.outputs import check_plan_file
    from rtplan.loop.replay import Recording

    if output is not None:
        if cycle is None:
            raise InputError("-o saves the plan of one cycle: name it with --cycle")
        check_plan_file(output, [file])
    recording = Recording(file)
    count, differing, com, force, last = 0, 0, 0.0, 0.0, None
    notable: list[dict[str, object]] = []
    for last in recording.replay(cycle, solver):
        count, differing = count + 1, differing + (not last.agrees)
        com, force = max(com, last.com_difference or 0), max(force, last.force_difference or 0)
        if cycle is not None or not last.agrees or last.recorded != "NONE":
            notable.append(_fields(last))
    if cycle is not None and last is None:
        cause = "solved nothing" if recording.unsolved else "is not in it"
        raise InputError(f"cycle {cycle} {cause}", file=file)
    if not recording.complete:
        console.warn([f"{file} ends abruptly, as after a crash; all before that was read"])
    if output is not None and last is not None:
        if last.solution.plan is None:
            raise PlanningError(f"cycle {cycle}: {last.solution.detail}", file=file)
        last.solution.plan.save(output)

    if as_json:
        counts = {"cycles": count, "differing": differing, "unsolved": recording.unsolved}
        worst = {"com_difference": com, "force_difference": force, "notable": notable}
        whole = {"ok": not differing, "file": file, "complete": recording.complete}
        console.result_json(whole | counts | worst)
    else:
        verdict = f"{differing:,} DIFFER" if differing else "all agree"
        console.result(
            f"{file}: solved {counted(count, 'cycle')} again; {verdict}. "
            f"Largest differences: {1e3 * com:.3g} mm and {force:.3g} N",
            *(_line(**entry) for entry in notable[:_LISTED]),
            *([f"  and {len(notable) - _LISTED:,} more: see --json"] * (len(notable) > _LISTED)),
            *([f"wrote {output}"] * (output is not None)),
        )
    if differing:
        raise typer.Exit(CHECK_FAILED)


def _fields(replayed: "Replayed") -> dict[str, object]:
    return {
        "cycle": replayed.number,
        "agrees": replayed.agrees,
        "recorded": replayed.recorded,
        "replayed": replayed.solution.reason.name,
        "detail": replayed.solution.detail,
    }


def _line(cycle: object, agrees: object, recorded: object, replayed: object, detail: object) -> str:
    then, now = ("a plan" if reason == "NONE" else reason for reason in (recorded, replayed))
    now = "another plan" if then == now == "a plan" and not agrees else now
    return f"  cycle {cycle}: {then} then, {now} now{f': {detail}' if detail else ''}"
