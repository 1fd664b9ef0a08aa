"""One tick's whole-body QP, over joint accelerations q̈ and the wrenches w of the limbs in contact.

The floating base has no motor, so its six rows of M q̈ + h = Jᵀ w are equalities. The other rows
are the torques, which are bounded. Every wrench stays in its contact's cone.
"""

from dataclasses import dataclass

import daqp
import numpy as np

from rtplan.model.angles import Array
from rtplan.model.robot import Effector

BASE = 6
CONE_ROWS = 11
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


def solve(problem: Problem) -> Array | None:
    """x, or None if the limits contradict each other."""
    weighted = problem.tasks * problem.weights[:, None]
    accelerations, forces = problem.acceleration_limits, problem.force_limits
    upper = (accelerations[:, 1], forces[:, 1] - problem.bias, problem.cone_limits)
    unbounded = np.full(len(problem.cones), -_UNBOUNDED)
    lower = (accelerations[:, 0], forces[:, 0] - problem.bias, unbounded)
    sense = np.zeros(2 * len(forces) + len(unbounded), np.intc)
    sense[len(forces) : len(forces) + BASE] = _EQUALITY
    x, _, flag, _ = daqp.solve(
        weighted.T @ weighted,
        -(problem.weights * problem.targets) @ weighted,
        np.concatenate((problem.forces, problem.cones)),
        np.concatenate(upper),
        np.concatenate(lower),
        sense,
    )
    return np.asarray(x) if flag > 0 else None


def wrench_cone(effector: Effector, friction: float) -> Array:
    """Rows C with C w ≤ 0 for a wrench in the contact frame; the last row is its normal force."""
    patch = np.array([effector.cop_x, effector.cop_y])
    (back, front), (right, left) = patch + np.array([-_POINT_PATCH, _POINT_PATCH])
    slip = friction / np.sqrt(2)
    twist = max(effector.torsion, _POINT_PATCH)
    middle_x, middle_y = (back + front) / 2, (right + left) / 2
    return np.array(
        [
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
            (0, 0, 1, 0, 0, 0),
        ]
    )
