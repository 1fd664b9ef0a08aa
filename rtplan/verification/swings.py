"""Checks the swings as a controller would get them: through its sampler."""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtplan._bridge import Packed
from rtplan.errors import InputError
from rtplan.model import swings
from rtplan.model.angles import Array
from rtplan.model.scenario import region_names
from rtplan.model.terrain import VERTEX_TOLERANCE
from rtplan.model.trajectory import Trajectory
from rtplan.sampling import pack, sample_poses
from rtplan.schedule.horizon import Horizon
from rtplan.verification.feet import feet_that_meet
from rtplan.verification.findings import Findings
from rtplan.verification.scans import Arrays, first_other_pose
from rtplan.verification.schedule import SAME_POSE
from rtplan.verification.sweeps import crossings, jumps, times_between

_SAMPLES_BETWEEN_KEYFRAMES = 8
_SAMPLES_AT_ONCE = 1024
# How far, in metres, a sole must be through a region, and inside its edges, to have hit it.
_THROUGH = VERTEX_TOLERANCE + 0.001
_INSIDE = 0.002
# In CoM heights: a foot that passes over another any lower than this meets its ankle or shin.
_SHIN = 0.25


class Collision(NamedTuple):
    time: float
    effector: str
    region: int


def check_swings(
    horizon: Horizon,
    plan: Trajectory,
    findings: Findings,
    packed: Packed | None = None,
    arrays: Arrays | None = None,
) -> Collision | None:
    """Returns the collision of the last fault, if it is one. A plan need not have swings."""
    if plan.keyframes is None:
        return None
    try:
        packed = pack(horizon.scenario, plan) if packed is None else packed
    except InputError as error:
        if not findings.faults:  # else this is most likely one of those again
            findings.faults.append(f"it cannot be sampled: {error.cause}")
        return None
    assert plan.keyframe_offsets is not None
    at_knots = sample_poses(packed, plan.time[:-1])
    arrays = arrays or Arrays(plan)
    off = first_other_pose(arrays, at_knots.position, at_knots.rotation, SAME_POSE)
    findings.forbid_at(off, plan.time, "is not where its keyframes put it")
    _check_smoothness(plan, plan.keyframes, plan.keyframe_offsets, packed, findings)
    _check_feet(horizon, plan, arrays, findings)
    return _check_terrain(horizon, plan, plan.keyframes[:, 0], packed, findings)


def _check_smoothness(
    plan: Trajectory,
    keyframes: Array,
    offsets: NDArray[np.intp],
    packed: Packed,
    findings: Findings,
) -> None:
    """The sampler is smooth within the keyframes, except between two of one time."""
    time, bounds, end = keyframes[:, 0].tolist(), offsets.tolist(), plan.time[-1]
    if any(time[first] > 0 or time[after - 1] < end for first, after in pairwise(bounds)):
        findings.faults.append("a limb's keyframes do not span the plan")
    for row in jumps(np.asarray(keyframes, float), SAME_POSE):
        effector = bisect_right(bounds, row) - 1
        if row + 1 == bounds[effector + 1] or not 0 < time[row] <= end:
            continue
        # Only a landing may end with a speed, and only one contact may give way to another.
        around = np.array([max(time[row] - 1e-8, 0), time[row]])
        before, after = sample_poses(packed, around).active[:, effector]
        leaps = abs(keyframes[row + 1, 1:8] - keyframes[row, 1:8]).max() > SAME_POSE
        if not after or (leaps and not before):
            findings.faults.append(
                f"{findings.at(time[row])} {plan.effectors[effector]} jerks in the air"
            )
            return


def _check_feet(horizon: Horizon, plan: Trajectory, arrays: Arrays, findings: Findings) -> None:
    """Only a warning, so that stored plans with such swings still load."""
    assert plan.keyframes is not None
    assert plan.keyframe_offsets is not None
    scenario, names = horizon.scenario, plan.effectors
    soles = [
        swings.swept_sole(scenario, limb) if limb.kind == "foot" else None
        for limb in scenario.robot.effectors.values()
    ]
    height = _SHIN * scenario.robot.com_height
    met = feet_that_meet(arrays, plan.keyframes, plan.keyframe_offsets, soles, _INSIDE, height)
    for time, foot, other in sorted(met):
        findings.warnings.append(
            f"{findings.at(round(time, 3))} {names[foot]} passes through {names[other]}, "
            "which stands"
        )


