"""`rtplan verify`."""

from dataclasses import asdict
from typing import Annotated

import typer

import rtplan
from rtplan.cli import console
from rtplan.cli.failures import CHECK_FAILED
from rtplan.cli.options import JsonOption, PlanArgument, ScenarioArgument
from rtplan.text import counted


def verify(
    source: ScenarioArgument,
    plan: PlanArgument,
    whole_body: Annotated[
        bool,
        typer.Option("--whole-body", help="Check the joints and links of the robot's model too."),
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Check a plan against a scenario, from the physics alone."""
    from rtplan.cli.summary import describe_margins
    from rtplan.files.plan import read_trajectory
    from rtplan.verification import verify_trajectory

    scenario = rtplan.load_scenario(source)
    verdict = (
        rtplan.verify_whole_body(scenario, rtplan.load_plan(plan))
        if whole_body
        else verify_trajectory(scenario, *read_trajectory(plan))
    )
    console.warn(verdict.warnings)
    if as_json:
        console.result_json({"ok": verdict.ok, "scenario": source, "plan": plan, **asdict(verdict)})
    elif verdict.ok:
        holds = f"{plan}: holds for {source}{', with the whole body' * whole_body}"
        console.result(holds, *describe_margins(verdict.margins))
    else:
        console.result(
            f"{plan}: FAILS for {source}, with {counted(len(verdict.faults), 'fault')}",
            *(f"  {fault}" for fault in verdict.faults),
        )
    if not verdict.ok:
        raise typer.Exit(CHECK_FAILED)
