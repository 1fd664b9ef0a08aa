"""What the parts of the scene share: colours and outlines."""

import numpy as np
from matplotlib.colors import to_rgb
from numpy.typing import NDArray

from rtplan.model.angles import Array
from rtplan.model.robot import Effector
from rtplan.result import Plan
from rtplan.viz.style import effector_colours

Colour = tuple[int, int, int]

INK: Colour = (34, 34, 34)


def limb_colours(plan: Plan) -> list[Colour]:
    """As in the plots."""
    return [colour_of(to_rgb(shade)) for shade in effector_colours(plan).values()]


def colour_of(fractions: tuple[float, ...]) -> Colour:
    red, green, blue = (round(255 * fraction) for fraction in fractions[:3])
    return red, green, blue


def segments(points: Array, *, closed: bool = False) -> Array:
    """(N, 2, 3) from each point to the next."""
    pairs = np.stack([points, np.roll(points, -1, axis=0)], axis=1)
    return pairs if closed else pairs[:-1]


def fan(count: int) -> NDArray[np.int_]:
    """The triangles of a convex outline."""
    return np.array([(0, corner, corner + 1) for corner in range(1, count - 1)])


def sole_outline(limb: Effector, least: float) -> Array:
    """The CoP range in the contact frame, widened to `least` so that a point can be seen."""
    (back, front), (right, left) = (
        (min(low, (low + high - least) / 2), max(high, (low + high + least) / 2))
        for low, high in (limb.cop_x, limb.cop_y)
    )
    return np.array([(back, right, 0), (front, right, 0), (front, left, 0), (back, left, 0)])
