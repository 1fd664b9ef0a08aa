"""`rtplan sweep`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rtplan.cli import console
from rtplan.cli.failures import CHECK_FAILED
from rtplan.cli.options import JsonOption
from rtplan.cli.sweep_runner import Runner
from rtplan.errors import InputError

if TYPE_CHECKING:
    from rtplan.files.document import Document
    from rtplan.sweep.campaign import Campaign
    from rtplan.sweep.cases import Case
    from rtplan.sweep.results import Result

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
    """Simulate and judge a campaign's runs, or make a data set of motions."""
    from rtplan.sweep.campaign import DataSet, read_campaign
    from rtplan.sweep.pools import require_dask

    if scheduler is not None:
        require_dask()
        if processes is not None:
            raise InputError("is for local runs; a cluster's workers decide there", key=["--jobs"])
    campaign, document = read_campaign(source)
    folder = Path(f"{Path(source).stem}-results" if output is None else output)
    runner = Runner(scheduler, processes, fresh)
    if isinstance(campaign, DataSet):
        from rtplan.cli.sweep_motions import make_data_set

        fields, lines = make_data_set(campaign, document, folder, runner)
    else:
        fields, lines = _simulate(campaign, document, folder, runner)
    if as_json:
        console.result_json(fields)
    else:
        console.result(*lines)
    if not fields["ok"]:
        raise typer.Exit(CHECK_FAILED)


def _simulate(
    campaign: "Campaign", document: "Document", folder: Path, runner: Runner
) -> tuple[dict[str, object], list[str]]:
    from rtplan.cli.outputs import check_output, check_picture
    from rtplan.cli.sweep_summary import as_fields, as_lines
    from rtplan.sweep.cases import cases_of
    from rtplan.sweep.results import Store, judge
    from rtplan.sweep.worker import job_text

    source, cases = document.source.file, cases_of(campaign, document)
    store = Store(folder / "runs")
    for name in (_TABLE, _JUNIT):
        check_output(str(folder / name), (Path(name).suffix,), [source])
    if campaign.pushes:
        check_picture(str(folder / _CHART), [source])
    for name in (_TABLE, _JUNIT, _CHART):
        # They are made from the kept runs, and an old one must not pass for this campaign's.
        (folder / name).unlink(missing_ok=True)

    def job_of(case: "Case") -> str:
        return job_text(case.arguments, case.duration, campaign.timeout, case.planning)

    def receive(case: "Case", answer: dict[str, Any]) -> str:
        verdict = judge(case, answer, campaign.thresholds).verdict
        return f"{verdict}: {case.scenario}, {case.conditions}"

    answers = runner.run(cases, store, job_of, receive)
    results = [judge(case, answers[case.key], campaign.thresholds) for case in cases]
    written = _write_reports(Path(source).stem, results, folder)
    lines = [*as_lines(source, results), *(f"wrote {path}" for path in written)]
    return as_fields(source, results) | {"files": written}, lines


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
