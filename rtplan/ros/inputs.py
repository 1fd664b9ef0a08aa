"""What the incoming messages say. Each function raises `InputError` to refuse one."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from rtplan.errors import InputError
from rtplan.model.angles import Array, rotation_from_quaternion, yaw_of
from rtplan.model.spelling import shown
from rtplan.model.values import Vector
from rtplan.terrain.limits import MAX_POINTS, check_count

# PointField's FLOAT32 and FLOAT64.
_FLOATS = {7: "f4", 8: "f8"}


def check_frame(header: Any, frame: str, option: str) -> None:
    if header.frame_id.removeprefix("/") != frame.removeprefix("/"):
        found = f"is in the frame {shown(header.frame_id)}" if header.frame_id else "has no frame"
        raise InputError(f"it {found}, but must be in {frame!r} ({option})")


def velocity_of(twist: Any) -> Vector:
    _check_finite(velocity := (twist.linear.x, twist.linear.y, twist.angular.z), "velocity")
    return velocity


def place_of(pose: Any) -> tuple[float, float]:
    _check_finite(place := (pose.position.x, pose.position.y), "position")
    return place


def heading_of(pose: Any) -> float | None:
    """None for a quaternion of zeros."""
    turn = pose.orientation
    _check_finite(quaternion := (turn.w, turn.x, turn.y, turn.z), "orientation")
    if not (size := math.hypot(*quaternion)):
        return None
    return float(yaw_of(rotation_from_quaternion(*(part / size for part in quaternion))))


def height_map_of(message: Any, layer: str) -> tuple[Array, float, Vector]:
    """A GridMap as the heights, cell size and origin of `terrain_from_height_map`."""
    if layer not in (layers := dict(zip(message.layers, message.data, strict=False))):
        raise InputError(
            f"it has no layer {layer!r} (--layer), only {', '.join(map(shown, layers)) or 'none'}"
        )
    info, dims, data = message.info, layers[layer].layout.dim, layers[layer].data
    centre, turn, size = info.pose.position, info.pose.orientation, info.resolution
    _check_finite((size, centre.x, centre.y, centre.z), "resolution and position")
    if not math.hypot(turn.x, turn.y, turn.z) < 1e-6:
        raise InputError("its pose is turned, but a grid map must lie along its frame's axes")
    if [dim.label for dim in dims] != ["column_index", "row_index"]:
        raise InputError("its layout must have the dimensions column_index and row_index, in turn")
    columns, rows = (dim.size for dim in dims)
    if len(data) != rows * columns:
        raise InputError(f"its layer has {len(data):,} values for {rows:,} × {columns:,} cells")
    if not math.dist((rows * size, columns * size), (info.length_x, info.length_y)) < size:
        raise InputError(
            f"{rows:,} × {columns:,} cells of {size:g} m do not make its "
            f"{info.length_x:g} × {info.length_y:g} m"
        )
    # The cells are a ring buffer, which starts at the largest x and y.
    start = message.outer_start_index, message.inner_start_index
    heights = np.roll(np.reshape(data, (columns, rows)).T, np.negative(start), (0, 1))[::-1, ::-1]
    origin = centre.x - (rows - 1) * size / 2, centre.y - (columns - 1) * size / 2, centre.z
    return heights, size, origin


def points_of(cloud: Any) -> Array:
    """(N, 3) of a PointCloud2."""
    check_count(cloud.height * cloud.width, MAX_POINTS, "points")
    fields = {field.name: field for field in cloud.fields if field.datatype in _FLOATS}
    if missing := [axis for axis in "xyz" if axis not in fields]:
        raise InputError(f"it has no field {missing[0]} of FLOAT32 or FLOAT64")
    order = ">" if cloud.is_bigendian else "<"
    shape, strides = (cloud.height, cloud.width), (cloud.row_step, cloud.point_step)
    axes = [(np.dtype(order + _FLOATS[fields[a].datatype]), fields[a].offset) for a in "xyz"]
    if not cloud.height * cloud.width:
        raise InputError("it holds no points")
    row = cloud.width * cloud.point_step
    if (
        any(offset + kind.itemsize > cloud.point_step for kind, offset in axes)
        or (cloud.height > 1 and row > cloud.row_step)
        or (cloud.height - 1) * cloud.row_step + row > len(cloud.data)
    ):
        raise InputError(
            f"its {len(cloud.data):,} bytes do not hold {cloud.width:,} × {cloud.height:,} points "
            f"with a point_step of {cloud.point_step:,} and a row_step of {cloud.row_step:,}"
        )
    columns = [np.ndarray(shape, kind, cloud.data, offset, strides) for kind, offset in axes]
    return np.stack(columns, axis=-1).reshape(-1, 3)


def _check_finite(numbers: Sequence[float], what: str) -> None:
    if not all(map(math.isfinite, numbers)):
        raise InputError(f"its {what} must be finite, not ({', '.join(map(shown, numbers))})")
