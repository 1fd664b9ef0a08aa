"""`rtplan export`."""

from pathlib import Path
from typing import Annotated

import typer

import rtplan
from rtplan.cli import console
from rtplan.cli.failures import CHECK_FAILED
from rtplan.cli.options import JsonOption, ModelOption, PlanArgument
from rtplan.export import FPS_BY_SUFFIX, MAX_FPS, MESH_SUFFIXES
from rtplan.robots import require_robots


def export(
    source: PlanArgument,
    output: Annotated[
        str, typer.Option("-o", "--output", metavar="FILE", help="The motion: .csv or .npz.")
    ],
    fps: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=1, max=MAX_FPS, help="Frames a second. Default: .csv 30, .npz 50."
        ),
    ] = None,
    terrain: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Save the terrain too: .stl, .obj, .ply or .glb."),
    ] = None,
    model_file: ModelOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write a plan as a whole-body reference motion, for training a controller."""
    require_robots("rtplan export")
    from rtplan.cli.outputs import check_output
    from rtplan.export.clip import clip_of, walking_speed
    from rtplan.export.files import terrain_mesh, write_csv, write_npz
    from rtplan.files.atomic import replacing
    from rtplan.files.reading import naming
    from rtplan.sim.fullbody.body import load_body

    plan = rtplan.load_plan(source)
    scenario, suffix = plan.scenario, Path(output).suffix.lower()
    inputs = [source, *([scenario.surface.file] if scenario.surface else [])]
    check_output(output, tuple(FPS_BY_SUFFIX), inputs)
    if terrain is not None:
        check_output(terrain, MESH_SUFFIXES, inputs)
    with naming(source):
        body = load_body(scenario.robot, scenario.gravity, model_file)
        clip = clip_of(plan, body, fps or FPS_BY_SUFFIX[suffix])
        contents = {} if terrain is None else {terrain: terrain_mesh(plan, terrain)}
    console.warn(clip.warnings)
    if not clip.faults:
        with replacing(output) as file:
            if suffix == ".csv":
                write_csv(file, clip)
            else:
                write_npz(file, clip, plan, body)
        for path, content in contents.items():
            with replacing(path) as file:
                file.write(content)

    if as_json:
        files = {"plan": source, "output": output, "terrain": terrain}
        size = {"fps": clip.fps, "frames": len(clip.qpos), "joints": body.joints}
        figures = {"speed": walking_speed(plan), "slide": clip.slide}
        found = {"faults": clip.faults, "warnings": clip.warnings}
        console.result_json({"ok": not clip.faults, **files, **size, **figures, **found})
    elif clip.faults:
        advice = "`rtplan plan --whole-body` looks for a plan that the joints can follow"
        console.result(*clip.faults, f"nothing was written; {advice}")
    else:
        console.result(
            f"{source}: {len(clip.qpos):,} frames of {len(body.joints)} joints at {clip.fps} fps",
            f"limbs in contact stay within {1e3 * clip.slide:.3f} mm of their places",
            *(f"wrote {path}" for path in (output, *contents)),
        )
    if clip.faults:
        raise typer.Exit(CHECK_FAILED)
