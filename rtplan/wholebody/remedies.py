"""Tighter limits and gentler settings that may rid a plan of an excess.

The planner knows no joints, so none of these is sure to help: each is tried, and kept if it does.
A limit is drawn in from what the plan uses of it, so that the next plan must differ.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from rtplan.errors import InputError
from rtplan.model.robot import Bound
from rtplan.model.scenario import Scenario
from rtplan.model.swings import clearance, step_over
from rtplan.result import Plan
from rtplan.schedule.pacing import is_paced
from rtplan.wholebody.excess import Excess

BOUNDS = "workspace", "force_limits"
# In CoM heights.
_NUDGE = 0.025
# In CoM heights, and over a foot's share of the weight: what the loop needs to correct errors with.
_ROOM, _RESERVE = 0.015, 1.2
# As a cosine: bounds whose normals are this near, but for their signs, mirror each other.
_ALIKE = 0.999


class Change(NamedTuple):
    scenario: Scenario
    key: str
    value: float | str


_Remedy = Callable[[Scenario, Plan, Excess], Change | None]


def changes(scenario: Scenario, plan: Plan, excess: Excess) -> Iterator[Change]:
    """The likeliest first. `plan` is the scenario's."""
    for remedy in _REMEDIES[excess.constraint]:
        try:
            change = remedy(scenario, plan, excess)
        except InputError:  # such as slower steps that outlast the scenario's `duration`
            continue
        if change is not None:
            yield change


def cramped(scenario: Scenario) -> Scenario:
    """With less reach and more height still. If that has no plan, the loop would have no room."""
    robot, room = scenario.robot, _ROOM * scenario.robot.com_height
    limbs = {
        n: limb.replace(max_reach=limb.max_reach - room) for n, limb in robot.effectors.items()
    }
    height = robot.min_height and robot.min_height + room
    return scenario.replace(robot=robot.replace(effectors=limbs, min_height=height))


def loosened(scenario: Scenario, *, bounds_too: bool) -> Scenario:
    """Without the limits that stand in for the joints and links, so that those can be asked."""
    robot = scenario.robot
    free = {"edge_margin": 0.0, "riser_margin": 0.0, **dict.fromkeys(BOUNDS * bounds_too, ())}
    limbs = {name: limb.replace(**free) for name, limb in robot.effectors.items()}
    if (step := robot.step) is not None:
        # A heel lifts in proportion to `max_height`, so that cannot be left out.
        highest = step.max_height and max(step.max_height, step_over(scenario))
        step = step.replace(max_length=None, max_height=highest)
    return scenario.replace(robot=robot.replace(effectors=limbs, step=step))


def _used(plan: Plan, constraint: str, sign: int) -> float | None:
    """How far the plan goes toward an upper (1) or a lower (-1) limit, if it has that limit."""
    margins = [each for each in plan.report.margins if each.constraint == constraint]
    return next((each.limit - sign * each.margin for each in margins), None)


def _of_robot(scenario: Scenario, key: str, value: float) -> Change:
    robot = scenario.robot.replace(**{key: (value := round(value, 4))})
    return Change(scenario.replace(robot=robot), f"robot.{key}", value)


def _of_limbs(scenario: Scenario, excess: Excess, key: str, value: float) -> Change:
    """All limbs of a kind, since the others take the same steps. None is loosened."""
    robot, kind, value = scenario.robot, _kind(scenario, excess), round(value, 4)
    tighter = max if key.endswith("_margin") else min
    effectors = {
        name: limb.replace(**{key: tighter(value, getattr(limb, key) or value)})
        for name, limb in robot.effectors.items()
        if limb.kind == kind
    }
    robot = robot.replace(effectors={**robot.effectors, **effectors})
    return Change(scenario.replace(robot=robot), f"each {kind}'s {key}", value)


def _of_block(scenario: Scenario, block: str, key: str, value: float) -> Change:
    changed: Any = getattr(scenario, block).replace(**{key: (value := round(value, 4))})
    return Change(scenario.replace(**{block: changed}), f"{block}.{key}", value)


