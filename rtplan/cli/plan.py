"""`rtplan plan`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import rtplan
from rtplan.cli import console, options
from rtplan.cli.options import JsonOption, ScenarioArgument
from rtplan.cli.planning import Planning
from rtplan.errors import InputError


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
    optimize_timing: Annotated[
        bool, typer.Option("--optimize-timing", help="Let the contacts' times move.")
    ] = False,
    whole_body: Annotated[
        bool, typer.Option("--whole-body", help="Plan until the robot's joints can follow.")
    ] = False,
    settled: Annotated[
        str | None,
        typer.Option(
            "--save-scenario", metavar="FILE", help="Save the plan's contacts and limits: .yaml."
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Plan a scenario, verify the plan and print a summary."""
    from rtplan.cli.outputs import (
        check_picture,
        check_plan_file,
        check_scenario_file,
        scenario_files,
    )
    from rtplan.cli.summary import describe_plan
    from rtplan.model.scenario import with_contacts

    scenario = rtplan.load_scenario(source)
    if output is not None:
        check_plan_file(output, scenario_files(source))
    if picture is not None:
        check_picture(picture, scenario_files(source))
    if settled is not None:
        check_scenario_file(settled, scenario_files(source))
        if output is not None and Path(output).resolve() == Path(settled).resolve():
            raise InputError("cannot hold both the plan and its scenario", file=settled)

    planning = Planning(method, solver, contact_solver, time_limit, optimality_gap, optimize_timing)
    planned = planning.plan(scenario, whole_body=whole_body)
    console.warn(planned.report.warnings)
    if output is not None:
        planned.save(output)
    if picture is not None:
        rtplan.plot(planned, picture)
    if settled is not None:
        rtplan.save_scenario(with_contacts(planned.scenario, planned.contacts), settled)

    if as_json:
        size = {"steps": len(planned.time) - 1, "duration": float(planned.time[-1])}
        files = {"scenario": source, "output": output, "plot": picture}
        console.result_json({"ok": True, **files, **size, **asdict(planned.report)})
    else:
        written = [f"wrote {path}" for path in (output, picture, settled) if path is not None]
        console.result(*describe_plan(source, planned, whole_body), *written)
