"""`rtplan examples`."""

from typing import Annotated

import typer

from rtplan.cli import console
from rtplan.cli.failures import misuse


def examples(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="Print this scenario or robot.")
    ] = None,
    schema: Annotated[
        bool, typer.Option("--schema", help="Print the JSON Schema of scenario files.")
    ] = False,
) -> None:
    """List the built-in scenarios and robots, or print one."""
    import rtplan.examples as built_in

    if schema and name is not None:
        raise misuse("Give NAME or --schema, not both.", "rtplan examples")
    if schema:
        from rtplan.files.schema import scenario_schema

        console.result_json(scenario_schema())
    elif name is not None:
        console.result_file(built_in.text(name))
    else:
        scenarios, robots = built_in.scenario_names(), built_in.robot_names()
        rows = console.table([(each, built_in.description(each)) for each in (*scenarios, *robots)])
        console.result("scenarios", *rows[: len(scenarios)], "robots", *rows[len(scenarios) :])
