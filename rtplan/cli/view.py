"""`rtplan view`."""

from pathlib import Path
from typing import Annotated

import typer

import rtplan
from rtplan.cli import console
from rtplan.cli.options import PlanArgument
from rtplan.errors import InputError


def view(
    source: PlanArgument,
    model_file: Annotated[
        str | None,
        typer.Option("--model", metavar="FILE", help="A URDF or MJCF, in place of the robot's."),
    ] = None,
    port: Annotated[
        int,
        typer.Option(
            metavar="PORT", min=0, max=65535, help="On 127.0.0.1. 0 takes any that is free."
        ),
    ] = 0,
) -> None:
    """Show a plan in 3D, on a page that only this computer can open."""
    from rtplan.viz.viewer import require_view

    require_view()
    from rtplan.robots.fitting import load_robot_description
    from rtplan.robots.kinematics import follow
    from rtplan.robots.meshes import Meshes
    from rtplan.robots.motion import shortfalls
    from rtplan.text import counted
    from rtplan.viz.viewer.page import Page, serving

    plan, body = rtplan.load_plan(source), None
    if model_file is not None or plan.scenario.robot.model is not None:
        try:
            description = load_robot_description(
                plan.scenario.robot, Meshes(collision=True, visual=True), model_file
            )
            model = description.compile()
            body = model, follow(plan, model)
        except InputError as error:
            if model_file is not None:
                raise
            console.warn([f"showing a stick figure, since the model cannot be used: {error}"])
        else:
            if missing := description.left_out:
                console.warn([f"{counted(len(missing), 'shape')} left out, such as {missing[0]}"])
            console.warn(shortfalls(plan, body[1]))
    with serving(port) as server:
        page = Page(server, plan, Path(source).name, body)
        console.result(page.address)
        console.message("Open that address in a browser. Ctrl-C stops the server.")
        page.run()
