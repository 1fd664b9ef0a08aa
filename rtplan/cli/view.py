"""`rtplan view`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import rtplan
from rtplan.cli import console
from rtplan.cli.options import ModelOption, ShownArgument
from rtplan.errors import InputError

if TYPE_CHECKING:
    from rtplan.result import Plan
    from rtplan.viz.history.tracks import History
    from rtplan.viz.viewer.figures import Moving


def view(
    source: ShownArgument,
    model_file: ModelOption = None,
    port: Annotated[
        int,
        typer.Option(
            metavar="PORT", min=0, max=65535, help="On 127.0.0.1. 0 takes any that is free."
        ),
    ] = 0,
) -> None:
    """Show a plan or a run in 3D, on a page that only this computer can open."""
    from rtplan.viz.viewer import require_view

    require_view()
    from rtplan.viz.history import read_run
    from rtplan.viz.history.plans import history_of_plan
    from rtplan.viz.viewer.page import Page
    from rtplan.viz.viewer.server import serving

    plan = moving = None
    if (history := read_run(source)) is None:
        history = history_of_plan(plan := rtplan.load_plan(source))
    console.warn(history.lacks)
    if (file := model_file or history.model) is not None:
        try:
            moving = _moving(file, history, plan)
        except InputError as error:
            if model_file is not None:
                raise
            console.warn([f"showing a stick figure, since the model cannot be used: {error}"])
    with serving(port) as server:
        page = Page(server, history, Path(source).name, moving)
        console.result(page.address)
        console.message("Open that address in a browser. Ctrl-C stops the server.")
        page.run()


def _moving(file: str, history: "History", plan: "Plan | None") -> "Moving":
    """A plan moves the model by inverse kinematics, and a log by its own joints."""
    from rtplan.robots.fitting import load_robot_description
    from rtplan.robots.kinematics import follow
    from rtplan.robots.loading import load_description
    from rtplan.robots.meshes import Meshes
    from rtplan.robots.motion import shortfalls
    from rtplan.text import counted
    from rtplan.viz.viewer.figures import Moving

    meshes = Meshes(collision=True, visual=True)
    if plan is not None:
        description = load_robot_description(plan.scenario.robot, meshes, file)
        motion = follow(plan, model := description.compile())
        moving, faults = Moving(model, motion.time, motion.qpos), shortfalls(plan, motion)
    elif history.qpos is None:
        raise InputError(
            "needs a plan, or a log of --plant mujoco: this has no joints", key=["--model"]
        )
    else:
        model = (description := load_description(file, meshes)).compile()
        joints = [model.joint(joint).name for joint in range(1, model.njnt)]
        if model.nq != history.qpos.shape[1] or (history.joints and history.joints.names != joints):
            raise InputError("its joints are not those of the log", file=file)
        moving, faults = Moving(model, history.time, history.qpos), []
    if missing := description.left_out:
        console.warn([f"{counted(len(missing), 'shape')} left out, such as {missing[0]}"])
    console.warn(faults)
    return moving
