"""`rtplan terrain`."""

from typing import Annotated

import typer

import rtplan
from rtplan.cli import console, options
from rtplan.text import counted

_Triple = tuple[float, float, float] | None


def terrain(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A mesh, MJCF scene, height map or point cloud.")
    ],
    cell_size: Annotated[
        float | None, typer.Option(metavar="M", help="From one cell to the next.")
    ] = None,
    height_scale: Annotated[
        float | None, typer.Option(metavar="M", help="Of an image, from black to white.")
    ] = None,
    unknown: Annotated[
        float | None, typer.Option(metavar="VALUE", help="Marks unknown cells: 0 for black.")
    ] = None,
    scale: Annotated[
        float, typer.Option(metavar="M", help="The file's unit: 0.001 for millimetres.")
    ] = 1.0,
    origin: Annotated[
        _Triple, typer.Option(metavar="X Y Z", help="Where the file's origin lies.")
    ] = None,
    rpy: Annotated[
        _Triple, typer.Option(metavar="R P Y", help="Turns it, rad: 1.5708 0 0 if y is up.")
    ] = None,
    robot: Annotated[
        str | None,
        typer.Option("--robot", metavar="ROBOT", help="Leave room for it. Default: a person."),
    ] = None,
    output: Annotated[
        str | None,
        typer.Option(
            "-o", "--output", metavar="FILE", help="Save them: .yaml or .json. Default: print them."
        ),
    ] = None,
    picture: Annotated[
        str | None,
        typer.Option("--plot", metavar="FILE", help="Draw them: .png, .svg or .pdf."),
    ] = None,
    as_json: options.JsonOption = False,
) -> None:
    """Find the regions of a mesh, a height map or a point cloud."""
    from rtplan.cli.outputs import check_picture, check_scenario_file
    from rtplan.files import layout
    from rtplan.files.scenario import save_text, scenario_suffix
    from rtplan.files.terrain import read_terrain
    from rtplan.model.terrain import TerrainFile
    from rtplan.model.versions import SCENARIO_FORMAT

    if output is not None:
        check_scenario_file(output, [file])
    if picture is not None:
        check_picture(picture, [file])
    size = None if robot is None else rtplan.load_robot(robot)
    keys = {"origin": origin or (0, 0, 0), "rpy": rpy, "scale": scale, "cell_size": cell_size}
    try:
        source = TerrainFile(file=file, height_scale=height_scale, unknown=unknown, **keys)
        regions, storeys = read_terrain(source, size)
    except rtplan.InputError as error:
        raise _with_options(error) from None

    fields = {"format": SCENARIO_FORMAT, "terrain": layout.to_plain(regions, defaults=False)}
    if output is not None:
        is_json = scenario_suffix(output) == ".json"
        save_text((layout.as_json if is_json else layout.as_yaml)(fields), output)
    if picture is not None:
        from rtplan.viz import save_figure
        from rtplan.viz.terrain import draw_terrain

        save_figure(draw_terrain(file, regions, storeys), picture)

    feet, hands = (sum(kind in each.allow for each in regions) for kind in ("foot", "hand"))
    summary = (
        f"{file}: {counted(feet, 'region')} for feet, {hands} for hands and "
        f"{counted(len(regions) - feet - hands, 'obstacle')}, on cells of "
        f"{storeys[0].cell_size:g} m"
    )
    written = [f"wrote {name}" for name in (output, picture) if name is not None]
    if as_json:
        files = {"file": file, "output": output, "plot": picture}
        found = {"cell_size": storeys[0].cell_size, "terrain": fields["terrain"]}
        console.result_json({"ok": True, **files, **found})
    elif output is None and picture is None:
        console.message(summary)
        console.result_file(layout.as_yaml(fields))
    else:
        console.result(summary, *written)


def _with_options(error: rtplan.InputError) -> rtplan.InputError:
    """A scenario's keys are options here."""
    import re

    def option(key: re.Match[str]) -> str:
        return "--" + key[1].replace("_", "-") + re.sub(r"[:\[\],]", "", key[2] or "")

    cause = re.sub(r"`(cell_size|height_scale|scale|rpy|unknown)(:[^`]*)?`", option, error.cause)
    named = "".join(f"--{key}: ".replace("_", "-") for key in error.key[:1] if key != "file")
    return rtplan.InputError(named + cause, file=error.file)
