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
# Among more regions than this, there is no bare ground left to look for.
_MOST_AVOIDED = 40


def regions_in_use(plan: Plan) -> tuple[dict[str, Region], list[Region]]:
    """By name, those that bear a contact alone; and the tiles that share one."""
    scenario = plan.scenario
    if not scenario.terrain:
        return {}, []
    regions = dict(zip(region_names(scenario.terrain), scenario.terrain, strict=True))
    names = {id(region): name for name, region in regions.items()}
    alone = {c.region: regions[c.region] for c in plan.contacts if c.region in regions}
    prints = [
        Footprint(scenario.robot.effectors[c.effector], np.array(c.position), c.rotation)
        for c in plan.contacts
        if c.region is None
    ]
    shared: dict[str, Region] = {}
    for footprint, near in zip(prints, regions_near(scenario.terrain, prints), strict=True):
        under = {names[id(region)]: region for region in near if _bears(region, footprint)}
        (alone if len(under) == 1 else shared).update(under)
    return alone, [region for name, region in shared.items() if name not in alone]


def _bears(region: Region, footprint: Footprint) -> bool:
    """Whether any part of the sole rests on it."""
    polygon, points = region.polygon, sole_points(footprint.corners)
    on = abs((points - polygon.vertices[0]) @ polygon.normal) < 1e-3
    on &= (points @ polygon.inward.T >= polygon.offsets).all(axis=1)
    return footprint.kind in region.allow and bool(on.any())


def sole_points(corners: Array) -> Array:
    """Points spread over a rectangle."""
    return np.asarray(corners[0] + _SAMPLES @ (corners[[1, 3]] - corners[0]))


def name_regions(
    axes: Axes, outlines: Mapping[str, Array], others: Sequence[Array], drawn: Sequence[Array]
) -> None:
    """Writes each name on or beside its outline, clear of `others` and of the `drawn` points."""
    to_pixels, point = axes.transData.transform, axes.figure.dpi / 72
    shapes = {name: to_pixels(outline) for name, outline in outlines.items()}
    rivals = [to_pixels(other) for other in others] if len(others) <= _MOST_AVOIDED else []
    marks = to_pixels(np.vstack(drawn))
    taken = np.empty((0, 2, 2))
    for index, (name, shape) in enumerate(shapes.items()):
        text, properties = lettered(name, style.SMALL, room=1.1)
        half = (np.array([width_of(text), 1]) * style.SMALL + 4) * point / 2
        low = np.maximum(shape.min(axis=0) - half, axes.bbox.min + half)
        high = np.minimum(shape.max(axis=0) + half, axes.bbox.max - half)
        centres = low + _PLACES * (high - low)
        samples = centres[:, None] + (2 * _SAMPLES - 1) * half
        hidden = (abs(marks - centres[:, None]) < half + point).all(axis=2).sum(axis=1)
        crowded = (abs(taken[:, 0] - centres[:, None]) < half + taken[:, 1]).all(axis=2).any(axis=1)
        shares = np.array([_share_inside(each, samples) for each in (*shapes.values(), *rivals)])
        own, edges_crossed = shares[index], ((shares > 0) & (shares < 1)).sum(axis=0)
        foreign = shares.sum(axis=0) - own
        away = _distance_to(shape / half, centres / half)
        # A name in the gap between two regions could be either's.
        nearest = np.full(len(centres), np.inf)
        for other in (*(each for key, each in shapes.items() if key != name), *rivals):
            nearest = np.minimum(nearest, _distance_to(other / half, centres / half))
        doubt = np.maximum(away + 1 - nearest, 0)
        aside = np.linalg.norm(centres - (low + high) / 2, axis=1) / np.linalg.norm(high - low + 1)
        # Best wholly inside; else wholly outside, since a name across an edge reads badly.
        cost = np.where(own == 1, 0, 1 + 0.8 * away + 2 * doubt) + 2 * (
            edges_crossed + foreign + aside
        )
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
