"""Whether steps that were made for one map still hold on the next."""

import numpy as np

from rtplan.contacts.exposure import STEEP
from rtplan.contacts.walls import Walls
from rtplan.footsteps.terrain import Terrain
from rtplan.model.scenario import Scenario
from rtplan.model.swings import clearance, step_over
from rtplan.schedule.polygons import sole_corners
from rtplan.schedule.schedule import Schedule

# In metres: how far noise moves a region's edge, which is by a cell, and its plane.
_EDGE_NOISE, _HEIGHT_NOISE = 0.021, 0.012
# Where a sole is probed: its middle, its corners and the middles of its sides.
_PROBES = np.array([(1, 1, 1, 1), *4 * np.eye(4), *2 * (np.eye(4) + np.roll(np.eye(4), 1, 0))]) / 4


def first_unsupported(
    scenario: Scenario, schedule: Schedule, terrain: Terrain, after: int, noise: float = 1.0
) -> int | None:
    """The first step after that one with a sole that is off the terrain or under a part of it, on
    less friction than it counts on, or behind a wall. `noise` scales what is put down to noise."""
    edge, height = noise * _EDGE_NOISE, noise * _HEIGHT_NOISE
    phases, limbs = schedule.phases, list(scenario.robot.effectors.values())
    if not len(rows := np.flatnonzero(phases["step"] > after)):
        return None
    ahead = phases[rows]
    if not (regions := terrain.near(phases["position"].tolist(), step_over(scenario))):
        return int(ahead["step"].min())
    polygons = [region.polygon for region in regions]
    soles = np.array([_PROBES @ sole_corners(limb) for limb in limbs])[ahead["effector"]]
    points = ahead["position"][:, None] + soles @ ahead["rotation"][:, :, :2].swapaxes(1, 2)

    # Axes: footholds, their probes, regions.
    normals = np.array([polygon.normal for polygon in polygons])
    levels = [polygon.normal @ polygon.vertices[0] for polygon in polygons]
    starts = np.cumsum([0, *(len(polygon.offsets) for polygon in polygons[:-1])])
    inward = np.concatenate([polygon.inward for polygon in polygons])
    offsets = np.concatenate([polygon.offsets for polygon in polygons])
    under = levels - points @ normals.T
    inside = np.minimum.reduceat(points @ inward.T - offsets, starts, axis=2)

    allows = np.array([[limb.kind in region.allow for region in regions] for limb in limbs])
    friction = [scenario.friction if r.friction is None else r.friction for r in regions]
    suits = allows[ahead["effector"]] & (ahead["friction"][:, None] <= np.add(friction, 1e-9))
    holds = suits[:, None] & (abs(under) <= height) & (inside >= -edge)
    covers = (under > 2 * height) & (under < step_over(scenario)) & (normals[:, 2] > STEEP)
    # A point foot has no part that reaches further in than noise does.
    depth = np.where(soles.any(axis=(1, 2)), edge, 0.0)[:, None, None]
    good = holds.any(axis=2).all(axis=1) & ~(covers & (inside > depth)).any(axis=(1, 2))

    latest: dict[int, int] = {}
    begins = phases["position"].copy()
    for row, limb in enumerate(phases["effector"].tolist()):
        begins[row], latest[limb] = phases["position"][latest.get(limb, row)], row
    walls = Walls(polygons, clearance(scenario), step_over(scenario))
    good &= walls.clear(begins[rows], ahead["position"])
    return None if good.all() else int(ahead["step"][~good].min())
