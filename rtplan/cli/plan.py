"""`rtplan plan`."""

from dataclasses import asdict
from typing import Annotated

import typer

import rtplan
from rtplan.cli import console, options
from rtplan.cli.options import JsonOption, ScenarioArgument
from rtplan.cli.planning import Planning


def plan(
    source: ScenarioArgument,
    output: Annotated[
        str | None,
        typer.Option("-o", "--output", metavar="FILE", help="Save the plan: .npz, .json or .csv."),
    ] = None,
    picture: Annotated[
        str | None, typer.Option("--plot", metavar="FILE", help="Draw it: .png, .svg or .pdf.")
    ] = None,
    method: options.MethodOption = "refined",
    solver: options.SolverOption = "ecos",
    contact_solver: options.ContactSolverOption = "auto",
    time_limit: options.TimeLimitOption = None,
    optimality_gap: options.GapOption = options.DEFAULT_GAP,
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

    planned = Planning(method, solver, contact_solver, time_limit, optimality_gap).plan(scenario)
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
