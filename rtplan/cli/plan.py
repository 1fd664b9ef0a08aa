"""`rtplan plan`."""

from dataclasses import asdict
from typing import Annotated, Literal

import typer

import rtplan
from rtplan.cli import console
from rtplan.cli.options import JsonOption, ScenarioArgument
from rtplan.model.report import Method


def plan(
    source: ScenarioArgument,
    output: Annotated[
        str | None,
        typer.Option("-o", "--output", metavar="FILE", help="Save the plan: .npz, .json or .csv."),
    ] = None,
    picture: Annotated[
        str | None, typer.Option("--plot", metavar="FILE", help="Draw it: .png, .svg or .pdf.")
    ] = None,
    method: Annotated[
        Method, typer.Option(help="relaxed and sdp are for comparison, not for a robot.")
    ] = "refined",
    solver: Annotated[Literal["ecos"], typer.Option(help="Solves the convex problems.")] = "ecos",
    as_json: JsonOption = False,
) -> None:
    """Plan a scenario, verify the plan and print a summary."""
    from rtplan.cli.outputs import check_picture, check_plan_file, scenario_files
    from rtplan.cli.summary import describe_plan

    scenario = rtplan.load_scenario(source)
    if output is not None:
        check_plan_file(output, scenario_files(source))
    if picture is not None:
        check_picture(picture, scenario_files(source))

    planned = rtplan.plan(scenario, method=method, solver=solver)
    console.warn(planned.report.warnings)
    if output is not None:
        planned.save(output)
    if picture is not None:
        rtplan.plot(planned, picture)

    if as_json:
        size = {"steps": len(planned.time) - 1, "duration": float(planned.time[-1])}
        files = {"scenario": source, "output": output, "plot": picture}
        console.result_json({"ok": True, **files, **size, **asdict(planned.report)})
    else:
        written = [f"wrote {path}" for path in (output, picture) if path is not None]
        console.result(*describe_plan(source, planned), *written)
