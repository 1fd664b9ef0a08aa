"""The geometry of a robot's walk: who steps when, where limbs rest, and how far they get."""

import math
from collections.abc import Mapping

import numpy as np

from rtplan.contacts.first_stance import first_stance
from rtplan.contacts.ground import Ground
from rtplan.model.angles import Array, mean_angle, yaw_of
from rtplan.model.gait import Gait
from rtplan.model.robot import Effector, StepLimits, biped_feet, outward
from rtplan.model.scenario import Scenario
from rtplan.schedule.polygons import sole_corners


def turned(vector: Array, yaw: Array | float) -> Array:
    """Turns vectors (..., 3) about z."""
    cos, sin, x, y = np.cos(yaw), np.sin(yaw), vector[..., 0], vector[..., 1]
    return np.stack(np.broadcast_arrays(cos * x - sin * y, sin * x + cos * y, vector[..., 2]), -1)


def wrapped(angle: Array | float) -> Array:
    return np.asarray((angle + np.pi) % (2 * np.pi) - np.pi)


class Stride:
    """The *carriers* take the body along: the feet that step, or the hands if no foot does.

    A limb at its rest place implies a place for the CoM, which is called its *body* point.
    """

    def __init__(self, scenario: Scenario, gait: Gait, ground: Ground) -> None:
        robot = scenario.robot
        self.gait, self.limbs, self.height = gait, robot.effectors, robot.com_height
        self.stance = first_stance(scenario)
        stepping = [name for name in dict.fromkeys(gait.order) if name not in gait.optional]
        feet = [name for name in stepping if self.limbs[name].kind == "foot"]
        self.carriers = feet or stepping
        velocity = scenario.goal.velocity if scenario.goal.com is None else None
        carrying = sum(name in self.carriers for name in gait.order) / len(gait.order)
        self.advance = np.array(velocity or (0, 0, 0)) * gait.step_time / (carrying or 1)
        """What a tracked velocity asks of each carrier's step."""
        self.biped = biped_feet(robot)
        self.limits = robot.step if self.biped and robot.step and feet else StepLimits()
        self.regions = {
            name: ground.usable_by(self.limbs[name]) for name in {*gait.order, *gait.optional}
        }

        standing = [name for name in self.stance if self.limbs[name].kind == "foot"]
        yaws = [float(yaw_of(self.stance[name].rotation)) for name in standing or self.stance]
        self.heading = mean_angle(yaws)
        com = np.array(scenario.initial.com)
        seen = {n: turned(p.position - com, -self.heading) for n, p in self.stance.items()}
        self.rest: dict[str, Array] = {name: self._rest_place(name, seen) for name in self.limbs}

        lowest = robot.min_height if robot.min_height is not None else 0.5 * self.height
        carriers = [self.limbs[name] for name in self.carriers] or list(self.limbs.values())
        reach = min(self._level_reach(name) for name in self.carriers or self.limbs)
        rise = min(b.max_reach - (lowest if b.kind == "foot" else 0) for b in carriers)
        self.max_length = min(self.limits.max_length or math.inf, 2 * reach)
        self.max_height = max(rise, 0) if self.limits.max_height is None else self.limits.max_height
        self.max_yaw = min(1.5, 0.8 if self.limits.max_yaw is None else self.limits.max_yaw)
        sole = np.ptp(sole_corners(carriers[0]), axis=0)
        self.sole_width = float(sole.min())
        self.widest_gap = self.max_length - self.sole_width
        forward = math.sqrt(max(self.max_length**2 - (self.limits.min_width or 0) ** 2, 0))
        self.longest_advance = forward if self.limits.max_length else forward / 2
        self.easy_gap = self.longest_advance - float(sole.max())

    def mover(self, step: int) -> str | None:
        """Who lands at the end of a step. An optional effector only lets go for its steps."""
        name = self.gait.order[step % len(self.gait.order)]
        return None if name in self.gait.optional else name

    def other_foot(self, name: str) -> str | None:
        """The foot from which `robot.step` is measured, if it applies."""
        return self.biped[1 - self.biped.index(name)] if name in self.biped else None

    def body(self, name: str, position: Array, yaw: Array | float) -> Array:
        return position - turned(self.rest[name], yaw)

    def _rest_place(self, name: str, seen: Mapping[str, Array]) -> Array:
        """From the CoM, in the heading's frame."""
        limb = self.limbs[name]
        offset, reach = np.array(limb.offset), min(limb.max_reach, 2 * self.height)
        if limb.kind == "hand" and (name not in seen or name not in self.carriers):
            return np.asarray(offset + reach * np.array([0.3, 0.3 * outward(limb), -0.3]))
        height = -self.height if limb.kind == "foot" else seen[name][2]
        peers = [seen[other] for other in seen if self.limbs[other].kind == limb.kind]
        if name in seen and len(peers) > 2:
            return np.append((seen[name] - np.mean(peers, axis=0))[:2], height)
        # A pair may be in mid-stride, so only its width says something about rest.
        width = offset[1] or 0.14 * self.height * outward(limb)
        if name in seen and len(peers) == 2:
            width = (seen[name] - np.mean(peers, axis=0))[1]
        if name in self.biped and outward(limb):
            least = 0.6 * (self.limits.min_width or 0)
            most = max(0.3 * (self.limits.max_length or math.inf), least)
            width = outward(limb) * min(max(outward(limb) * width, least), most)
        return np.array([offset[0], width, height])

    def _level_reach(self, name: str) -> float:
        """How far sideways a limb gets at about its usual height."""
        limb: Effector = self.limbs[name]
        reach = min(limb.max_reach, 2 * self.height)
        drop = min(0.75 * abs(self.rest[name][2] - limb.offset[2]), 0.95 * reach)
        return math.sqrt(reach**2 - drop**2)
