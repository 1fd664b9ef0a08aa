"""Terrain whose truth is known, as meshes, height maps and point clouds."""

import numpy as np
import shapely
import trimesh
from shapely import affinity


def block(x0, x1, y0, y1, top, bottom=0.0):
    return trimesh.creation.box(bounds=[(x0, y0, bottom), (x1, y1, top)])


def stairs(rise, run=0.3, count=4, first=0.6, width=1.2):
    """Blocks: a floor, the steps, and a landing at the top."""
    end, half = first + count * run + 0.9, width / 2
    steps = [block(first + k * run, end, -half, half, (k + 1) * rise) for k in range(count)]
    return [block(-0.7, end, -half - 0.3, half + 0.3, 0.0, -0.1), *steps]


def stepping_stones(seed=0):
    """Two banks, and two rows of stones between them over nothing."""
    random, found = np.random.default_rng(seed), []
    for k in range(6):
        x, y = 0.42 + 0.2 * k, 0.14 * (-1) ** k + random.uniform(-0.01, 0.01)
        found.append(block(x - 0.14, x + 0.14, y - 0.1, y + 0.1, random.uniform(0, 0.05), -0.2))
    return [block(-0.5, 0.22, -0.5, 0.5, 0, -0.2), *found, block(1.62, 2.5, -0.5, 0.5, 0.03, -0.2)]


def mesh_of(blocks):
    return trimesh.util.concatenate(blocks)


def heights_of(blocks, cell=0.02, noise=0.0, missing=0.0, seed=0):
    """The height map of upright blocks, and its origin."""
    random, (low, high) = np.random.default_rng(seed), mesh_of(blocks).bounds
    origin = low[:2] - cell * random.uniform(size=2)
    x, y = np.meshgrid(*map(np.arange, origin, high[:2] + cell, (cell, cell)), indexing="ij")
    heights = np.full(x.shape, np.nan)
    for (x0, y0, _), (x1, y1, top) in (each.bounds for each in blocks):
        over = (x0 <= x) & (x < x1) & (y0 <= y) & (y < y1)
        heights[over] = np.fmax(heights[over], top)
    return spoilt(heights, random, noise, missing), [*origin.tolist(), 0.0]


def spoilt(heights, random, noise, missing, outliers=0.0):
    heights = heights + random.normal(0, noise, heights.shape)
    wild = random.uniform(size=heights.shape) < outliers
    heights[wild] += random.choice((-1, 1), wild.sum()) * random.uniform(0.2, 1, wild.sum())
    heights[random.uniform(size=heights.shape) < missing] = np.nan
    return heights


def cloud_of(blocks, density=12_000, noise=0.003, seed=0):
    """So many points on each square metre of the tops and sides that can be seen."""
    mesh = mesh_of(blocks)
    points, faces = trimesh.sample.sample_surface(mesh, int(density * mesh.area), seed=seed)
    outside = points + 1e-4 * mesh.face_normals[faces]
    seen = mesh.face_normals[faces, 2] > -0.5
    for low, high in (each.bounds for each in blocks):
        seen &= ~((low < outside) & (outside < high)).all(axis=1)
    return points[seen] + np.random.default_rng(seed).normal(0, noise, (seen.sum(), 3))


def stone_field(seed, foot, cell=0.02, side=200, noise=0.005, missing=0.05, outliers=0.002):
    """A height map of turned and tilted stones, each at least two cells larger than `foot`, and
    for each its outline and plane. With an even seed they stand on a floor, else over nothing."""
    random, pitch = np.random.default_rng(seed), 0.8
    x, y = np.meshgrid(*[np.arange(side) * cell] * 2, indexing="ij")
    heights, stones = np.full(x.shape, np.nan if seed % 2 else 0.0), []
    count, each = int(side * cell / pitch + 1e-9), round(pitch / cell)
    for i, j in np.ndindex(count, count):
        centre = (np.array((i, j)) + 0.5) * pitch + random.uniform(-0.08, 0.08, 2)
        half = (np.add(foot, 2 * cell) + random.uniform(0, 0.2, 2) * random.integers(2)) / 2
        outline = affinity.rotate(
            shapely.box(*centre - half, *centre + half), random.uniform(0, 180)
        )
        slope = random.uniform(-0.1, 0.1, 2)
        plane = np.append(slope, random.uniform(0.09, 0.25) - slope @ centre)
        near = np.s_[i * each : (i + 1) * each, j * each : (j + 1) * each]
        over = shapely.contains_xy(outline, x[near], y[near])
        heights[near][over] = (plane[0] * x[near] + plane[1] * y[near] + plane[2])[over]
        stones.append((outline, plane))
    return spoilt(heights, random, noise, missing, outliers), stones
