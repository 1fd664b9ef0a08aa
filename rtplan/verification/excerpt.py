"""Further checks of a plan that takes over from another in mid-motion."""

import math
from collections.abc import Mapping, Sequence
from operator import sub

import numpy as np

from rtplan.model.angles import Array
from rtplan.model.contact import Contact
from rtplan.model.robot import Robot, outward
from rtplan.model.scenario import Scenario
from rtplan.model.trajectory import Trajectory
from rtplan.verification.findings import Findings, quantity
from rtplan.verification.limits import FORCE_TOLERANCE, REACH_TOLERANCE

# m.
_STRAY = 1e-4


def check_ramps(scenario: Scenario, plan: Trajectory, landed: Array, findings: Findings) -> None:
    """A limb that landed just before the plan, at `landed` (E), is still being loaded."""
    rates = [scenario.robot.effectors[name].load_rate for name in plan.effectors]
    if not any(rates):
        return
    still_down = np.logical_and.accumulate(plan.active)
    middle = (plan.time[:-1, None] + plan.time[1:, None]) / 2
    most = np.array([rate or np.inf for rate in rates]) * (middle - landed)
    normal = (plan.force * plan.rotation[..., 2]).sum(axis=2)
    over = normal > most + FORCE_TOLERANCE * scenario.robot.mass * scenario.gravity
    findings.forbid(still_down & over, plan.time, "is loaded faster than its load_rate allows")


def check_landings(
    scenario: Scenario,
    nominal: Sequence[Contact],
    areas: Mapping[int, tuple[Array, Array]],
    findings: Findings,
) -> None:
    """Moved contacts stay in their plane, within `normals @ shift + room >= 0`, and within the
    robot's step limits."""
    contacts = scenario.contacts
    for index, (normals, room) in areas.items():
        contact = contacts[index]
        a, b, c = map(sub, contact.position, nominal[index].position)
        x, y, z = [a * u + b * v + c * w for u, v, w in contact.rotation.T.tolist()]
        inside = abs(z) <= _STRAY
        for (u, v), w in zip(normals.tolist(), room.tolist(), strict=True):
            inside &= u * x + v * y + w >= -_STRAY
        if not inside:
            findings.faults.append(f"at {contact.start:.4g} s {contact.effector} lands astray")
    feet = [name for name, limb in scenario.robot.effectors.items() if limb.kind == "foot"]
    if len(feet) != 2:
        return
    steps = [(c.effector, c.start, c.end or math.inf) for c in contacts]
    for index, (foot, lands, _) in enumerate(steps):
        if foot not in feet or lands == 0:
            continue
        for other, (limb, start, end) in enumerate(steps):
            if limb not in feet or limb == foot or not start < lands - 1e-6 < end:
                continue
            if (index in areas or other in areas) and (
                excess := step_excess(scenario.robot, contacts[other], contacts[index], turn=False)
            ):
                findings.faults.append(f"at {lands:.4g} s {excess}")


def step_excess(
    robot: Robot, stance: Contact, landing: Contact, *, turn: bool, give: float = 0.0
) -> str | None:
    """How a biped's step passes `robot.step`, if it does. `turn` includes its change of yaw, and
    its length and width may be off by `give`."""
    if (limits := robot.step) is None:
        return None
    x, y, z = map(sub, landing.position, stance.position)
    yaw = _yaw(stance)
    new_yaw = _yaw(landing) if turn else yaw
    side = outward(robot.effectors[landing.effector])
    width = side * (math.cos(yaw) * y - math.sin(yaw) * x)
    for name, limit, size, sign, unit in (
        ("max_length", limits.max_length, math.hypot(x, y), 1, "m"),
        ("max_height", limits.max_height, abs(z), 1, "m"),
        ("min_width", limits.min_width if side else None, width, -1, "m"),
        ("max_yaw", limits.max_yaw, abs(math.remainder(new_yaw - yaw, math.tau)), 1, "rad"),
    ):
        allowed = _STRAY + give * (name in ("max_length", "min_width"))
        if limit is not None and not sign * (size - limit) <= allowed:
            return (
                f"{landing.effector} would step {quantity(size, unit)}, "
                f"but step.{name} is {quantity(limit, unit)}"
            )
    return None


def _yaw(contact: Contact) -> float:
    rotation = contact.rotation
    return math.atan2(rotation[1, 0], rotation[0, 0])


def check_recovery(robot: Robot, plan: Trajectory, since: float, findings: Findings) -> None:
    """From `since` on, a robot that started beyond its reach or under its height is back."""
    limbs = [robot.effectors[name] for name in plan.effectors]
    offset = np.array([limb.offset for limb in limbs])
    lowest = [(robot.min_height or -np.inf) if limb.kind == "foot" else -np.inf for limb in limbs]
    for knots in (slice(None, -1), slice(1, None)):
        to_com = plan.com[knots, None] - plan.position
        turned = (offset[:, 0] + 1j * offset[:, 1]) * np.exp(1j * plan.heading[knots, None])
        flat = abs(to_com[..., 0] + 1j * to_com[..., 1] + turned)
        beyond = np.hypot(flat, to_com[..., 2] + offset[:, 2]) - [b.max_reach for b in limbs]
        out = np.maximum(beyond, lowest - to_com[..., 2]) > REACH_TOLERANCE * robot.com_height
        out &= plan.active & (plan.time[knots, None] > since)
        findings.forbid(out, plan.time[knots], "is still beyond its reach or min_height")
