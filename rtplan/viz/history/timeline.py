"""The rows of the timeline, which the view and the plot both draw."""

from dataclasses import dataclass

import numpy as np

from rtplan.model.angles import Array
from rtplan.sim.events import STRAINS
from rtplan.viz import style
from rtplan.viz.history.moments import spans
from rtplan.viz.history.tracks import History

_EVENT_ROWS = {
    "push": (("push",), "#0b4f9e"),
    "order": (("order",), "#1d6b45"),
    "collision": (("collision", "stumble", "brush"), "#8c564b"),
    "at a limit": (tuple(STRAINS.keys() - {"collision", "stumble", "brush"}), "#7a7a7a"),
    "refused": (("refused",), "#d55e00"),
    "parted": (("parted",), "#c9a000"),
    "fall": (("fall",), style.LIMIT),
}


@dataclass(frozen=True, eq=False)
class Row:
    label: str
    colour: str
    spans: Array
    """(N, 2) starts and ends, which are the same for an instant."""
    planned: Array
    """Likewise, when a run's limb was to touch."""


def timeline(history: History) -> list[Row]:
    """A row for each limb that touches, and for each kind of event that there is."""
    rows, none = [], np.empty((0, 2))
    for limb, (name, colour) in enumerate(style.effector_colours(history).items()):
        plan = history.planned
        planned = spans(history, plan.active[:, limb]) if plan else none
        rows.append(Row(name, colour, spans(history, history.track.active[:, limb]), planned))
    for label, (kinds, colour) in _EVENT_ROWS.items():
        own = [(event.start, event.end) for event in history.events if event.kind in kinds]
        rows.append(Row(label, colour, np.reshape(own, (-1, 2)).clip(0, history.end), none))
    return [row for row in rows if len(row.spans) or len(row.planned)]
