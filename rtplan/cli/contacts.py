"""`rtplan contacts`."""

from dataclasses import asdict
from typing import Annotated

import typer

import rtplan
from rtplan.cli import console, options
from rtplan.cli.planning import Planning
from rtplan.errors import InputError, PlanningError
from rtplan.text import counted


def contacts(
    source: options.ScenarioArgument,
    output: Annotated[
        str | None,
        typer.Option(
            "-o", "--output", metavar="FILE", help="Save it: .yaml or .json. Default: print it."
        ),
    ] = None,
    method: options.MethodOption = "refined",
    solver: options.SolverOption = "ecos",
    contact_solver: options.ContactSolverOption = "auto",
    time_limit: options.TimeLimitOption = None,
    optimality_gap: options.GapOption = options.DEFAULT_GAP,
    as_json: options.JsonOption = False,
) -> None:
    """Turn a scenario's gait into chosen contacts."""
    from rtplan.cli.outputs import check_scenario_file, scenario_files
    from rtplan.cli.summary import selection_rows
    from rtplan.files.layout import to_plain
    from rtplan.files.scenario import scenario_text

    scenario = rtplan.load_scenario(source)
    if scenario.gait is None:
        raise InputError("has no `gait`, so its contacts are already given", file=source)
    if output is not None:
        check_scenario_file(output, scenario_files(source))

    planning = Planning(method, solver, contact_solver, time_limit, optimality_gap)
    planned = planning.plan(scenario)
    fixed = planned.scenario.replace(gait=None, contacts=planned.contacts)
    try:
        planning.plan(fixed)
    except PlanningError as error:
        error.cause = f"the chosen contacts do not plan once they are fixed: {error.cause}"
        error.file = source
        raise
    console.warn(planned.report.warnings)
    if output is not None:
        rtplan.save_scenario(fixed, output)

    selection = planned.report.selection
    assert selection is not None
    heading = f"{source}: {counted(len(fixed.contacts), 'contact')}, verified by planning them"
    summary = [heading, *console.table(selection_rows(selection))]
    if as_json:
        chosen = {"contacts": to_plain(fixed.contacts), "selection": asdict(selection)}
        files = {"scenario": source, "output": output}
        console.result_json({"ok": True, **files, **chosen, "warnings": planned.report.warnings})
    elif output is None:
        console.message(*summary)
        console.result_file(scenario_text(fixed))
    else:
        console.result(*summary, f"wrote {output}")
