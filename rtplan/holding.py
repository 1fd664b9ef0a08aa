"""Whether a plan ends at rest in a stance that it can hold, and with which wrenches.

The last step's own wrenches will not do: they may still be braking.
"""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from rtplan._bridge import Packed
from rtplan._core.conic import Columns, Conic
from rtplan.errors import InputError
from rtplan.model.angles import Array
from rtplan.model.contact import Contact
from rtplan.model.robot import Effector
from rtplan.model.scenario import Scenario, resting_angular_momentum, velocity_tolerance
from rtplan.model.trajectory import Trajectory
from rtplan.sampling import pack, wrenches
from rtplan.solvers import ecos
from rtplan.verification.findings import quantity

# In weights and CoM heights.
_BALANCED = 1e-5
_MOST_ROUNDS = 6
_PRICE_OF_IMBALANCE = 1e4

_HELD: WeakKeyDictionary[Trajectory, Packed] = WeakKeyDictionary()


def packed_with_holding(
    scenario: Scenario, contacts: Sequence[Contact], plan: Trajectory
) -> Packed:
    """The plan as it is published, made once. Raises `InputError` if it cannot hold its end."""
    if plan not in _HELD:
        middle = plan.time[-2:].mean()
        friction = {
            c.effector: c.friction for c in contacts if c.start < middle < (c.end or np.inf)
        }
        grips = [scenario.friction if f is None else f for f in map(friction.get, plan.effectors)]
        _HELD[plan] = pack(scenario, plan, holding_wrenches(scenario, grips, plan))
    return _HELD[plan]


def holding_wrenches(scenario: Scenario, friction: Sequence[float], plan: Trajectory) -> Array:
    """(E, 6): of all that balance within the contacts' limits, the nearest to the last step's."""
    _check_rest(scenario, plan)
    touching = np.flatnonzero(plan.active[-1])
    weight, height = scenario.robot.mass * scenario.gravity, scenario.robot.com_height
    unit = np.repeat([weight, weight * height], 3)
    limbs = [scenario.robot.effectors[plan.effectors[e]] for e in touching]
    grips = [friction[int(e)] for e in touching]
    rotation = plan.rotation[-1, touching]
    to_world = _block_diagonal(rotation.repeat(2, axis=0))
    transfers = np.tile(np.eye(6), (len(limbs), 1, 1))
    levers = (plan.position[-1, touching] - plan.com[-1]) / height
    transfers[:, 3:, :3] = np.cross(np.eye(3), levers[:, None])
    to_net = np.hstack(list(transfers))
    needed = np.r_[np.subtract((0, 0, weight), scenario.external_force), 0, 0, 0] / unit
    cop = plan.cop[-1, touching] / height
    held = wrenches(plan.rotation[-1], plan.force[-1], plan.cop[-1], plan.torque[-1]) / unit

    # The shear's twist about the origin depends on the CoP, so each round takes the last one's.
    for _ in range(_MOST_ROUNDS):
        bases = np.array([_basis(*each, height) for each in zip(limbs, grips, cop, strict=True)])
        to_wrenches = to_world @ _block_diagonal(bases)
        last = held[touching].ravel()
        loads = _solve(scenario, limbs, to_wrenches, last, to_net @ to_wrenches, needed)
        loads = loads.reshape(-1, 6)
        local = (bases @ loads[..., None])[..., 0]
        cop = local[:, [4, 3]] * (-1, 1) / np.maximum(local[:, 2:3], 1e-9)
        force = (rotation @ local[:, :3, None])[..., 0]
        held[touching] = wrenches(rotation, force, cop, bases[:, 5, 5] * loads[:, 5])
        left = to_net @ held[touching].ravel() - needed
        if np.linalg.norm(left) <= _BALANCED:
            return np.asarray(held * unit)
    unbalanced = np.linalg.norm((left * unit).reshape(2, 3), axis=1).round(3)
    raise InputError(
        "the plan ends in a stance that it cannot hold: its last contacts leave "
        f"{quantity(unbalanced[0], 'N')} and {quantity(unbalanced[1], 'N·m')} unbalanced"
    )


