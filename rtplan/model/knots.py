"""The time grid: a knot on every switch, and the spans between them cut evenly."""

from collections.abc import Iterable
from itertools import accumulate

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtplan.model.angles import Array
from rtplan.model.limits import SAME_INSTANT


def cut_spans(switches: Iterable[float], duration: float, dt: float) -> tuple[Array, Array]:
    """The spans' edges, and the number of steps in each (as floats: it may be vast)."""
    kept = [0.0]
    for switch in sorted(switches):
        if kept[-1] + SAME_INSTANT < switch < duration - SAME_INSTANT:
            kept.append(switch)
    edges = np.array([*kept, duration])
    # Rounding in a span's length must not add a step.
    return edges, np.maximum(np.ceil((edges[1:] - edges[:-1] - 5e-10) / dt), 1)


def place_knots(switches: Iterable[float], duration: float, dt: float) -> Array:
    edges, counts = cut_spans(switches, duration, dt)
    steps_before = [0.0, *accumulate(counts.tolist())]
    knots: Array = np.interp(np.arange(steps_before[-1] + 1), steps_before, edges)
    return knots


def intervals_between(time: Array, start: ArrayLike, end: ArrayLike) -> NDArray[np.intp]:
    """(2, n): for each span, the first interval inside it and the first after it."""
    return ((time[:-1] + time[1:]) / 2).searchsorted(np.array((start, end)))
