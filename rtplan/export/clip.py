"""A clip: a plan's whole-body motion at a fixed frame rate.

The inverse kinematics runs at its own rate, so the motion is the same at any frame rate.
"""

import math
from dataclasses import dataclass

import mujoco
import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from rtplan.errors import InputError
from rtplan.export.pinning import Pins
from rtplan.model.angles import Array
from rtplan.result import Plan
from rtplan.robots.motion import Motion, difference, shortfalls
from rtplan.sim.fullbody.body import Body
from rtplan.wholebody.check import Findings, check

MAX_FRAMES = 100_000
# Of the weight that `rtplan ik` gives angular momentum: the arms swing against the legs, gently.
_CALM = 0.15
# In CoM heights: the furthest that a limb in contact may be from its place.
_MOST_SLIDE = 1e-4
# s, over which the spline is differentiated.
_INSTANT = 1e-5


@dataclass(frozen=True, eq=False)
class Clip:
    """Frame k is at k / `fps` seconds."""

    fps: int
    qpos: Array
    qvel: Array
    contacts: NDArray[np.bool_]
    """(F, E)."""
    slide: float
    """The furthest that a limb in contact is from its planned place, m."""
    faults: list[str]
    """Where the joints do not follow the plan. A clip with any is not fit to be written."""
    warnings: list[str]
    """What the whole-body check finds in this motion."""


def clip_of(plan: Plan, body: Body, fps: int) -> Clip:
    time = _frame_times(float(plan.time[-1]), fps)
    found = _checked_motion(plan, body)
    qpos, qvel = _interpolated(body.model, found.motion, time)
    pins = Pins(plan, body, time)
    slides = np.array([pins.pin(frame, qpos[frame], qvel[frame]) for frame in range(len(time))])
    faults, slide = shortfalls(plan, found.motion), float(slides.max())
    if not faults and not slide <= _MOST_SLIDE * body.robot.com_height:
        frame, limb = np.unravel_index(slides.argmax(), slides.shape)
        where = f"{plan.effectors[limb]} slides {1e3 * slide:.2f} mm at {time[frame]:.2f} s"
        faults = [f"the joints cannot follow: {where}"]
    warnings = [str(excess) for excess in found.excesses]
    return Clip(fps, qpos, qvel, pins.reference.active, slide, faults, warnings)


def walking_speed(plan: Plan) -> float | None:
    """The level distance from start to end, over the time from first lift-off to last landing."""
    lift = min((contact.end for contact in plan.contacts if contact.end), default=math.inf)
    span = max((contact.start for contact in plan.contacts), default=0.0) - lift
    return math.dist(plan.com[0, :2], plan.com[-1, :2]) / span if span > 0 else None


def _frame_times(duration: float, fps: int) -> Array:
    frames = math.floor(duration * fps + 1e-6) + 1
    if not 2 <= frames <= MAX_FRAMES:
        cause = f"the plan's {duration:g} s make {frames:,} at {fps} a second"
        raise InputError(f"a motion has 2 to {MAX_FRAMES:,} frames, but {cause}", key=["--fps"])
    return np.minimum(np.arange(frames) / fps, duration)


def _checked_motion(plan: Plan, body: Body) -> Findings:
    """The arms hang if their swing adds a fault, as by touching a wall."""
    swinging = check(plan, body, _CALM)
    if not swinging.excesses:
        return swinging
    return min(
        swinging,
        check(plan, body),
        key=lambda found: (bool(shortfalls(plan, found.motion)), len(found.excesses)),
    )


def _interpolated(model: mujoco.MjModel, motion: Motion, time: Array) -> tuple[Array, Array]:
    spline = CubicSpline(motion.time, motion.qpos)
    before, qpos, after = poses = spline(time + _INSTANT * np.array([[-0.5], [0], [0.5]]))
    poses[..., 3:7] /= np.linalg.norm(poses[..., 3:7], axis=-1, keepdims=True)
    steps = [difference(model, *pair) for pair in zip(before, after, strict=True)]
    return qpos, np.array(steps) / _INSTANT