def _check_terrain(
    horizon: Horizon,
    plan: Trajectory,
    keyframe_times: Array,
    packed: Packed,
    findings: Findings,
) -> Collision | None:
    """A limb on its way from or to its rest pose only gets a warning: that pose is a guess."""
    if not horizon.terrain:
        return None
    warned = False
    overlapping: set[int] = set()
    for hit in _collisions(horizon, plan, keyframe_times, packed):
        index = plan.effectors.index(hit.effector)
        touches = np.flatnonzero(plan.active[:, index])
        before, after = (
            touches[plan.time[touches] < hit.time],
            touches[plan.time[touches] >= hit.time],
        )
        if _leaves_or_meets(horizon, plan, hit, [*before[-1:], *after[:1]], packed):
            continue
        words = (
            f"{findings.at(round(hit.time, 3))} {hit.effector} passes through "
            f"region {region_names(horizon.terrain)[hit.region]!r}"
        )
        if _overlaps_foothold(horizon, plan, hit, [*before[-1:], *after[:1]]):
            if hit.region not in overlapping:
                findings.warnings.append(f"{words}, which overlaps its foothold")
            overlapping.add(hit.region)
            continue
        longest = swings.longest_swing(horizon.scenario, horizon.robot.effectors[hit.effector])
        if (
            len(before)
            and len(after)
            and plan.time[after[0]] - plan.time[before[-1] + 1] <= longest
        ):
            findings.faults.append(f"{words} on its swing")
            return hit
        if not warned:
            findings.warnings.append(f"{words}, at or near its rest pose")
            warned = True
    return None


def _leaves_or_meets(
    horizon: Horizon,
    plan: Trajectory,
    hit: Collision,
    steps: list[int],
    packed: Packed,
) -> bool:
    """Whether the limb is only passing the surface of a foothold that lies a little under it."""
    index, polygon = plan.effectors.index(hit.effector), horizon.terrain[hit.region].polygon
    depth = (polygon.vertices[0] - plan.position[steps, index]) @ polygon.normal
    flat = plan.rotation[steps, index, :, 2] @ polygon.normal > 0.9
    here = sample_poses(packed, np.array([hit.time])).position[0, index]
    near = np.linalg.norm(plan.position[steps, index] - here, axis=1) < 3 * swings.sunk_depth(
        horizon.scenario
    )
    return bool((flat & near & (abs(depth) < swings.sunk_depth(horizon.scenario))).any())


def _overlaps_foothold(
    horizon: Horizon, plan: Trajectory, hit: Collision, steps: list[int]
) -> bool:
    """Whether the region lies just over a sole at an end of the swing, so none could miss it."""
    index, polygon = plan.effectors.index(hit.effector), horizon.terrain[hit.region].polygon
    limb = horizon.robot.effectors[hit.effector]
    sole = np.stack(np.meshgrid(np.linspace(*limb.cop_x, 17), np.linspace(*limb.cop_y, 9)), axis=2)
    for step in steps:
        frame = plan.rotation[step, index]
        if (facing := frame[:, 2] @ polygon.normal) < 0.5:
            continue
        points = plan.position[step, index] + sole.reshape(-1, 2) @ frame[:, :2].T
        height = (polygon.vertices[0] - points) @ polygon.normal / facing
        over = (points + np.outer(height, frame[:, 2])) @ polygon.inward.T - polygon.offsets
        if (
            (over > 0).all(axis=1)
            & (height > 0)
            & (height < swings.overlap_height(horizon.scenario))
        ).any():
            return True
    return False


def _collisions(
    horizon: Horizon, plan: Trajectory, keyframe_times: Array, packed: Packed
) -> Iterator[Collision]:
    times = times_between(keyframe_times.tolist(), plan.time[-1], _SAMPLES_BETWEEN_KEYFRAMES)
    polygons = [region.polygon for region in horizon.terrain]
    limbs = [horizon.robot.effectors[name] for name in plan.effectors]
    soles = [(limb.cop_x, limb.cop_y) for limb in limbs]
    for first in range(0, len(times) - 1, _SAMPLES_AT_ONCE):
        poses = sample_poses(packed, times[first : first + _SAMPLES_AT_ONCE + 1])
        for region, step, effector in crossings(poses, soles, polygons, _THROUGH, _INSIDE):
            time = (times[first + step] + times[first + step + 1]) / 2
            yield Collision(float(time), plan.effectors[effector], region)
