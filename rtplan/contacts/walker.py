"""The geometry of a robot's walk: who steps when, where limbs rest, and how far they get."""

import math
from bisect import bisect_right
from collections.abc import Mapping

import numpy as np

from rtplan.contacts.first_stance import first_stance
from rtplan.contacts.ground import Ground, Placement
from rtplan.model.angles import Array, mean_angle
from rtplan.model.gait import Gait, GaitTiming
from rtplan.model.limits import MAX_STEPS
from rtplan.model.robot import Effector, StepLimits, biped_feet, outward, usual_place
from rtplan.model.scenario import Scenario, speed_unit
from rtplan.model.timing import PEAK_ACCELERATION, swing_acceleration
from rtplan.schedule.polygons import sole_corners

# An easy pace: a share of the limits on a step, and a speed in √(g h).
_EASY_SHARE, _EASY_SPEED = 0.6, 0.3
# A share of the stride that `max_swing_acceleration` allows.
_EASY_STRIDE = 0.75
# A foot that passes the other rises by two stairs. Near `max_height`, it stops beside it instead.
_PAST = 1.5


def turned(vector: Array, yaw: Array | float) -> Array:
    """Turns vectors (..., 3) about z."""
    cos, sin, x, y = np.cos(yaw), np.sin(yaw), vector[..., 0], vector[..., 1]
    ahead = cos * x - sin * y
    result = np.empty((*ahead.shape, 3))
    result[..., 0], result[..., 1], result[..., 2] = ahead, sin * x + cos * y, vector[..., 2]
    return result


def wrapped(angle: Array | float) -> Array:
    return np.asarray((angle + np.pi) % (2 * np.pi) - np.pi)


