"""Gives a trajectory its swings. docs/swings.md describes their shapes."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from rtplan._core.limbs import move_limbs
from rtplan._core.tables import stance_table
from rtplan.errors import PlanningError
from rtplan.model import swings
from rtplan.model.angles import Array
from rtplan.model.robot import Effector, outward
from rtplan.model.scenario import Scenario, place_of
from rtplan.model.terrain import Region
from rtplan.model.trajectory import Trajectory
from rtplan.momentum.motion import ControlProblem
from rtplan.momentum.refinement import Candidate
from rtplan.schedule.horizon import Horizon
from rtplan.verification.swings import check_swings


def finish_with_swings(motion: ControlProblem, candidate: Candidate) -> Candidate:
    """Raises `PlanningError` if terrain blocks a swing."""
    scenario, findings = motion.scenario, candidate.findings
    with motion.effort.stage("rollout"):
        trajectory = with_swings(
            motion.horizon, candidate.trajectory, candidate.iterate.position, motion.heading
        )
    with motion.effort.stage("verify"):
        blocked = check_swings(motion.horizon, trajectory, findings)
    if blocked:
        file, line = place_of(scenario, ("terrain", blocked.region))
        raise PlanningError(
            f"{findings.faults[-1]}. A swing goes straight, and over at most "
            f"{swings.step_over(scenario):.3g} m: move the contact, or add one in between",
            constraint="swing",
            effector=blocked.effector,
            time=blocked.time,
            file=file,
            line=line,
        )
    if findings.faults:
        raise PlanningError(findings.faults[0], constraint="swing")
    return replace(candidate, trajectory=trajectory)


def with_swings(
    horizon: Horizon, trajectory: Trajectory, footholds: Array, heading: Array
) -> Trajectory:
    """Replaces the poses out of contact, and adds the keyframes and the rates of the (3, N+1)
    `heading`. `footholds` is the (C, 3) place of each phase."""
    scenario, starts = horizon.scenario, horizon.airborne
    if starts is None:
        starts = np.full((len(trajectory.effectors), 22), np.nan)
    stances = stance_table(horizon, footholds, horizon.schedule.phases["rotation"])
    keyframes, offsets, position, rotation = move_limbs(
        trajectory.time,
        trajectory.com,
        trajectory.linear_momentum / scenario.robot.mass,
        heading,
        stances,
        _limb_table(horizon, trajectory, stances),
        starts,
        *_terrain_tables(horizon.terrain),
        swings.clearance(scenario),
        swings.step_over(scenario),
        swings.sunk_depth(scenario),
        scenario.swing.touchdown_speed,
        swings.time_to_rest(scenario),
        swings.foot_gap(scenario),
        swings.widest_bow(scenario),
    )
    swung = {
        "position": position,
        "rotation": rotation,
        "keyframes": keyframes,
        "keyframe_offsets": offsets,
        "heading_rate": heading[1],
        "heading_acceleration": heading[2],
    }
    return Trajectory(**vars(trajectory) | swung)


def _limb_table(horizon: Horizon, trajectory: Trajectory, stances: Array) -> Array:
    """Rows of `Limb` in `_core/bow.pxd`."""
    scenario, starts = horizon.scenario, horizon.schedule.phases["start"].tolist()
    limbs = scenario.robot.effectors.values()
    is_foot, drop = [limb.kind == "foot" for limb in limbs], 0.7 * scenario.robot.com_height
    begun = {limb for limb, start in stances[:, :2].tolist() if start <= 0}
    at_end = enumerate(zip(is_foot, trajectory.active[-1].tolist(), strict=True))
    if any(foot and not (down and limb in begun) for limb, (foot, down) in at_end):
        # A foot at rest stays over the ground however low the robot crouches.
        heights = trajectory.com[:-1, None, 2] - trajectory.position[..., 2]
        lowest = min(heights[trajectory.active & is_foot].tolist(), default=math.inf)
        drop = min(drop, lowest - swings.clearance(scenario))
    rows = [
        (
            *_rest(scenario, limb, drop),
            *swings.swept_sole(scenario, limb),
            swings.longest_swing(scenario, limb),
            limb.kind == "foot",
            outward(limb) or (limb.offset[1] > 0) - (limb.offset[1] < 0),
            # A contact that the plan starts with may have begun at any time before.
            starts[row] if row >= 0 and starts[row] < 0 else -math.inf,
        )
        for limb, row in zip(limbs, horizon.contact_at[0].tolist(), strict=True)
    ]
    return np.array(rows)


def _rest(scenario: Scenario, limb: Effector, drop: float) -> tuple[float, float, float]:
    """From the CoM: a foot hangs `drop` under it, and a hand low before its shoulder."""
    x, y, z = limb.offset
    side = outward(limb) * scenario.robot.com_height
    if limb.kind == "foot":
        return x, y or 0.125 * side, max(-drop, z - 0.8 * limb.max_reach)
    return x + 0.25 * limb.max_reach, y or 0.25 * side, z - 0.6 * limb.max_reach


def _terrain_tables(terrain: Sequence[Region]) -> tuple[Array, Array, NDArray[np.intp]]:
    """The tables of `_core/corridor.pxd`: regions, their vertices, and where each one's begin."""
    polygons = [region.polygon for region in terrain]
    if not polygons:
        return np.empty((0, 7)), np.empty((0, 3)), np.zeros(1, np.intp)
    first = [0, *accumulate(len(polygon.vertices) for polygon in polygons)]
    return (
        np.array([(*polygon.normal.tolist(), *polygon.sphere) for polygon in polygons]),
        np.concatenate([polygon.vertices for polygon in polygons]),
        np.array(first, np.intp),
    )
