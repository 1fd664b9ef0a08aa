"""The whole-body check: a plan's joint motions and torques, held against the model's limits."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import mujoco
import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import find_objects, label, minimum_filter1d

from rtplan.errors import InputError
from rtplan.model.angles import Array
from rtplan.model.report import Margin
from rtplan.model.scenario import max_angular_momentum, time_unit
from rtplan.result import Plan
from rtplan.robots.clearance import moving_freedoms
from rtplan.robots.kinematics import Follower
from rtplan.robots.motion import ASKEW, ASTRAY, Motion
from rtplan.sim.fullbody.body import Body
from rtplan.sim.fullbody.tracking import usable_ranges
from rtplan.sim.fullbody.world import World
from rtplan.wholebody.collisions import overlaps
from rtplan.wholebody.dynamics import inverse_dynamics
from rtplan.wholebody.excess import Excess

# rad: a trunk that must turn further than this, to let the limbs follow, throws the robot.
_MOST_LEAN = 0.2
# In √(h / g): a joint that carries no limb of the plan may give way for this long.
_YIELDING = 2.0
# Of their limits: the speeds within which joints must manage to stand in for a slow one. A
# controller finds that way out only as it lags, and needs speed left to catch up with.
_STAND_IN = 0.75
# Of a limit: what the QP's own tolerance may leave beyond it.
_ROUNDING = 1e-3
# In CoM heights: an overlap or a miss this large is as severe as twice a joint's limit.
_GROSS = 0.05


class Findings(NamedTuple):
    motion: Motion
    excesses: tuple[Excess, ...]
    """The most severe first."""
    margins: tuple[Margin, ...]
    """Of the joints that come nearest to their limits of speed and of torque."""

    def among(self, margins: tuple[Margin, ...]) -> tuple[Margin, ...]:
        """A verdict's margins with these, the tightest first."""
        both = (*margins, *self.margins)
        return tuple(sorted(both, key=lambda each: each.margin / (abs(each.limit) or 1.0)))


def check(plan: Plan, body: Body, momentum_weight: float = 0.0) -> Findings:
    """By default the arms are left to hang, so the contacts must balance what the legs do."""
    follower = Follower(plan, body.model, usable_ranges(body))
    found = _Check(plan, body, follower, momentum_weight).run()
    if any(excess.constraint == "joint_speed" for excess in found.excesses):
        # Other joints may stand in for one that is too slow. If not, what it needs says more.
        speeds = _STAND_IN * body.speed_limits
        limited = _Check(plan, body, follower, momentum_weight, speeds).run()
        return found if limited.excesses else limited
    return found


