"""What the parts of the scene share: colours and outlines."""

import math

import numpy as np
from matplotlib.colors import to_rgb
from numpy.typing import NDArray

from rtplan.model.angles import Array
from rtplan.model.robot import Effector
from rtplan.model.values import Quaternion
from rtplan.viz.history.tracks import History
from rtplan.viz.style import effector_colours

Colour = tuple[int, int, int]

INK: Colour = (34, 34, 34)
PLANNED: Colour = (40, 160, 80)
# Every node but the light hangs from this one.
WORLD = "/world"


def limb_colours(history: History) -> list[Colour]:
    """As in the plots."""
    return [colour_of(to_rgb(shade)) for shade in effector_colours(history).values()]


def colour_of(fractions: tuple[float, ...]) -> Colour:
    red, green, blue = (round(255 * fraction) for fraction in fractions[:3])
    return red, green, blue


def pointing(direction: Array) -> Quaternion:
    """The turn that takes z there."""
    x, y, z = direction.tolist()
    yaw, half = math.atan2(y, x), math.atan2(math.hypot(x, y), z) / 2
    return math.cos(half), -math.sin(half) * math.sin(yaw), math.sin(half) * math.cos(yaw), 0.0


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
