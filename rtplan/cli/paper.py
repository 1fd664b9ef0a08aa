"""`rtplan paper`."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from rtplan.cli import console
from rtplan.cli.failures import CHECK_FAILED
from rtplan.cli.options import JsonOption
from rtplan.errors import missing_extra


def paper(
    output: Annotated[
        str,
        typer.Option("-o", "--output", metavar="FOLDER", help="New, empty, or an earlier report."),
    ],
    as_json: JsonOption = False,
) -> None:
    """Run the paper's experiments, and write a report with figures."""
    if find_spec("matplotlib") is None:
        raise missing_extra("rtplan paper", "plot")
    from rtplan.paper import folder

    folder.claim(output)
    from rtplan.paper.experiments import lacking_extras, run_experiments
    from rtplan.paper.numbers import as_numbers
    from rtplan.paper.report import files_of
    from rtplan.paper.sections import headlines

    skipped = lacking_extras()
    console.warn(f"left out: {why}" for why in skipped.values())
    results = run_experiments(skipped, console.message)
    console.message("drawing the report")
    numbers = as_numbers(results)
    folder.fill(output, numbers, files_of(results, numbers))

    report = str(Path(output, folder.REPORT))
    if as_json:
        console.result_json(numbers | {"output": output, "report": report})
    else:
        console.result(*headlines(numbers), f"wrote {report}")
    if results.failures:
        raise typer.Exit(CHECK_FAILED)
