"""`rtplan plot`."""

from typing import Annotated

import typer

import rtplan
from rtplan.cli import console
from rtplan.cli.options import ShownArgument


def plot(
    source: ShownArgument,
    output: Annotated[
        str,
        typer.Option("-o", "--output", metavar="FILE", help="The picture: .png, .svg or .pdf."),
    ],
) -> None:
    """Draw a plan's contacts, path, momenta and forces, or a run's timeline and limits."""
    from rtplan.cli.outputs import check_picture
    from rtplan.viz import save_figure
    from rtplan.viz.history import read_run

    check_picture(output, inputs=[source])
    if (run := read_run(source)) is None:
        rtplan.plot(rtplan.load_plan(source), output)
    else:
        from rtplan.viz.runs import draw_run

        save_figure(draw_run(run), output)
    console.result(f"wrote {output}")
