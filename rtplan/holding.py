"""Whether a plan ends at rest in a stance that it can hold, and with which wrenches.

The last interval's own wrenches will not do: they may still be braking.
"""

import math
from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from rtplan._bridge import Packed
from rtplan._core.holding import nearest_holding
from rtplan.errors import InputError
from rtplan.model.angles import Array
from rtplan.model.contact import Contact
from rtplan.model.scenario import Scenario, resting_angular_momentum, velocity_tolerance
from rtplan.model.trajectory import Trajectory
from rtplan.sampling import pack
from rtplan.verification.findings import quantity
from rtplan.verification.stillness import measure_holding

# In weights and CoM heights.
_BALANCED = 1e-5

_HELD: WeakKeyDictionary[Trajectory, Packed] = WeakKeyDictionary()


def packed_with_holding(
    scenario: Scenario, contacts: Sequence[Contact], plan: Trajectory
) -> Packed:
    """The plan as it is published, made once. Raises `InputError` if it cannot hold its end."""
    if plan not in _HELD:
        _check_rest(scenario, plan)
        middle = plan.time[-2:].mean()
        friction = {
            c.effector: c.friction for c in contacts if c.start < middle < (c.end or np.inf)
        }
        grips = [scenario.friction if f is None else f for f in map(friction.get, plan.effectors)]
        _HELD[plan] = pack(scenario, plan, holding_wrenches(scenario, grips, plan))
    return _HELD[plan]


def holding_wrenches(scenario: Scenario, friction: Sequence[float], plan: Trajectory) -> Array:
    """(E, 6): wrenches near the last interval's that balance within the contacts' limits.

    Raises `InputError` if there are none.
    """
    scenario = _on_toes(scenario, plan)
    held = nearest_holding(scenario, friction, plan)
    force, moment, within_limits = measure_holding(scenario, friction, plan, held)
    weight = scenario.robot.mass * scenario.gravity
    if not within_limits:
        raise InputError("the solver could not tell whether the plan can hold its final stance")
    if not math.hypot(force, moment / scenario.robot.com_height) <= _BALANCED * weight:
        raise InputError(
            "the plan ends in a stance that it cannot hold: its last contacts leave "
            f"{quantity(round(force, 3), 'N')} and {quantity(round(moment, 3), 'N·m')} unbalanced"
        )
    return held


def _on_toes(scenario: Scenario, plan: Trajectory) -> Scenario:
    """A foot whose heel stays lifted presses on the front of its sole alone."""
    if plan.heel_lift is None:
        return scenario
    limbs = dict(scenario.robot.effectors)
    for name, lift in zip(plan.effectors, plan.heel_lift[-1, :, 0].tolist(), strict=True):
        if lift:
            limbs[name] = limbs[name].model_copy(update={"cop_x": limbs[name].cop_x[1:] * 2})
    robot = scenario.robot.model_copy(update={"effectors": limbs})
    return scenario.model_copy(update={"robot": robot})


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
