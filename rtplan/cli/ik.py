"""`rtplan ik`."""

from typing import Annotated

import typer

import rtplan
from rtplan.cli import console
from rtplan.cli.failures import CHECK_FAILED
from rtplan.cli.options import JsonOption, ModelOption, PlanArgument
from rtplan.robots import require_robots


def ik(
    source: PlanArgument,
    output: Annotated[
        str | None, typer.Option("-o", "--output", metavar="FILE", help="Save the motion: .npz.")
    ] = None,
    picture: Annotated[
        str | None,
        typer.Option("--plot", metavar="FILE", help="Draw planned against kinematic momentum."),
    ] = None,
    model_file: ModelOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find joint motions that follow a plan's momentum and limbs."""
    require_robots("rtplan ik")
    from rtplan.cli.outputs import check_output, check_picture
    from rtplan.files.reading import naming
    from rtplan.robots.fitting import load_robot_description
    from rtplan.robots.kinematics import follow
    from rtplan.robots.meshes import Meshes
    from rtplan.robots.motion import save_motion, shortfalls, summarise

    plan = rtplan.load_plan(source)
    if output is not None:
        check_output(output, (".npz",), [source])
    if picture is not None:
        check_picture(picture, [source])
    with naming(source):
        description = load_robot_description(
            plan.scenario.robot, Meshes(collision=True), model_file
        )
        model = description.compile()
        motion = follow(plan, model)
    if output is not None:
        save_motion(motion, model, output)
    if picture is not None:
        from rtplan.viz import save_figure
        from rtplan.viz.momentum import draw_momentum

        untracked = follow(plan, model, tracks_angular_momentum=False)
        save_figure(draw_momentum(plan, motion, untracked), picture)

    errors, faults = summarise(plan, motion), shortfalls(plan, motion)
    if as_json:
        files = {"plan": source, "output": output, "plot": picture}
        console.result_json({"ok": not faults, **files, "faults": faults, **errors})
    else:
        rows = [
            ("CoM", f"{1e3 * errors['com_error']:.2f} mm at most"),
            ("limbs", f"{1e3 * errors['limb_error']:.2f} mm at most"),
            ("linear momentum", f"{errors['linear_momentum_error']:.3g} N·s RMS"),
            ("angular momentum", f"{errors['angular_momentum_error']:.3g} N·m·s RMS"),
        ]
        written = [f"wrote {path}" for path in (output, picture) if path is not None]
        heading = f"{source}: {len(motion.time):,} frames, which differ from the plan by"
        console.result(heading, *console.table(rows), *faults, *written)
    if faults:
        raise typer.Exit(CHECK_FAILED)
