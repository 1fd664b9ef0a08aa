"""Further checks of a plan that takes over from another in mid-motion."""

import math
from collections.abc import Iterable
from functools import partial
from operator import sub

import numpy as np

from rtplan.model.robot import Robot, biped_feet, outward
from rtplan.model.trajectory import Trajectory
from rtplan.schedule.horizon import Horizon
from rtplan.verification.findings import Findings, quantity
from rtplan.verification.limits import FORCE_TOLERANCE, REACH_TOLERANCE

# m.
_STRAY = 1e-4


def check_ramps(horizon: Horizon, plan: Trajectory, findings: Findings) -> None:
    """A limb that landed just before the plan is still being loaded."""
    scenario = horizon.scenario
    rates = [scenario.robot.effectors[name].load_rate for name in plan.effectors]
    if not any(rates):
        return
    landed = horizon.schedule.phases["landed"][horizon.contact_at[0]]
    still_down = np.logical_and.accumulate(plan.active)
    middle = (plan.time[:-1, None] + plan.time[1:, None]) / 2
    most = np.array([rate or np.inf for rate in rates]) * (middle - landed)
    normal = (plan.force * plan.rotation[..., 2]).sum(axis=2)
    over = normal > most + FORCE_TOLERANCE * scenario.robot.mass * scenario.gravity
    findings.forbid(still_down & over, plan.time, "is loaded faster than its load_rate allows")


def check_landings(horizon: Horizon, findings: Findings) -> None:
    """Movable footholds stay in their plane and their polygon, and within the step limits."""
    schedule, names = horizon.schedule, list(horizon.robot.effectors)
    if not (movable := horizon.movable):
        return
    limb, start, end, position, nominal, rotation = (
        schedule.phases[field].tolist()
        for field in ("effector", "start", "end", "position", "nominal", "rotation")
    )
    for row in movable:
        a, b, c = map(sub, position[row], nominal[row])
        x, y, z = [a * u + b * v + c * w for u, v, w in zip(*rotation[row], strict=True)]
        inside = abs(z) <= _STRAY
        for u, v, w in schedule.polygon(row).tolist():
            inside &= u * x + v * y + w >= -_STRAY
        if not inside:
            findings.faults.append(f"{findings.at(start[row])} {names[limb[row]]} lands astray")
    feet = biped_feet(horizon.robot)
    latest: dict[int, int] = {}
    for row in sorted((r for r, e in enumerate(limb) if names[e] in feet), key=start.__getitem__):
        other = next((held for foot, held in latest.items() if foot != limb[row]), None)
        latest[limb[row]] = row
        if other is None or start[row] <= 0 or end[other] <= 0 or not {row, other} & {*movable}:
            continue
        facing = math.atan2(rotation[other][1][0], rotation[other][0][0])
        step = partial(step_excess, horizon.robot, names[limb[row]], yaw=facing)
        leaps = end[other] < start[row] - 1e-6
        # A leap that was given beyond the limits is not held to them.
        if (excess := step(map(sub, position[row], position[other]))) and not (
            leaps and step(map(sub, nominal[row], nominal[other]), give=-_STRAY + 1e-5)
        ):
            findings.faults.append(f"{findings.at(start[row])} {excess}")


def step_excess(
    robot: Robot, foot: str, move: Iterable[float], yaw: float, turn: float = 0.0, give: float = 0.0
) -> str | None:
    """How a biped's step passes `robot.step`, if it does. `move` and `turn` lead from the other
    foot, which has that `yaw`. The step's length and width may be off by `give`."""
    if (limits := robot.step) is None:
        return None
    (x, y, z), side = move, outward(robot.effectors[foot])
    width = side * (math.cos(yaw) * y - math.sin(yaw) * x)
    for name, limit, size, sign, unit in (
        ("max_length", limits.max_length, math.hypot(x, y), 1, "m"),
        ("max_height", limits.max_height, abs(z), 1, "m"),
        ("min_width", limits.min_width if side else None, width, -1, "m"),
        ("max_yaw", limits.max_yaw, abs(math.remainder(turn, math.tau)), 1, "rad"),
    ):
        allowed = _STRAY + give * (name in ("max_length", "min_width"))
        if limit is not None and not sign * (size - limit) <= allowed:
            return (
                f"{foot} would step {quantity(size, unit)}, "
                f"but step.{name} is {quantity(limit, unit)}"
            )
    return None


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
