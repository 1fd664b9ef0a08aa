"""Fits a few linear limits to where a limb can be, and to the forces that it can give."""

from itertools import product
from typing import NamedTuple

import numpy as np

from rtplan.capability.probe import Obstacle, Probe
from rtplan.model.angles import Array
from rtplan.model.robot import Bound, outward

# Each row costs time in every cycle.
_MOST_ROWS = 8
# In CoM heights: the steps along a ray, the differences that give a normal, and the overlap of a
# row that is not worth another.
_STRIDE, _NUDGE, _SLIGHT = 0.06, 0.004, 0.015
_DIRECTIONS = np.array([each for each in product((-1.0, 0.0, 1.0), repeat=3) if any(each)])
# In CoM heights: no leg bears weight with its foot any nearer to the height of the CoM.
LOWEST = 0.45
# A foot goes further forward and up than sideways, so its limits that way must be the tightest fit.
_FOOT_SPREAD = np.array([1.0, 0.5, 1.0])


class Fitted(NamedTuple):
    bound: Bound
    is_strength: bool


class _Hit(NamedTuple):
    """Where a ray first passed an obstacle."""

    extension: Array
    qpos: Array
    obstacle: Obstacle
    excess: float


def centre_of(probe: Probe) -> tuple[Array, Array]:
    """The `qpos` and extension that the fit surrounds: a foot's stance, or a hand held out."""
    qpos, extension, limb = probe.body.standing, probe.standing, probe.effector
    if limb.kind == "hand":
        wanted = limb.max_reach * np.array([0.6, 0.25 * outward(limb), -0.4])
        for point in np.linspace(extension, wanted, 8):
            moved, passed = probe.excesses(qpos, point)
            qpos, extension = (qpos, extension) if passed else (moved, point)
    return probe.move(qpos, extension)[0], extension


def fit_workspace(probe: Probe) -> list[Fitted]:
    """Casts rays from the centre. The nearest obstacle that is still inside gets a tangent plane,
    until none is left. What the ball of reach already forbids needs no row."""
    qpos, centre = centre_of(probe)
    # A limb that is too weak even there would be left no room at all.
    ignored = set(probe.excesses(qpos, centre)[1])
    spread = _FOOT_SPREAD if probe.effector.kind == "foot" else np.ones(3)
    rays = (_cast(probe, qpos, centre, ray * spread, ignored) for ray in _DIRECTIONS)
    hits = sorted(filter(None, rays), key=lambda hit: np.hypot.reduce((hit[0] - centre) / spread))
    rows: list[Fitted] = []
    for hit in hits:
        depth = max((np.dot(b.normal, hit.extension) - b.limit for b, _ in rows), default=-np.inf)
        if len(rows) < _MOST_ROWS and depth < -_SLIGHT * probe.height:
            rows += _tangent(probe, hit, centre)
    return rows


def _cast(
    probe: Probe, qpos: Array, centre: Array, direction: Array, ignored: set[Obstacle]
) -> _Hit | None:
    limb, hit = probe.effector, None
    step, point = _STRIDE * probe.height * direction / np.linalg.norm(direction), centre
    top = -limb.offset[2] - LOWEST * probe.height if limb.kind == "foot" else np.inf
    while np.linalg.norm(step) > _NUDGE * probe.height:
        ahead = point + step
        if np.linalg.norm(ahead) > limb.max_reach or ahead[2] > top:
            step = step / 4
            continue
        moved, passed = probe.excesses(qpos, ahead)
        if obstacle := next((each for each in passed if each not in ignored), None):
            hit = _Hit(ahead, moved, obstacle, passed[obstacle])
        else:
            qpos, point = moved, ahead
        step = step / 2 if hit else step
    return hit


def _tangent(probe: Probe, hit: _Hit, centre: Array) -> list[Fitted]:
    """Its normal is the gradient of the excess, a little further along the ray."""
    nudge, ray = _NUDGE * probe.height, hit.extension - centre
    beyond = hit.extension + 3 * nudge * ray / np.linalg.norm(ray)

    def slope(shift: Array, heel_lift: float = 0.0) -> float:
        high, low = (
            probe.excesses(hit.qpos, beyond + s * shift, s * heel_lift)[1].get(hit.obstacle, 0.0)
            for s in (1, -1)
        )
        return high - low

    gradient, gain = np.array([*map(slope, nudge / 2 * np.eye(3))]), 0.0
    if gradient @ ray <= 0.3 * (size := np.linalg.norm(gradient)) * np.linalg.norm(ray):
        gradient = ray  # the obstacle has no smooth side here
    elif probe.is_flat and probe.leans:
        gain = -slope(np.zeros(3), _NUDGE / 2) / size * probe.height
    normal = (gradient / np.linalg.norm(gradient)).round(3) + 0.0
    limit = max(normal @ hit.extension - nudge, normal @ centre + nudge)
    cause, frame, is_strength = hit.obstacle
    gains = {"per_heel_lift": round(gain, 3)} if abs(gain) > _SLIGHT * probe.height else {}
    bound = Bound(normal=normal, limit=round(limit, 4), frame=frame, cause=cause, **gains)
    return [Fitted(bound, is_strength)]


def fit_forces(probe: Probe) -> list[Bound]:
    """Each joint's torque at the centre, where a force within `max_force` could reach it.

    A biped's force runs along its leg however that leans, so its knee's limit is on the weight.
    """
    limb, _ = probe.effector, centre_of(probe)
    levers, own, limits = probe.levers().T, probe.gravity(), probe.torques()
    joints = range(len(levers))
    if probe.leans and limb.kind == "foot":
        joints, levers = range(probe.knee, probe.knee + 1), levers * (0, 0, 1)
    rows = []
    for joint, (side, sign) in product(joints, enumerate((1, -1))):
        lever, room = sign * levers[joint], sign * (own[joint] - limits[joint, side])
        size = float(np.linalg.norm(lever))
        most = np.hypot(*lever[:2]) + lever[2] if limb.kind == "foot" else size
        if 0 < room < most * (limb.max_force or np.inf):
            cause = f"the torque of {probe.body.joints[probe.joints[joint]]}"
            normal = (lever / size).round(3) + 0.0
            rows.append(Bound(normal=normal, limit=float(f"{room / size:.4g}"), cause=cause))
    return sorted(rows, key=lambda row: row.limit)[:_MOST_ROWS]
