"""The terrain regions that a plan uses, and room for their names."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from rtplan.model.angles import Array
from rtplan.model.scenario import region_names
from rtplan.model.terrain import Region
from rtplan.result import Plan
from rtplan.verification.ground import Footprint, regions_near
from rtplan.viz import style
from rtplan.viz.lettering import lettered, width_of

# As shares of a sole's or a label's extent.
_SAMPLES = np.stack(np.meshgrid(*[np.linspace(0.02, 0.98, 5)] * 2), axis=2).reshape(-1, 2)
_PLACES = np.stack(np.meshgrid(*[np.linspace(0, 1, 21)] * 2), axis=2).reshape(-1, 2)


def named_in_use(plan: Plan) -> dict[str, Region]:
    """Those that the plan's contacts name."""
    regions = dict(zip(region_names(plan.scenario), plan.scenario.terrain, strict=True))
    return {c.region: regions[c.region] for c in plan.contacts if c.region in regions}


def unnamed_in_use(plan: Plan) -> list[Region]:
    """Those under the other contacts, such as one that lies across several tiles."""
    scenario, found = plan.scenario, {}
    if not scenario.terrain:
        return []
    prints = [
        Footprint(scenario.robot.effectors[c.effector], np.array(c.position), c.rotation)
        for c in plan.contacts
        if c.region is None
    ]
    for footprint, near in zip(prints, regions_near(scenario.terrain, prints), strict=True):
        points = sole_points(footprint.corners)
        for region in near:
            polygon = region.polygon
            on = abs((points - polygon.vertices[0]) @ polygon.normal) < 1e-3
            on &= (points @ polygon.inward.T >= polygon.offsets).all(axis=1)
            if on.any() and footprint.kind in region.allow:
                found[id(region)] = region
    return list(found.values())


def sole_points(corners: Array) -> Array:
    """Points spread over a rectangle."""
    return np.asarray(corners[0] + _SAMPLES @ (corners[[1, 3]] - corners[0]))


def name_regions(axes: Axes, outlines: Mapping[str, Array], drawn: Sequence[Array]) -> None:
    """Writes each name on or beside its outline, clear of the `drawn` points and other names."""
    to_pixels, point = axes.transData.transform, axes.figure.dpi / 72
    shapes = {name: to_pixels(outline) for name, outline in outlines.items()}
    marks = to_pixels(np.vstack(drawn))
    taken = np.empty((0, 2, 2))
    for name, shape in shapes.items():
        text, properties = lettered(name, style.SMALL, room=1.1)
        half = (np.array([width_of(text), 1]) * style.SMALL + 4) * point / 2
        others = [other for other in shapes.values() if other is not shape]
        low = np.maximum(shape.min(axis=0) - half, axes.bbox.min + half)
        high = np.minimum(shape.max(axis=0) + half, axes.bbox.max - half)
        centres = low + _PLACES * (high - low)
        samples = centres[:, None] + (2 * _SAMPLES - 1) * half
        hidden = (abs(marks - centres[:, None]) < half + point).all(axis=2).sum(axis=1)
        crowded = (abs(taken[:, 0] - centres[:, None]) < half + taken[:, 1]).all(axis=2).any(axis=1)
        own = _share_inside(shape, samples)
        foreign = sum(_share_inside(other, samples) for other in others)
        away = _distance_to(shape, centres) / half[1]
        aside = np.linalg.norm(centres - (low + high) / 2, axis=1) / np.linalg.norm(high - low + 1)
        # Best wholly inside; else wholly outside, since a name across an edge reads badly.
        cost = np.where(own == 1, 0, 1 + 2 * own + 0.6 * away) + 3 * foreign + 2 * aside
        cost = cost + np.minimum(hidden, 1) * (4 + 0.1 * hidden) + 20 * crowded
        centre = centres[cost.argmin()]
        taken = np.concatenate((taken, [[centre, half]]))
        x, y = axes.transData.inverted().transform(centre)
        halo = [withStroke(linewidth=1.5, foreground="white", alpha=0.7)]
        place = {"ha": "center", "va": "center_baseline"}
        axes.text(x, y, text, place, color=style.IN_USE, path_effects=halo, **properties)


def _share_inside(shape: Array, samples: Array) -> Array:
    inside = Path(shape).contains_points(samples.reshape(-1, 2))
    return np.asarray(inside.reshape(samples.shape[:2]).mean(axis=1))


def _distance_to(shape: Array, points: Array) -> Array:
    """From each point to the shape's edge."""
    edges, offsets = np.roll(shape, -1, axis=0) - shape, points[:, None] - shape
    share = (offsets * edges).sum(axis=2) / np.maximum((edges**2).sum(axis=1), 1e-12)
    ways = offsets - share.clip(0, 1)[..., None] * edges
    return np.asarray(np.linalg.norm(ways, axis=2).min(axis=1))