def _kind(scenario: Scenario, excess: Excess) -> str:
    return scenario.robot.effectors[excess.effector].kind if excess.effector else "foot"


def _touching(plan: Plan, kind: str) -> np.ndarray:
    """(N, E) the contacts of that kind of limb."""
    limbs = plan.scenario.robot.effectors.values()
    return np.asarray(plan.active & [limb.kind == kind for limb in limbs])


def _draw_in(scenario: Scenario, _: Plan, excess: Excess) -> Change | None:
    """The fitted bounds whose `cause` names the part, and their mirror images on other limbs."""
    robot = scenario.robot
    if excess.effector is None:
        return None
    own, changed = robot.effectors[excess.effector], dict[str, Any]()
    for key in BOUNDS:
        blamed = [
            np.abs(bound.row[:3])
            for bound in getattr(own, key)
            if set(excess.parts) & set((bound.cause or "").split())
        ]
        for name, limb in robot.effectors.items():
            bounds = tuple(
                _tighter(bound, key, robot.com_height)
                if any(np.abs(bound.row[:3]) @ normal > _ALIKE for normal in blamed)
                else bound
                for bound in getattr(limb, key)
            )
            if limb.kind == own.kind and bounds != getattr(limb, key):
                changed[name] = changed.get(name, limb).replace(**{key: bounds})
    if not changed:
        return None
    robot = robot.replace(effectors={**robot.effectors, **changed})
    return Change(scenario.replace(robot=robot), f"the bounds for {excess.parts[0]}", "tighter")


def _tighter(bound: Bound, key: str, height: float) -> Bound:
    inset = _ROOM * height * math.hypot(*bound.normal) if key == "workspace" else 0.1 * bound.limit
    return bound.replace(limit=round(bound.limit - inset, 4))


def _stand_taller(scenario: Scenario, plan: Plan, _: Excess) -> Change | None:
    heights = np.minimum(plan.com[1:, 2], plan.com[:-1, 2])[:, None] - plan.position[..., 2]
    if not (heights := heights[_touching(plan, "foot")]).size:
        return None
    least = max(heights.min(), scenario.robot.min_height or 0)
    return _of_robot(scenario, "min_height", least + _NUDGE * scenario.robot.com_height)


def _stretch_less(scenario: Scenario, plan: Plan, excess: Excess) -> Change | None:
    robot, kind = scenario.robot, _kind(scenario, excess)
    reaches = [
        each.limit - each.margin
        for each in plan.report.margins
        if each.constraint == "reach" and robot.effectors[each.effector or ""].kind == kind
    ]
    if not reaches:
        return None
    return _of_limbs(scenario, excess, "max_reach", max(reaches) - _NUDGE * robot.com_height)


def _push_less(scenario: Scenario, plan: Plan, excess: Excess) -> Change | None:
    """Halfway from the largest normal force to what a foot must bear; a hand need bear none."""
    kind = _kind(scenario, excess)
    normal = (plan.force * plan.rotation[..., 2]).sum(axis=-1) * _touching(plan, kind)
    feet = _touching(plan, "foot").sum(axis=1)
    weight = scenario.robot.mass * scenario.gravity
    least = weight / feet[feet > 0].min(initial=len(plan.effectors)) if kind == "foot" else 0.0
    if normal.max() <= _RESERVE * least + 0.05 * weight:
        return None
    return _of_limbs(scenario, excess, "max_force", (normal.max() + _RESERVE * least) / 2)


def _weigh_more(key: str, least: float, scenario: Scenario, *_: object) -> Change:
    return _of_block(scenario, "weights", key, max(3 * getattr(scenario.weights, key), least))


def _lift(factor: float, scenario: Scenario, *_: object) -> Change:
    least = _NUDGE * scenario.robot.com_height * (factor > 1)
    return _of_block(scenario, "swing", "clearance", max(factor * clearance(scenario), least))


