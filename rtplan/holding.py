"""Whether a plan ends at rest in a stance that it can hold, and with which wrenches.

The last interval's own wrenches will not do: they may still be braking.
"""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from rtplan._core.holding import nearest_holding
from rtplan._native.packing import pack
from rtplan._native.scenario import Setting
from rtplan.errors import InputError
from rtplan.model.angles import Array
from rtplan.model.contact import Contact
from rtplan.model.robot import in_order
from rtplan.model.scenario import Scenario, resting_angular_momentum, velocity_tolerance
from rtplan.model.trajectory import Trajectory
from rtplan.verification.findings import Findings, quantity
from rtplan.verification.stillness import inspect_holding

_HELD: WeakKeyDictionary[Trajectory, bytes] = WeakKeyDictionary()


def packed_with_holding(scenario: Scenario, contacts: Sequence[Contact], plan: Trajectory) -> bytes:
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
    setting = Setting(scenario, in_order(scenario.robot, plan.effectors))
    held = nearest_holding(setting, friction, plan)
    inspect_holding(setting, friction, plan, held, findings := Findings(plan.effectors))
    if findings.faults:
        raise InputError(findings.faults[0])
    return held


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
