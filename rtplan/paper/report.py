"""Turns the results into the folder's files."""

import io
from collections.abc import Iterator

from matplotlib.figure import Figure

from rtplan.paper import charts, scenes, sections, tracking
from rtplan.paper.experiments import Results
from rtplan.paper.folder import REPORT, Writer, writing
from rtplan.paper.markup import page
from rtplan.paper.numbers import Numbers
from rtplan.paper.recovery import Recovery


def files_of(results: Results, numbers: Numbers) -> dict[str, Writer]:
    """By name. The report comes last, so that a folder that has one is whole."""
    pictures = {f"{name}.png": _png(figure) for name, figure in _figures(results)}
    report = page(sections.TITLE, sections.blocks(numbers), pictures)
    files = {name: writing(picture) for name, picture in pictures.items()}
    for trial in results.trials:
        if trial.plan:
            files[f"{trial.task.example}.npz"] = trial.plan.save
        if isinstance(trial.result, Recovery):
            files[f"{trial.task.example}_log.npz"] = trial.result.pushed.log.save
    if results.walk:
        files[f"{tracking.EXAMPLE}.npz"] = results.walk.plan.save
    return files | {REPORT: writing(report.encode())}


def _figures(results: Results) -> Iterator[tuple[str, Figure]]:
    for trial in results.trials:
        if isinstance(trial.result, Recovery):
            yield trial.task.example, scenes.draw_recovery(trial.result)
        elif trial.plan:
            yield trial.task.example, scenes.draw_task(trial.plan)
    if results.timings:
        yield "timing", charts.draw_timing(results.timings)
    if solved := [trial for trial in results.trials if trial.formulations]:
        yield "tightness", charts.draw_tightness(solved)
        yield "formulations", charts.draw_formulations(solved)
    if results.walk:
        yield "momentum", charts.draw_walk(results.walk)


def _png(figure: Figure) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi="figure")
    return picture.getvalue()
