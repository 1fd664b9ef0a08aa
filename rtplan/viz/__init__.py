"""Pictures of plans. Matplotlib, the extra `plot`, is loaded only to draw one."""

import io
import os
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from rtplan.errors import InputError, missing_extra
from rtplan.files.atomic import check_writable, replacing
from rtplan.result import Plan

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(plan: Plan, path: str | os.PathLike[str]) -> None:
    """Draw a plan as .png, .svg or .pdf, by the suffix. A failure leaves the file as it was."""
    check_plottable(path)
    from rtplan.viz.page import draw_page

    save_figure(draw_page(plan), path)


def save_figure(figure: "Figure", path: str | os.PathLike[str]) -> None:
    picture = io.BytesIO()
    figure.savefig(picture, format=Path(path).suffix[1:].lower(), dpi="figure")
    with replacing(path) as file:
        file.write(picture.getbuffer())


def check_plottable(path: str | os.PathLike[str]) -> None:
    """Raise the `InputError` that `plot` would, before there is a plan."""
    if Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError("a plot's name must end in .png, .svg or .pdf", file=os.fspath(path))
    if find_spec("matplotlib") is None:
        raise missing_extra("plotting", "plot")
    check_writable(path)
