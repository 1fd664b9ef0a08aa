"""`rtplan sweep`."""

import contextlib
import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rtplan.cli import console
from rtplan.cli.failures import CHECK_FAILED
from rtplan.cli.options import JsonOption
from rtplan.errors import InputError
from rtplan.text import counted

if TYPE_CHECKING:
    from rtplan.sweep.campaign import Campaign
    from rtplan.sweep.cases import Case
    from rtplan.sweep.results import Result, Store

_TABLE, _JUNIT, _CHART = "results.csv", "junit.xml", "pushes.png"


def sweep(
    source: Annotated[str, typer.Argument(metavar="CAMPAIGN", help="A YAML or JSON file.")],
    output: Annotated[
        str | None,
        typer.Option(
            "-o", "--output", metavar="FOLDER", help="Default: CAMPAIGN's name, and -results."
        ),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    processes: Annotated[
        int | None,
        typer.Option(
            "-j", "--jobs", metavar="N", min=1, help="Local runs at once. Default: one a core."
        ),
    ] = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Run again what was run before.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Simulate every mix of scenarios, pushes, faults and seeds, and judge the runs."""
    from rtplan.cli.outputs import check_output, check_picture
    from rtplan.cli.sweep_summary import as_fields, as_lines
    from rtplan.sweep.campaign import read_campaign
    from rtplan.sweep.cases import cases_of
    from rtplan.sweep.pools import require_dask
    from rtplan.sweep.results import Store

    if scheduler is not None:
        require_dask()
        if processes is not None:
            raise InputError("is for local runs; a cluster's workers decide there", key=["--jobs"])
    campaign, document = read_campaign(source)
    cases = cases_of(campaign, document)
    folder = Path(f"{Path(source).stem}-results" if output is None else output)
    store = Store(folder / "runs")
    for name in (_TABLE, _JUNIT):
        check_output(str(folder / name), (Path(name).suffix,), [source])
    if campaign.pushes:
        check_picture(str(folder / _CHART), [source])
    for name in (_TABLE, _JUNIT, _CHART):
        # They are made from the kept runs, and an old one must not pass for this campaign's.
        (folder / name).unlink(missing_ok=True)

    results = _run(campaign, cases, store, scheduler, processes, fresh)
    written = _write_reports(Path(source).stem, results, folder)
    if as_json:
        console.result_json(as_fields(source, results) | {"files": written})
    else:
        console.result(*as_lines(source, results), *(f"wrote {path}" for path in written))
    if any(result.fails for result in results):
        raise typer.Exit(CHECK_FAILED)


def _run(
    campaign: "Campaign",
    cases: Sequence["Case"],
    store: "Store",
    scheduler: str | None,
    processes: int | None,
    fresh: bool,
) -> list["Result"]:
    from rtplan.cli.progress import progress_bar
    from rtplan.sweep.pools import run_locally, run_on_dask
    from rtplan.sweep.results import judge
    from rtplan.sweep.worker import job_text

    by_key = {case.key: case for case in cases}
    if fresh:
        store.forget(by_key)
    answers = store.load(by_key)
    jobs = {
        key: job_text(case.arguments, case.duration, campaign.timeout, case.planning)
        for key, case in by_key.items()
        if key not in answers
    }
    if answers:
        console.message(f"resuming: {len(answers):,} of {counted(len(by_key), 'run')} already done")
    if scheduler is None or not jobs:
        pool = run_locally(jobs, processes or len(os.sched_getaffinity(0)))
    else:
        pool = run_on_dask(jobs, scheduler, console.message)
    with contextlib.closing(pool), progress_bar() as bar:
        for key, text in pool:
            case, answers[key] = by_key[key], json.loads(text)
            store.keep(case, answers[key])
            verdict = judge(case, answers[key], campaign.thresholds).verdict
            if bar:
                bar("runs", len(answers), len(by_key))
            else:
                count = f"[{len(answers)}/{len(by_key)}]"
                console.message(f"{count} {verdict}: {case.scenario}, {case.conditions}")
    return [judge(case, answers[case.key], campaign.thresholds) for case in cases]


def _write_reports(name: str, results: Sequence["Result"], folder: Path) -> list[str]:
    from rtplan.files.atomic import replacing
    from rtplan.sweep.reports import as_csv, as_junit, ladders

    contents = {folder / _TABLE: as_csv(results), folder / _JUNIT: as_junit(name, results)}
    for path, content in contents.items():
        with replacing(path) as file:
            file.write(content)
    if pushed := ladders(results):
        from rtplan.sweep.chart import draw_pushes
        from rtplan.viz import save_figure

        save_figure(draw_pushes(pushed), folder / _CHART)
    return [str(path) for path in (*contents, *([folder / _CHART] if pushed else []))]
