"""Terrain from a height map, a mesh or a point cloud."""

import os
from collections.abc import Sequence
from pathlib import Path

from numpy.typing import ArrayLike

from rtplan.errors import InputError
from rtplan.files.reading import naming, read_bytes
from rtplan.model.angles import Array
from rtplan.model.robot import Robot
from rtplan.model.terrain import Placement, Region, TerrainFile
from rtplan.terrain import readers
from rtplan.terrain.limits import MAX_FILE_BYTES, check_image_scales
from rtplan.terrain.placing import placed
from rtplan.terrain.rasterising import height_maps
from rtplan.terrain.regions import HEADROOM, regions_of
from rtplan.terrain.surfaces import HeightMap, Surface

# Without a robot, room is left for one of a person's size, m.
_COM_HEIGHT = 0.8


def load_terrain(
    path: str | os.PathLike[str],
    *,
    origin: Sequence[float] = (0.0, 0.0, 0.0),
    rpy: Sequence[float] | None = None,
    scale: float = 1.0,
    cell_size: float | None = None,
    height_scale: float | None = None,
    unknown: float | None = None,
    robot: Robot | None = None,
) -> tuple[Region, ...]:
    """The regions of a mesh, an MJCF scene, a height map or a point cloud, by its suffix.

    The keywords are the keys of a scenario's `terrain`. Headroom and the distance from walls are
    for `robot`, or else for a `com_height` of 0.8 m.
    """
    keys = {"origin": origin, "rpy": rpy, "scale": scale, "cell_size": cell_size}
    source = TerrainFile(file=os.fspath(path), height_scale=height_scale, unknown=unknown, **keys)
    return read_terrain(source, robot)[0]


def terrain_from_height_map(
    heights: ArrayLike,
    cell_size: float,
    origin: Sequence[float] = (0.0, 0.0, 0.0),
    *,
    yaw: float = 0.0,
    robot: Robot | None = None,
) -> tuple[Region, ...]:
    """`heights[i, j]` lies at `origin` + (i, j) × `cell_size`, turned by `yaw`. NaN is unknown."""
    grid = placed(heights, Placement(origin=origin, rpy=(0, 0, yaw), cell_size=cell_size))
    return regions_of(grid, height_maps(grid, None, 0.0), _com_height(robot))


def terrain_from_points(points: Array, robot: Robot | None) -> tuple[Region, ...]:
    """Of a point cloud in the world frame."""
    cloud, height = placed(readers.cloud_of(points), Placement(rpy=(0, 0, 0))), _com_height(robot)
    return regions_of(cloud, height_maps(cloud, None, HEADROOM * height), height)


def read_terrain(
    source: TerrainFile, robot: Robot | None
) -> tuple[tuple[Region, ...], list[HeightMap]]:
    """The regions, and the height maps that they were found in."""
    surface = read_surface(source)
    storeys = storeys_of(surface, source, robot)
    with naming(source.file):
        return regions_of(surface, storeys, _com_height(robot)), storeys


def read_surface(source: TerrainFile) -> Surface:
    path = Path(source.file)
    with naming(source.file):
        readers.check_suffix(path)
        content = readers.read(path, read_bytes(source.file, MAX_FILE_BYTES))
        if path.suffix.lower() == ".png":
            check_image_scales(source)
        return placed(content, source)


def storeys_of(surface: Surface, source: TerrainFile, robot: Robot | None) -> list[HeightMap]:
    with naming(source.file):
        return height_maps(surface, source.cell_size, HEADROOM * _com_height(robot))


def _com_height(robot: Robot | None) -> float:
    if robot is not None and not isinstance(robot, Robot):
        cause = f"robot must be an rtplan.Robot, not {type(robot).__name__}"
        raise InputError(f"{cause}; rtplan.load_robot gives one")
    return robot.com_height if robot else _COM_HEIGHT
