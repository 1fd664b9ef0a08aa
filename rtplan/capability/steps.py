"""A biped's steps: how long, high, narrow and sharp its legs let them be."""

from collections.abc import Callable, Sequence

import mujoco
import numpy as np
from numpy.typing import NDArray

from rtplan.capability.bounds import Fitted
from rtplan.capability.probe import Probe
from rtplan.model.angles import Array
from rtplan.model.robot import Bound, Effector, outline_of

# In CoM heights: no step is longer or higher, whatever the joints allow.
_LONGEST, _HIGHEST = 0.9, 0.35
# In CoM heights: between the legs as they pass, and between toe and heel on two stairs.
_LEG_GAP, _STAIR_GAP = 0.04, 0.1
# rad: a heel's lift on the highest step down, and the share of it that is there at the landing.
HEEL_LIFT, _AT_LANDING = 0.55, 0.75
# The places of the CoM that are tried: along the step, and in CoM heights over its lower foot.
_ALONG, _HEIGHTS = np.linspace(0, 1, 21), np.linspace(0.7, 1.2, 51)


class Legs:
    """Both are taken to be like this one, which stands `width` from the other."""

    def __init__(
        self, foot: Effector, bounds: Sequence[Fitted], height: float, width: float
    ) -> None:
        self._foot, self._bounds, self._height = foot, bounds, height
        self._place = np.array((-np.mean(foot.cop_x), np.sign(foot.offset[1]) * width / 2, 0.0))

    def longest(self) -> float:
        """Forward, on level ground, with the CoM about half way."""
        along = 0.4 + 0.2 * _ALONG
        return _largest(lambda way: self._fits(way, 0.0, along), _LONGEST * self._height)

    def highest(self, heel_lift: float) -> float:
        """Up and down. Each way the CoM must be well on toward the next foot."""
        stair = float(np.ptp(outline_of(self._foot)[0])) + _STAIR_GAP * self._height
        stair = min(stair, 0.7 * self.longest())

        def fits(rise: float) -> bool:
            along, lift = 0.3 + 0.7 * _ALONG, _AT_LANDING * heel_lift
            return self._fits(stair, rise, along) and self._fits(stair, -rise, along, lift)

        return _largest(fits, _HIGHEST * self._height)

    def _fits(self, way: float, rise: float, along: Array, heel_lift: float = 0.0) -> bool:
        # Strength does not bound the height, so that a plan that it refuses names the weak joint.
        bounds = [bound for bound, is_strength in self._bounds if not (is_strength and rise)]
        x, z = np.meshgrid(way * along, min(rise, 0.0) + self._height * _HEIGHTS)
        com = np.stack((x, np.zeros_like(x), z), axis=-1)
        behind = self._holds(self._place - com, heel_lift, bounds)
        ahead = self._holds(self._place - com + np.array((way, 0.0, rise)), 0.0, bounds)
        return bool((behind & ahead).any())

    def _holds(self, to_foot: Array, heel_lift: float, bounds: list[Bound]) -> NDArray[np.bool_]:
        extension = to_foot - self._foot.offset
        inside = np.linalg.norm(extension, axis=-1) <= self._foot.max_reach
        for bound in bounds:
            inside &= extension @ bound.normal <= bound.limit + bound.per_heel_lift * heel_lift
        return np.asarray(inside)


def narrowest(left: Probe, right: Probe, widest: float) -> float:
    """The least distance between the feet at which the legs keep a gap."""
    model, data = left.body.model, mujoco.MjData(left.body.model)

    def parted(width: float) -> bool:
        """They are brought closer by the gap, and must not touch."""
        qpos = left.body.standing
        for probe, side in ((left, 0.5), (right, -0.5)):
            aside = side * (width - _LEG_GAP * left.height) - probe.effector.offset[1]
            wanted = np.array((probe.standing[0], aside, probe.standing[2]))
            moved, passed = probe.excesses(probe.body.standing, wanted)
            qpos = qpos + moved - probe.body.standing
            if any(not obstacle.is_strength for obstacle in passed):
                return False
        data.qpos = qpos
        mujoco.mj_kinematics(model, data)
        mujoco.mj_collision(model, data)
        one, other = model.geom_bodyid[data.contact.geom[data.contact.dist < 0]].T
        return not (
            left.links[one] & right.links[other] | right.links[one] & left.links[other]
        ).any()

    return widest - _largest(lambda closer: parted(widest - closer), widest)


def sharpest(leg: Probe, most: float) -> float:
    """The heading lies half way between the feet, so each leg makes half of a turn."""
    return _largest(lambda yaw: leg.turns(yaw / 2) and leg.turns(-yaw / 2), most)


def _largest(fits: Callable[[float], bool], most: float) -> float:
    low, high = (most, most) if fits(most) else (0.0, most)
    while high - low > 0.005 * most:
        middle = (low + high) / 2
        low, high = (middle, high) if fits(middle) else (low, middle)
    return low
