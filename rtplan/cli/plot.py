"""`rtplan plot`."""

from typing import Annotated

import typer

import rtplan
from rtplan.cli import console
from rtplan.cli.options import PlanArgument


def plot(
    plan: PlanArgument,
    output: Annotated[
        str,
        typer.Option("-o", "--output", metavar="FILE", help="The picture: .png, .svg or .pdf."),
    ],
) -> None:
    """Draw a plan's contacts, path, momenta and forces."""
    from rtplan.cli.outputs import check_picture

    check_picture(output, inputs=[plan])
    rtplan.plot(rtplan.load_plan(plan), output)
    console.result(f"wrote {output}")
