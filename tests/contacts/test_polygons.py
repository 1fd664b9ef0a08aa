"""The geometry under contact selection, against sampling."""

import numpy as np
import pytest
import shapely
from builders import BIPED
from terrains import slab, stone, walking

from rtplan._core.polygons import nearest_in_hull
from rtplan.contacts.exposure import Cover, exposed_pieces
from rtplan.contacts.ground import Ground
from rtplan.schedule.polygons import sole_corners


def depth(polygon, points):
    return (points @ polygon.inward.T - polygon.offsets).min(axis=-1)


@pytest.mark.parametrize("seed", range(10))
def test_the_nearest_place_for_a_sole_beats_every_sampled_one(seed):
    rng = np.random.default_rng(seed)
    region = stone(rng.uniform(-1, 1, 3), (0, 0, rng.uniform(-3, 3)), rng.uniform(0.25, 0.5, 2))
    ground, polygon = Ground(walking([region], (0, 0, 0), 1)), region.polygon
    sole = sole_corners(BIPED.effectors["left_foot"]) + rng.uniform(-0.1, 0.1, 2)
    first, yaw = np.array([0]), rng.uniform(-3, 3, 1)
    aim = polygon.vertices.mean(axis=0) + rng.uniform(-0.4, 0.4, 3) * (1, 1, 0)
    [found] = ground.nearest(first, aim, yaw, sole)

    corners = sole @ ground.frames(first, yaw)[0, :, :2].T
    tries = polygon.vertices.mean(axis=0) + rng.uniform(-0.4, 0.4, (40_000, 3)) * (1, 1, 0)
    fits = tries[depth(polygon, tries[:, None] + corners).min(axis=1) >= 0]
    assert depth(polygon, found + corners).min() > -1e-4
    assert np.linalg.norm(found - aim) == pytest.approx(
        np.linalg.norm(fits - aim, axis=1).min() - 0.006, abs=0.006
    )


@pytest.mark.parametrize("covers", [1, 4, 30])
def test_exposed_pieces_are_exactly_what_nothing_covers(covers):
    rng = np.random.default_rng(covers)
    floor = slab(-1, 1, -1, 1).polygon
    boxes = [
        stone(np.append(rng.uniform(-1, 1, 2), 0.1), (0, 0, rng.uniform(0, 3))).polygon
        for _ in range(covers)
    ]
    aloof = [slab(-1, 0, z=height).polygon for height in (-0.1, 0.0, 0.5)]
    pieces = exposed_pieces([floor, *boxes, *aloof], [0], Cover(0.006, 0.4))[0]
    points = rng.uniform(-1, 1, (5000, 3)) * (1, 1, 0)
    covered = np.max([depth(box, points) for box in boxes], axis=0)
    kept = np.max([depth(piece, points) for piece in pieces], axis=0)
    assert (kept[covered > 1e-9] < 0).all()
    assert (kept[covered < 0] > -3e-3).all()


@pytest.mark.parametrize("count", [1, 2, 3, 8, 16])
def test_the_nearest_point_of_a_hull_is_the_one_that_shapely_finds(count):
    rng = np.random.default_rng(count)
    for _ in range(100):
        points, (x, y) = rng.integers(-3, 4, (count, 2)) / 4, rng.uniform(-1, 1, 2)
        way = shapely.shortest_line(shapely.MultiPoint(points).convex_hull, shapely.Point(x, y))
        assert nearest_in_hull(points, x, y) == pytest.approx(complex(*way.coords[0]), abs=1e-9)