def _keep_off(key: str, scenario: Scenario, _: Plan, excess: Excess) -> Change | None:
    robot, kind = scenario.robot, _kind(scenario, excess)
    margins = [getattr(limb, key) for limb in robot.effectors.values() if limb.kind == kind]
    if scenario.gait is None or not scenario.terrain or not margins:
        return None
    wider = min(margins) + min(excess.amount, 0.05 * robot.com_height) + 0.01 * robot.com_height
    return _of_limbs(scenario, excess, key, wider)


def _limit_steps(key: str, scenario: Scenario, plan: Plan, _: Excess) -> Change | None:
    robot, sign = scenario.robot, -1 if key == "min_width" else 1
    if robot.step is None or (used := _used(plan, key, sign)) is None:
        return None
    if sign > 0 and used < 1e-3:
        return None
    value = round(0.85 * used if sign > 0 else used + _NUDGE * robot.com_height, 4)
    robot = robot.replace(step=robot.step.replace(**{key: value}))
    return Change(scenario.replace(robot=robot), f"robot.step.{key}", value)


def _pace(factor: float, scenario: Scenario, *_: object) -> Change | None:
    if (gait := scenario.gait) is None:
        return None
    keys = ("period",) if gait.order is None else ("step_time", "double_support")
    times = {key: round(factor * getattr(gait, key), 3) for key in keys}
    return Change(scenario.replace(gait=gait.replace(**times)), f"gait.{keys[0]}", times[keys[0]])


def _climb_slower(scenario: Scenario, plan: Plan, _: Excess) -> Change | None:
    speed, heights = scenario.robot.climb_speed, [contact.position[2] for contact in plan.contacts]
    if not (speed and is_paced(scenario) and np.ptp(heights) > 0.1 * scenario.robot.com_height):
        return None
    return _of_robot(scenario, "climb_speed", 0.6 * speed)


_OFF_EDGES, _OFF_RISERS = partial(_keep_off, "edge_margin"), partial(_keep_off, "riser_margin")
_SLOWER, _QUICKER = partial(_pace, 1.25), partial(_pace, 0.85)
_HIGHER_SWINGS, _LOWER_SWINGS = partial(_lift, 1.5), partial(_lift, 0.7)
_SHORTER, _LOWER_STEPS, _STRAIGHTER, _WIDER = (
    partial(_limit_steps, key) for key in ("max_length", "max_height", "max_yaw", "min_width")
)
_SMOOTHER, _CENTRED = partial(_weigh_more, "bounce", 1.0), partial(_weigh_more, "cop", 3.0)
# Quicker steps leave less time to sway, which is what takes ankles and hips to their stops.
_OUT_OF_RANGE = (
    _draw_in,
    _SHORTER,
    _stand_taller,
    _stretch_less,
    _QUICKER,
    _LOWER_STEPS,
    _STRAIGHTER,
)
_REMEDIES: dict[str, tuple[_Remedy, ...]] = {
    "joint_range": _OUT_OF_RANGE,
    "trunk_lean": _OUT_OF_RANGE,
    "limb_reach": (_stretch_less, _SHORTER, _LOWER_STEPS, _STRAIGHTER),
    "joint_speed": (_SLOWER, _climb_slower, _stretch_less, _SHORTER, _SMOOTHER, _LOWER_SWINGS),
    "joint_torque": (
        _SLOWER,
        _climb_slower,
        _draw_in,
        _SHORTER,
        _push_less,
        _stand_taller,
        _stretch_less,
        _CENTRED,
    ),
    "imbalance": (_SLOWER, _SHORTER, _CENTRED, _LOWER_SWINGS),
    "self_collision": (_draw_in, _WIDER, _STRAIGHTER, _stand_taller, _SHORTER),
    "terrain_collision": (_OFF_RISERS, _HIGHER_SWINGS, _OFF_EDGES, _stand_taller, _SHORTER),
}
