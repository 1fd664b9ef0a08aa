"""Tiles joined into convex regions, checked by sampling points."""

import itertools

import numpy as np
import pytest
from builders import BIPED, standing
from scipy.spatial import ConvexHull, Delaunay, HalfspaceIntersection

from rtplan import Region
from rtplan.contacts.tiles import merged_regions
from rtplan.model.angles import rotation_from_rpy
from rtplan.verification.ground import Footprint, friction_under, regions_near


def box(x0, y0, x1, y1):
    return np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1)], float)


def grid(columns, rows, size=0.1, seam=0.0, keep=lambda i, j: True):
    return [
        box(i * size, j * size, (i + 1) * size - seam, (j + 1) * size - seam)
        for i, j in itertools.product(range(columns), range(rows))
        if keep(i, j)
    ]


def triangles(rng, count):
    points = np.vstack((box(0, 0, 2, 1), rng.uniform((0, 0), (2, 1), (count, 2))))
    return list(points[Delaunay(points).simplices])


def cells(rng, count):
    """The Voronoi cells of random sites in a 2 m by 1 m floor."""
    sites = rng.uniform((0, 0), (2, 1), (count, 2))
    walls = [(-1, 0, 0), (0, -1, 0), (1, 0, -2), (0, 1, -1)]
    found = []
    for index, site in enumerate(sites):
        others = np.delete(sites, index, axis=0)
        fences = np.column_stack((others - site, (site @ site - (others**2).sum(axis=1)) / 2))
        corners = HalfspaceIntersection(np.vstack((walls, fences)), site).intersections
        found.append(corners[ConvexHull(corners).vertices])
    return found


def laid(outlines, rpy=(0, 0, 0), origin=(0, 0, 0), **keys):
    """Regions on a plane, in alternating winding and rounded as in a file."""
    rotation = rotation_from_rpy(*rpy)
    placed = [(origin + outline @ rotation[:, :2].T).round(7) for outline in outlines]
    return [
        Region(vertices=points[:: (-1) ** index].tolist(), normal=rotation[:, 2], **keys)
        for index, points in enumerate(placed)
    ]


def merged(terrain):
    return merged_regions(standing(terrain=terrain))


def area(region):
    spokes = region.polygon.vertices - region.polygon.vertices[0]
    return np.linalg.norm(np.cross(spokes, np.roll(spokes, -1, axis=0)).sum(axis=0)) / 2


def depths(regions, points):
    """(regions, points): how far inside each region's edges."""
    return np.array(
        [(points @ r.polygon.inward.T - r.polygon.offsets).min(axis=1) for r in regions]
    )


def points_in(region, rng, count):
    """Its corners, and points that crowd toward its edges."""
    corners = region.polygon.vertices
    return np.vstack((corners, rng.dirichlet(np.full(len(corners), 0.4), count) @ corners))


CONVEX_FLOORS = {
    "grid": lambda rng: grid(20, 10),
    "seams": lambda rng: grid(20, 10, seam=1e-3),
    "jitter": lambda rng: [tile + rng.uniform(-2e-4, 2e-4, 2) for tile in grid(20, 10)],
    "strips": lambda rng: [box(x, 0, x + 0.02, 1) for x in np.arange(100) * 0.02],
    "overlaps": lambda rng: [box(x, 0, x + 0.5, 1) for x in np.linspace(0, 1.5, 9)],
    "triangles": lambda rng: triangles(rng, 100),
    "cells": lambda rng: cells(rng, 60),
}


@pytest.mark.parametrize("name", CONVEX_FLOORS)
@pytest.mark.parametrize("rpy", [(0.2, -0.1, 0.7), (np.pi / 2, 0, 0)])
def test_a_convex_floor_becomes_one_region(name, rpy):
    outlines = CONVEX_FLOORS[name](np.random.default_rng(0))
    (floor,) = merged(laid(outlines, rpy, origin=(1000, -500, 3)))
    assert area(floor) == pytest.approx(2, abs=4e-3)
    assert floor.polygon.normal == pytest.approx(rotation_from_rpy(*rpy)[:, 2], abs=1e-5)


def test_a_round_floor_keeps_within_the_limit_on_vertices():
    angles = np.linspace(0, 2 * np.pi, 301)
    rim = np.column_stack((np.cos(angles), np.sin(angles)))
    (floor,) = merged(laid([np.vstack(((0, 0), rim[i : i + 31])) for i in range(0, 300, 30)]))
    assert area(floor) == pytest.approx(np.pi, abs=1e-3)


@pytest.mark.parametrize(
    ("outlines", "areas"),
    [
        (grid(20, 20, keep=lambda i, j: i < 5 or j < 5), [1, 1]),
        (grid(20, 20, keep=lambda i, j: not (8 <= i < 12 and 8 <= j < 12)), [1.6] * 4),
        ([box(0, 0, 3, 1), box(0, 1, 1, 3)], [3]),
        ([box(0, 0, 1, 1), box(1, 0.5, 2, 1.5)], [1]),
    ],
)
def test_bends_and_holes_give_a_few_overlapping_pieces(outlines, areas):
    pieces = merged(laid(outlines, (0.1, 0, 0.4)))
    assert [area(piece) for piece in pieces] == pytest.approx(areas, abs=1e-4)