class Walker:
    """The *carriers* take the body along: the feet that step, or the hands if no foot does.

    A limb at its rest place implies a place for the CoM, which is called its *body* point.
    """

    def __init__(self, scenario: Scenario, gait: Gait, ground: Ground) -> None:
        robot = scenario.robot
        self.gait, self.limbs, self.height = gait, robot.effectors, robot.com_height
        self.stance = first_stance(scenario)
        self.timing, self.optional = GaitTiming.of(gait), tuple(dict.fromkeys(gait.optional))
        stepping = [name for name in self.timing.movers if name not in self.optional]
        feet = [name for name in stepping if self.limbs[name].kind == "foot"]
        self.carriers = feet or stepping
        period, cycle = self.timing.period, self.timing.cycle
        carrying = sum(map(self.carries, range(len(cycle)))) or len(cycle)
        self.beat, self.carrying_time = period / len(cycle), period / carrying
        """The mean time from one step's landing to the next: of all, and of the carriers'."""
        velocity = scenario.goal.velocity if scenario.goal.com is None else None
        self.advance = np.array(velocity or (0, 0, 0)) * self.carrying_time
        """What a tracked velocity asks of each carriers' step."""
        self.biped = biped_feet(robot)
        self.limits = robot.step if self.biped and robot.step and feet else StepLimits()
        self.regions = {
            name: ground.usable_by(self.limbs[name]) for name in (*stepping, *self.optional)
        }

        standing = [name for name in self.stance if self.limbs[name].kind == "foot"]
        self.heading = mean_angle([self.stance[name].yaw for name in standing or self.stance])
        com = np.array(scenario.initial.com)
        seen = {n: turned(p.position - com, -self.heading) for n, p in self.stance.items()}
        self.rest: dict[str, Array] = {name: self._rest_place(name, seen) for name in self.limbs}
        rests = np.array([self.rest[name] for name in self.carriers or self.limbs])
        self.drop = np.array([0, 0, rests[:, 2].mean()])
        """From the CoM to the carriers' level."""
        self.radius = float(np.hypot(*rests.T[:2]).min())
        self.middle = self.body_over(self.stance, com)

        lowest = robot.min_height if robot.min_height is not None else 0.5 * self.height
        carriers = [self.limbs[name] for name in self.carriers] or list(self.limbs.values())
        reach = min(self._level_reach(name) for name in self.carriers or self.limbs)
        rise = min(b.max_reach - (lowest if b.kind == "foot" else 0) for b in carriers)
        self.max_length = min(self.limits.max_length or math.inf, 2 * reach)
        self.max_height = max(rise, 0) if self.limits.max_height is None else self.limits.max_height
        self.climbs_slowly = bool(robot.climb_speed)
        self.max_rise = _PAST * self.max_height if robot.climb_speed and self.biped else math.inf
        """Of a foot over its own last place."""
        self.max_yaw = min(1.5, 0.8 if self.limits.max_yaw is None else self.limits.max_yaw)
        sole = np.ptp(sole_corners(carriers[0]), axis=0)
        self.sole_width = float(sole.min())
        self.widest_gap = self.max_length - self.sole_width
        forward = math.sqrt(max(self.max_length**2 - (self.limits.min_width or 0) ** 2, 0))
        self.longest_advance = forward if self.limits.max_length else forward / 2
        self.easy_gap = self.longest_advance - float(sole.max())
        stance_time = max(period - (cycle[0].land - cycle[0].lift), self.beat / 2)
        speed = min(_EASY_SHARE * reach / stance_time, _EASY_SPEED * speed_unit(scenario))
        easy = min(_EASY_SHARE * self.longest_advance, speed * self.carrying_time)
        if robot.max_swing_acceleration:
            swing = cycle[0].land - cycle[0].lift
            stride = swing_acceleration(scenario) * swing**2 / PEAK_ACCELERATION
            easy = min(easy, _EASY_STRIDE * stride / carrying)
        self.easy_advance = max(easy, 1e-3 * self.height)
        self.easy_turn = min(_EASY_SHARE * self.max_yaw, easy / max(self.radius, 1e-9))

    def movers(self, step: int) -> list[str]:
        """Who lands in a step, carriers first. An optional effector only lets go for its steps."""
        names = [name for name in self.timing.step(step).movers if name not in self.optional]
        return sorted(names, key=lambda name: name not in self.carriers)

    def carries(self, step: int) -> bool:
        return any(name in self.carriers for name in self.timing.step(step).movers)

    def begins(self, step: int) -> float:
        """When the step before it lands."""
        return round(self.timing.step(step - 1).land, 9) if step else 0.0

    def step_under(self, time: float) -> int:
        """The step whose footholds the CoM is nearest to then, or -1 for the first stance.

        The CoM passes a foothold in mid-stance, half a period after mid-swing."""
        mid_swing = time - (self.timing.period - self.beat) / 2
        return (
            bisect_right(
                range(MAX_STEPS), 2 * mid_swing, key=lambda s: sum(self.timing.step(s)[1:])
            )
            - 1
        )

    def other_foot(self, name: str) -> str | None:
        """The foot from which `robot.step` is measured, if it applies."""
        return self.biped[1 - self.biped.index(name)] if name in self.biped else None

    def body(self, name: str, position: Array, yaw: Array | float) -> Array:
        return position - turned(self.rest[name], yaw)

    def body_over(self, stance: Mapping[str, Placement], default: Array) -> Array:
        bodies = [self.body(n, p.position, p.yaw) for n, p in stance.items() if n in self.carriers]
        return np.mean(bodies, axis=0) if bodies else default

    def _rest_place(self, name: str, seen: Mapping[str, Array]) -> Array:
        """From the CoM, in the heading's frame."""
        limb = self.limbs[name]
        offset, reach = np.array(limb.offset), min(limb.max_reach, 2 * self.height)
        if limb.kind == "hand" and (name not in seen or name not in self.carriers):
            return np.asarray(offset + reach * np.array([0.3, 0.3 * outward(limb), -0.3]))
        height = -self.height if limb.kind == "foot" else seen[name][2]
        kin = [other for other in seen if self.limbs[other].kind == limb.kind]
        peers = np.array([seen[other] for other in kin])
        if name in seen and len(peers) > 2:
            places = (peers - peers.mean(axis=0))[:, :2]
            hips = np.array([self.limbs[other].offset[:2] for other in kin])
            if len(np.unique(hips, axis=0)) == len(hips):
                # The stance may be in mid-stride, so it only says how far the limbs are splayed.
                hips -= hips.mean(axis=0)
                splay = (hips * places).sum(axis=0) / np.maximum((hips**2).sum(axis=0), 1e-12)
                places = np.where(hips.any(axis=0), hips * np.maximum(splay, 1), places)
            return np.append(places[kin.index(name)], height)
        # A pair may be in mid-walker, so only its width says something about rest.
        width = usual_place(limb)[1] or 0.14 * self.height * outward(limb)
        if name in seen and len(peers) == 2:
            width = (seen[name] - np.mean(peers, axis=0))[1]
        if name in self.biped and outward(limb):
            least = 0.6 * (self.limits.min_width or 0)
            most = max(0.3 * (self.limits.max_length or math.inf), least)
            width = outward(limb) * min(max(outward(limb) * width, least), most)
        return np.array([usual_place(limb)[0], width, height])

    def _level_reach(self, name: str) -> float:
        """How far sideways a limb gets at about its usual height."""
        limb: Effector = self.limbs[name]
        reach = min(limb.max_reach, 2 * self.height)
        drop = min(0.75 * abs(self.rest[name][2] - limb.offset[2]), 0.95 * reach)
        return math.sqrt(reach**2 - drop**2)
