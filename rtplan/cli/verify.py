"""`rtplan verify`."""

from dataclasses import asdict

import typer

import rtplan
from rtplan.cli import console
from rtplan.cli.failures import CHECK_FAILED
from rtplan.cli.options import JsonOption, PlanArgument, ScenarioArgument
from rtplan.text import counted


def verify(source: ScenarioArgument, plan: PlanArgument, as_json: JsonOption = False) -> None:
    """Check a plan against a scenario, from the physics alone."""
    from rtplan.cli.summary import describe_margins
    from rtplan.files.plan import read_trajectory
    from rtplan.verification import verify_trajectory

    verdict = verify_trajectory(rtplan.load_scenario(source), *read_trajectory(plan))
    console.warn(verdict.warnings)
    if as_json:
        console.result_json({"ok": verdict.ok, "scenario": source, "plan": plan, **asdict(verdict)})
    elif verdict.ok:
        console.result(f"{plan}: holds for {source}", *describe_margins(verdict.margins))
    else:
        console.result(
            f"{plan}: FAILS for {source}, with {counted(len(verdict.faults), 'fault')}",
            *(f"  {fault}" for fault in verdict.faults),
        )
    if not verdict.ok:
        raise typer.Exit(CHECK_FAILED)
