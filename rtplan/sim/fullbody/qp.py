"""One tick's whole-body QP, over joint accelerations q̈ and the wrenches w of the limbs in contact.

The floating base has no motor, so its six rows of M q̈ + h = Jᵀ w are equalities. The other rows
are the torques, which are bounded. Every wrench stays in its contact's cone.
"""

from dataclasses import dataclass
from itertools import product

import daqp
import numpy as np

from rtplan.model.angles import Array
from rtplan.model.robot import Effector, is_point, outline_of

BASE = 6
_EQUALITY = 5
_UNBOUNDED = 1e30
# A point contact is a very small patch, so that it needs no rows of its own.
_POINT_PATCH = 1e-4


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise ‖weights · (tasks x − targets)‖² over x = (q̈, w)."""

    tasks: Array
    targets: Array
    weights: Array
    forces: Array
    """The generalised forces that x needs are `forces @ x + bias`."""
    bias: Array
    force_limits: Array
    """(nv, 2), zero for the base."""
    acceleration_limits: Array
    """(nv, 2)."""
    cones: Array
    """`cones @ x <= cone_limits`."""
    cone_limits: Array
    floors: Array
    """Weighted tasks of one side: what `floors @ x` lacks of `floor_targets` is in the cost too."""
    floor_targets: Array


def solve(problem: Problem) -> Array | None:
    """x, or None if the limits contradict each other."""
    weighted = problem.tasks * problem.weights[:, None]
    size, slacks = weighted.shape[1], len(problem.floors)
    hessian, gradient = np.eye(size + slacks), np.zeros(size + slacks)
    hessian[:size, :size] = weighted.T @ weighted
    gradient[:size] = -(problem.weights * problem.targets) @ weighted
    hard = len(problem.forces) + len(problem.cones)
    rows = np.eye(hard + slacks, size + slacks, size - hard)
    rows[:, :size] = np.concatenate((problem.forces, problem.cones, problem.floors))
    accelerations, forces = problem.acceleration_limits, problem.force_limits
    above, below = np.full(slacks, _UNBOUNDED), np.full(len(problem.cones), -_UNBOUNDED)
    upper = (accelerations[:, 1], forces[:, 1] - problem.bias, problem.cone_limits, above)
    lower = (accelerations[:, 0], forces[:, 0] - problem.bias, below, problem.floor_targets)
    sense = np.zeros(len(accelerations) + len(rows), np.intc)
    sense[len(forces) : len(forces) + BASE] = _EQUALITY
    x, _, flag, _ = daqp.solve(
        hessian, gradient, rows, np.concatenate(upper), np.concatenate(lower), sense
    )
    return np.asarray(x[:size]) if flag > 0 else None


def wrench_cone(effector: Effector, friction: float) -> Array:
    """Rows C with C w ≤ 0 for a wrench in the contact frame; the last row is its normal force."""
    patch = np.array([effector.cop_x, effector.cop_y])
    (back, front), (right, left) = patch + np.array([-_POINT_PATCH, _POINT_PATCH])
    slip = friction / np.sqrt(2)
    twist = max(effector.torsion, _POINT_PATCH)
    middle_x, middle_y = (back + front) / 2, (right + left) / 2
    rows = [
        (1, 0, -slip, 0, 0, 0),
        (-1, 0, -slip, 0, 0, 0),
        (0, 1, -slip, 0, 0, 0),
        (0, -1, -slip, 0, 0, 0),
        (0, 0, -left, 1, 0, 0),
        (0, 0, right, -1, 0, 0),
        (0, 0, -front, 0, -1, 0),
        (0, 0, back, 0, 1, 0),
        (middle_y, -middle_x, -twist, 0, 0, 1),
        (-middle_y, middle_x, -twist, 0, 0, -1),
    ]
    return np.vstack((rows, _twist_rows(effector, slip), (0, 0, 1, 0, 0, 0)))


def edge_at(foot: Effector, x: float) -> Effector:
    """The foot as it is on its toe, in a frame in which that lies at `x`."""
    return foot.model_copy(update={"cop_x": (x, x), "sole": ((x, x), outline_of(foot)[1])})


def _twist_rows(effector: Effector, slip: float) -> Array:
    """What friction at the sole's four corners can give. It falls to nothing as the centre of
    pressure nears a corner, where a foot that is asked for `torsion` would spin."""
    if is_point(effector):
        return np.empty((0, 6))
    outline = np.array(outline_of(effector))
    (x, y), (long, wide) = outline.mean(axis=1), np.ptp(outline, axis=1) / 2 + 2 * _POINT_PATCH
    fx, fy, fz, *moments = np.eye(6)
    roll, pitch, yaw = np.array(moments) - (y * fz, -x * fz, x * fy - y * fx)
    return np.array(
        [
            way * yaw
            + a * (wide * fx + way * slip * roll)
            + b * (long * fy + way * slip * pitch)
            - slip * (long + wide) * fz
            for way, a, b in product((1, -1), repeat=3)
        ]
    )
