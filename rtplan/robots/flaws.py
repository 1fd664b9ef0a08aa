"""Mistakes that exporters leave in a model, and that MuJoCo takes without a word."""

import mujoco
import numpy as np

from rtplan.robots.limbs import Limb

# A link's mass lies within its own size, which is taken to be at least this part of the robot's:
# its shapes may be missing.
_SMALLEST_LINK = 0.5
# Of the robot's mass times its size squared: less is a placeholder on a sensor, and does no harm.
_HARMLESS = 0.01
_MOST_NAMED = 3
_ALONG_X = 0.9


def flaws(model: mujoco.MjModel, data: mujoco.MjData, legs: list[Limb]) -> list[str]:
    """Warnings about a model that stands in `data`."""
    return _missing_ranges(model, legs) + _sideways(data, legs) + _oversized_inertias(model, data)


def _sideways(data: mujoco.MjData, legs: list[Limb]) -> list[str]:
    """Point feet have no toes to show which way their model faces. Six legs may well sprawl."""
    if len(legs) > 4 or any(abs(data.xaxis[leg.knee][0]) < _ALONG_X for leg in legs):
        return []
    return ["every knee folds sideways; if the model faces along y, add a root link that turns it"]


def _missing_ranges(model: mujoco.MjModel, legs: list[Limb]) -> list[str]:
    """CAD exporters write zeros for limits that nobody filled in."""
    free = [model.joint(leg.knee).name for leg in legs if not model.jnt_limited[leg.knee]]
    if not free:
        return []
    return [f"the model gives no range for {', '.join(free)}: a knee may bend the wrong way"]


def _oversized_inertias(model: mujoco.MjModel, data: mujoco.MjData) -> list[str]:
    """Such as those in g·m² or kg·mm², which put a link's mass far outside it."""
    points = np.vstack([data.xipos[1:], data.xanchor[1:], data.geom_xpos])
    size = float(np.linalg.norm(np.ptp(points, axis=0)))
    spreads = model.body_inertia.sum(axis=1) / 2  # Σ m r² about the link's CoM
    radii = np.sqrt(spreads / model.body_mass.clip(1e-12))
    suspects = np.flatnonzero(spreads > _HARMLESS * model.body_mass.sum() * size**2)
    links = [
        link
        for link in sorted(suspects.tolist(), key=lambda link: -spreads[link])
        if radii[link] > max(2 * _extent(model, data, link), _SMALLEST_LINK * size)
    ]
    if not links:
        return []
    names = ", ".join(model.body(link).name for link in links[:_MOST_NAMED])
    more = f" and {len(links) - _MOST_NAMED} more" * (len(links) > _MOST_NAMED)
    return [
        f"the inertia is far too large for {names}{more}: that of {model.body(links[0]).name} puts "
        f"its mass {radii[links[0]]:.3g} m from its centre, in a robot {size:.3g} m across. "
        "Inertias must be in kg·m²"
    ]


def _extent(model: mujoco.MjModel, data: mujoco.MjData, link: int) -> float:
    """From the link's CoM to the farthest of its shapes and joints."""
    part = model.body_weldid == model.body_weldid[link]
    shapes = part[model.geom_bodyid]
    joints = (part | part[model.body_parentid])[model.jnt_bodyid[1:]]
    points = np.vstack([data.geom_xpos[shapes], data.xanchor[1:][joints]])
    beyond = np.append(model.geom_rbound[shapes], np.zeros(joints.sum()))
    return float((np.linalg.norm(points - data.xipos[link], axis=1) + beyond).max(initial=0))
