"""What `rtplan sweep` prints."""

from collections.abc import Sequence

from rtplan.cli import console
from rtplan.sweep.reports import ladders
from rtplan.sweep.results import Result
from rtplan.text import counted

_VERDICTS = {
    "pass": "passed",
    "fail": "failed",
    "error": "did not run",
    "beyond": "lost beyond must_survive",
    "refused": "had no plan for the whole body",
}


def as_lines(source: str, results: Sequence[Result]) -> list[str]:
    lines = []
    for result in results:
        if result.fails:
            heading = f"{result.verdict.upper()} {result.case.scenario}, {result.case.conditions}"
            lines += [heading, f"  {result.reason}", f"  {result.case.command}"]
    rows = [
        (
            each.scenario,
            each.faults,
            f"{each.push} at {each.time:g} s",
            "fixed" if each.fixed_steps else "moving",
            each.describe_survived(),
        )
        for each in ladders(results)
    ]
    if rows:
        titles = ("scenario", "faults", "push", "steps", "survived")
        lines += ["Pushes:", *console.table([titles, *rows])]
    tally = [
        f"{count:,} {_VERDICTS[verdict]}" for verdict, count in _counts(results).items() if count
    ]
    return [*lines, f"{source}: {counted(len(results), 'run')}: {', '.join(tally)}"]


def as_fields(source: str, results: Sequence[Result]) -> dict[str, object]:
    failures = [
        {
            "scenario": result.case.scenario,
            "conditions": result.case.conditions,
            "verdict": result.verdict,
            "reason": result.reason,
            "command": result.case.command,
        }
        for result in results
        if result.fails
    ]
    names = ("scenario", "faults", "push", "time", "fixed_steps", "survived")
    return {
        "ok": not failures,
        "campaign": source,
        "runs": len(results),
        "verdicts": _counts(results),
        "failures": failures,
        "pushes": [{name: getattr(each, name) for name in names} for each in ladders(results)],
    }


def _counts(results: Sequence[Result]) -> dict[str, int]:
    return {verdict: sum(result.verdict == verdict for result in results) for verdict in _VERDICTS}