def test_what_does_not_touch_in_one_plane_stays_apart():
    left, right = box(0, 0, 1, 1), box(1, 0, 2, 1)
    for other in (
        [],
        laid([right + 0.002]),
        laid([box(1, 1, 2, 2)]),
        laid([left]),
        laid([box(0.2, 0.2, 0.8, 0.8)]),
        laid([right], origin=(0, 0, 3e-4)),
        laid([left], rpy=(0, 0.003, 0), origin=(1, 0, 0)),
        laid([right], allow=["hand"]),
        laid([right], allow=[]),
        [laid([right])[0].replace(normal=(0, 0, -1))],
    ):
        assert merged(laid([left]) + other) == ()


def test_tiles_a_tenth_of_a_millimetre_apart_in_height_share_the_plane_between():
    (floor,) = merged(laid([box(0, 0, 1, 1)]) + laid([box(1, 0, 2, 1)], origin=(0, 0, 1e-4)))
    assert floor.polygon.vertices[:, 2] == pytest.approx(5e-5)


def test_each_stair_is_its_own_region_under_a_new_name():
    stairs = [tile for k in range(3) for tile in laid(grid(3, 6), origin=(0.3 * k, 0, 0.1 * k))]
    stairs[0] = stairs[0].replace(name="tiles_1")
    assert [region.name for region in merged(stairs)] == ["tiles_0", "tiles_2", "tiles_3"]


def test_ice_does_not_take_the_grip_from_the_rest_of_the_floor():
    ice = laid(grid(10, 10, keep=lambda i, j: i >= 7), friction=0.1, allow=["foot"])
    pieces = merged(laid(grid(7, 10), allow=["foot"]) + ice)
    assert [(p.friction, round(area(p), 6), p.allow) for p in pieces] == [
        (0.6, 0.7, ("foot",)),
        (0.1, 1.0, ("foot",)),
    ]


def random_floor(rng, kind):
    if kind == 0:
        outlines = grid(10, 8, 0.12, seam=rng.uniform(0, 1e-3))
    elif kind == 1:
        outlines = triangles(rng, 30)
    elif kind == 2:
        outlines = cells(rng, 40)
    else:
        turns = [rotation_from_rpy(0, 0, yaw)[:2, :2] for yaw in rng.uniform(0, 3, 25)]
        outlines = [box(0, 0, *rng.uniform(0.1, 0.6, 2)) @ t + rng.uniform(0, 1, 2) for t in turns]
    kept = [outline for outline in outlines if rng.random() > 0.12]
    tiles = laid(kept, rng.uniform(-0.4, 0.4, 3), rng.uniform(-50, 50, 3))
    grips = rng.choice([0.2, 0.6, 0.9], len(tiles), p=[0.05, 0.05, 0.9])
    return [tile.replace(friction=grip) for tile, grip in zip(tiles, grips, strict=True)]


@pytest.mark.parametrize("seed", range(8))
def test_pieces_cover_the_seams_and_nothing_but_tiles_that_grip_as_well(seed):
    rng = np.random.default_rng(seed)
    tiles = random_floor(rng, seed % 4)
    pieces, grips = merged(tiles), np.array([tile.friction for tile in tiles])
    for piece in pieces:
        inside = depths(tiles, points_in(piece, rng, 300))
        assert inside[grips >= piece.friction].max(axis=0).min() > -6.01e-4
        assert (inside > 0).any(axis=1).sum() > 1
    points = np.vstack([points_in(tile, rng, 20) for tile in tiles])
    assert (depths(pieces, points).max(axis=0) > -1e-5).mean() > 0.8


@pytest.mark.parametrize("seed", range(4))
def test_verification_accepts_a_foot_anywhere_on_a_piece(seed):
    rng = np.random.default_rng(seed)
    tiles, limb, tried = random_floor(rng, seed % 4), BIPED.effectors["left_foot"], 0
    for piece in merged(tiles):
        normal, across = piece.polygon.normal, piece.polygon.inward[0]
        frame = np.column_stack((np.cross(across, normal), across, normal))
        prints = [
            Footprint(limb, point, frame @ rotation_from_rpy(0, 0, rng.uniform(0, np.pi)))
            for point in points_in(piece, rng, 12)
        ]
        prints = [each for each in prints if depths([piece], each.corners).min() >= 0]
        for footprint, near in zip(prints, regions_near(tiles, prints), strict=True):
            gripping = [tile for tile in near if tile.friction >= piece.friction]
            assert friction_under(footprint, gripping, 0, chosen=True) is not None
            tried += 1
    assert tried > 10


def test_a_dent_that_verification_does_not_bridge_is_not_merged_over():
    """A region is what lies inside all its edges, so the dent takes 4 mm from the ends too."""
    dented = np.array([(0, 0), (1, 0), (0.998, 0.5), (1, 1), (0, 1)])
    filling = np.array([(1, 0), (2, 0), (2, 1), (1, 1), (0.998, 0.5)])
    tiles, rng = laid([dented, filling]), np.random.default_rng(0)
    seam = np.column_stack((rng.uniform(0.99, 1.01, 2000), rng.random(2000), np.zeros(2000)))
    on_a_piece = depths(merged(tiles), seam).max(axis=0) > 0
    assert depths(tiles, seam[on_a_piece]).max(axis=0).min() > -6.01e-4
