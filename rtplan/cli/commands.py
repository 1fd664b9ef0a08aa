"""The list of commands, and the options that come before one."""

from typing import Annotated

import typer

from rtplan.cli import (
    console,
    contacts,
    examples,
    export,
    ik,
    monitor,
    paper,
    plan,
    plot,
    profile,
    replay,
    robot,
    ros,
    run,
    send,
    serve,
    sim,
    stream,
    sweep,
    terrain,
    verify,
    view,
)
from rtplan.cli.failures import BAD_INPUT

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
app.command()(plan.plan)
app.command()(contacts.contacts)
app.command()(verify.verify)
app.command()(plot.plot)
app.command()(examples.examples)
app.command(cls=robot.RobotCommand)(robot.robot)
app.command()(terrain.terrain)
app.command()(stream.stream)
app.command()(monitor.monitor)
app.command()(run.run)
app.command(context_settings=send.SETTINGS)(send.send)
app.command(context_settings=ros.SETTINGS)(ros.ros)
app.command()(serve.serve)
app.command()(sim.sim)
app.command()(replay.replay)
app.command()(profile.profile)
app.command()(ik.ik)
app.command()(export.export)
app.command()(view.view)
app.command()(sweep.sweep)
app.command()(paper.paper)


@app.callback(invoke_without_command=True)
def rtplan(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version and exit.")] = False,
) -> None:
    """Plan a legged robot's centre of mass, momentum and contact forces.

    Start with: rtplan plan walk --plot walk.png
    """
    if version:
        from importlib import metadata

        console.result(f"rtplan {metadata.version('rtplan')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        console.message(*context.get_help().splitlines())
        raise typer.Exit(BAD_INPUT)