class _Check:
    def __init__(
        self,
        plan: Plan,
        body: Body,
        follower: Follower,
        momentum_weight: float,
        speeds: Array | None = None,
    ) -> None:
        self._plan, self._body, self._ranges = plan, body, usable_ranges(body)
        self._follower = follower
        self._motion = follower.motion(momentum_weight=momentum_weight, speeds=speeds)
        self._step = float(self._motion.time[1]) / time_unit(plan.scenario)
        self._gross = _GROSS * body.robot.com_height
        self._moves = moving_freedoms(body.model)[:, 6:] > 0
        self._chains = self._moves[list(body.links)]
        self._in_use = np.asarray(plan.active.any(axis=0) @ self._chains)
        self._slides = body.model.jnt_type[1:] == int(mujoco.mjtJoint.mjJNT_SLIDE)
        self._margins: list[Margin] = []

    def run(self) -> Findings:
        body, loads = self._body, inverse_dynamics(self._plan, self._body, self._motion)
        speeds = body.speed_limits[:, None] * (-1, 1)
        # A joint with no motor that carries no limb of the plan may dangle.
        torques = body.drives.own_limits.copy()
        torques[~(torques.any(axis=1) | self._in_use)] = -np.inf, np.inf
        found = [
            *self._shortfalls(),
            *self._beyond("joint_speed", loads.speeds[:, 6:], speeds, ("rad/s", "m/s")),
            *self._beyond("joint_torque", loads.torques, torques, ("N·m", "N")),
            *self._imbalance(loads.unbalanced),
        ]
        try:
            found += self._collisions(World(body, self._plan.scenario))
        except InputError as error:
            # The simulator refuses a first stance that the joints cannot take. They say why.
            if not (found and error.key == ("initial", "com")):
                raise
        found.sort(key=lambda excess: -excess.severity)
        return Findings(self._motion, tuple(found), tuple(self._margins))

    def _shortfalls(self) -> list[Excess]:
        """For each span in which the limbs do not follow, what is in the way."""
        motion, lean = self._motion, self._follower.lean(self._motion)
        misses = np.column_stack((motion.com_error, motion.limb_error))
        astray = (misses.max(axis=1) - ASTRAY * self._body.robot.com_height) / self._gross
        askew = (motion.limb_turn.max(axis=1) - ASKEW) / _MOST_LEAN
        badness = np.clip([astray, askew, lean / _MOST_LEAN - 1], 0, None).sum(axis=0)
        worst: dict[tuple[str, ...], Excess] = {}
        for (span,) in find_objects(label(badness > 0)[0]):
            frame = span.start + int(badness[span].argmax())
            excess = self._blame(frame, float(lean[frame]), self._severity(badness[span]))
            if (other := worst.get(key := (excess.constraint, *excess.parts))) is not None:
                larger = max(excess, other, key=lambda each: each.amount)
                excess = replace(larger, severity=excess.severity + other.severity)
            worst[key] = excess
        return list(worst.values())

    def _blame(self, frame: int, lean: float, severity: float) -> Excess:
        motion, body = self._motion, self._body
        time, height = float(motion.time[frame]), body.robot.com_height
        wanted, follows = self._follower.without_ranges(frame)
        beyond = (wanted[7:, None] - self._ranges) * (-1, 1)
        beyond[~self._in_use] = 0
        if follows and beyond.max(initial=0) > 0:
            joint, end = np.unravel_index(beyond.argmax(), beyond.shape)
            parts, unit = (body.joints[joint],), "m" if self._slides[joint] else "rad"
            amount, limit = float(beyond[joint, end]), float(self._ranges[joint, end])
            effector = self._effector(np.arange(len(beyond)) == joint)
            return Excess("joint_range", parts, effector, time, amount, limit, unit, severity)
        misses = [
            (float(error) / limit, float(error), name, unit)
            for errors, limit, unit in (
                (motion.limb_error[frame], ASTRAY * height, "m"),
                (motion.limb_turn[frame], ASKEW, "rad"),
            )
            for name, error in zip(self._plan.effectors, errors, strict=True)
        ]
        share, amount, effector, unit = max(misses)
        if share <= 1 and lean > _MOST_LEAN:
            parts, amount = (self._link(body.root),), lean - _MOST_LEAN
            return Excess("trunk_lean", parts, None, time, amount, _MOST_LEAN, "rad", severity)
        return Excess("limb_reach", (effector,), effector, time, amount, 0.0, unit, severity)

    def _beyond(
        self, constraint: str, needs: Array, limits: Array, units: tuple[str, str]
    ) -> Iterator[Excess]:
        """`needs` are (F-2, J), and `limits` (J, 2)."""
        if not (limited := np.flatnonzero(np.isfinite(limits).any(axis=1))).size:
            return
        bounds = np.abs(np.where(needs > 0, limits[:, 1], limits[:, 0]))
        excesses = np.maximum(needs - limits[:, 1], limits[:, 0] - needs)
        idle, window = ~self._in_use, max(round(_YIELDING / self._step), 1)
        excesses[:, idle] = minimum_filter1d(excesses[:, idle], window, axis=0)
        # A joint with no motor has no limit to be a share of, so what it needs stands in.
        sizes = np.abs(np.nan_to_num(limits, posinf=0, neginf=0)).max(axis=1)
        shares = excesses / np.where(sizes > 0, sizes, np.abs(needs).max(initial=1e-9))
        tightest = limited[shares[:, limited].max(axis=0).argmax()]
        for joint in limited:
            frame, name = int(shares[:, joint].argmax()), self._body.joints[joint]
            time, unit = float(self._motion.time[frame + 1]), units[int(self._slides[joint])]
            amount, limit = float(excesses[frame, joint]), float(bounds[frame, joint])
            if joint == tightest:
                self._margins.append(Margin(constraint, name, time, -amount, limit, unit))
            if shares[frame, joint] > _ROUNDING:
                effector = self._effector(np.arange(len(limits)) == joint)
                severity = self._severity(shares[:, joint])
                yield Excess(constraint, (name,), effector, time, amount, limit, unit, severity)

    def _imbalance(self, moments: Array) -> Iterator[Excess]:
        """What the contacts cannot give goes into the trunk and the arms, which shed it slowly."""
        momentum, kept = moments * self._motion.time[1], np.exp(-self._step)
        for frame in range(1, len(momentum)):
            momentum[frame] += kept * momentum[frame - 1]
        limit = max_angular_momentum(self._plan.scenario)
        excesses = np.abs(momentum).max(axis=1) - limit
        if (amount := float(excesses.max())) > 0:
            time = float(self._motion.time[excesses.argmax() + 1])
            severity = self._severity(excesses / limit)
            yield Excess("imbalance", (), None, time, amount, limit, "N·m·s", severity)

    def _collisions(self, world: World) -> Iterator[Excess]:
        found = overlaps(world, self._body, self._motion, self._plan.sample(self._motion.time))
        for (one, other), depths in found.items():
            yield Excess(
                "self_collision" if one else "terrain_collision",
                tuple(self._link(link) for link in (one, other) if link),
                self._effector(self._moves[other]) or self._effector(self._moves[one]),
                float(self._motion.time[depths.argmax()]),
                float(depths.max()),
                0.0,
                "m",
                self._severity(depths / self._gross),
            )

    def _severity(self, shares: Array) -> float:
        """An excess that lasts counts for more than a spike."""
        return float(np.log1p(shares.clip(0)).sum() * self._step)

    def _link(self, link: int) -> str:
        return str(self._body.model.body(link).name or f"link {link}")

    def _effector(self, joints: NDArray[np.bool_]) -> str | None:
        """That of the only limb which has all these joints."""
        limbs = np.flatnonzero(self._chains[:, joints].all(axis=1))
        return self._plan.effectors[limbs[0]] if joints.any() and len(limbs) == 1 else None