def _check_rest(scenario: Scenario, plan: Trajectory) -> None:
    speed = float(np.linalg.norm(plan.linear_momentum[-1])) / scenario.robot.mass
    spin = float(abs(plan.angular_momentum[-1]).max())
    if not plan.active[-1].any():
        cause = "in flight"
    elif speed > velocity_tolerance(scenario):
        cause = f"at {quantity(speed, 'm/s')}"
    elif spin > resting_angular_momentum(scenario):
        cause = f"with an angular momentum of {quantity(spin, 'N·m·s')}"
    else:
        return
    raise InputError(f"the plan does not end at rest, but {cause}")


def _basis(limb: Effector, friction: float, cop: Array, height: float) -> Array:
    """(6, 6) from a contact's loads to its wrench in its own frame, with the shear at `cop`.

    The loads are the normal force n, two shears within a disc of radius n, and two tipping
    moments and a twist each within ±n. So the set has an interior even for a point contact.
    """
    (x, half_x), (y, half_y) = (
        ((low + high) / 2 / height, (high - low) / 2 / height)
        for low, high in (limb.cop_x, limb.cop_y)
    )
    return np.array(
        [
            [0, friction, 0, 0, 0, 0],
            [0, 0, friction, 0, 0, 0],
            [1, 0, 0, 0, 0, 0],
            [y, 0, 0, 0, half_y, 0],
            [-x, 0, 0, -half_x, 0, 0],
            [0, -cop[1] * friction, cop[0] * friction, 0, 0, limb.torsion / height],
        ]
    )


def _solve(
    scenario: Scenario,
    limbs: Sequence[Effector],
    to_wrenches: Array,
    last: Array,
    to_net: Array,
    needed: Array,
) -> Array:
    """The loads. Two more variables bound the distance from `last` and the imbalance."""
    count, weight = 6 * len(limbs), scenario.robot.mass * scenario.gravity
    pick = np.eye(count + 2)
    linear: list[tuple[Array, float]] = []
    discs: list[tuple[Array, float]] = []
    for first, limb in zip(range(0, count, 6), limbs, strict=True):
        linear += [(pick[first] + s * pick[first + i], 0.0) for i in (3, 4, 5) for s in (1, -1)]
        if limb.max_force is not None:
            linear.append((-pick[first], limb.max_force / weight))
        discs += [(pick[first + i], 0.0) for i in range(3)]
    change = [(pick[-2], 0.0), *zip(to_wrenches @ pick[:count], -last, strict=True)]
    imbalance = [(pick[-1], 0.0), *zip(to_net @ pick[:count], -needed, strict=True)]
    rows, constants = zip(*linear, *discs, *change, *imbalance, strict=True)
    conic = Conic(
        cost=pick[-2] / _PRICE_OF_IMBALANCE + pick[-1],
        equalities=_columns(pick[:0], np.empty(0)),
        inequalities=_columns(-np.array(rows), np.array(constants)),
        nonnegative=len(linear),
        cones=[3] * len(limbs) + [len(change), len(imbalance)],
        semidefinite=0,
        finite=bool(np.isfinite(rows).all() and np.isfinite(constants).all()),
    )
    outcome = ecos.solve(conic, 1e-9, 1e-10)
    if not outcome.has_point:
        raise InputError("the solver could not tell whether the plan can hold its final stance")
    return outcome.x[:count]


def _block_diagonal(blocks: Array) -> Array:
    """SciPy's own, like its sparse constructors, takes longer than the solver does here."""
    count, size, _ = blocks.shape
    spread = np.eye(count)[:, None, :, None] * blocks[:, :, None]
    return np.asarray(spread.reshape(count * size, -1))


def _columns(matrix: Array, right_side: Array) -> Columns:
    column, row = matrix.T.nonzero()
    starts = column.searchsorted(np.arange(matrix.shape[1] + 1))
    return Columns(matrix[row, column], row.astype(np.int64), starts.astype(np.int64), right_side)
