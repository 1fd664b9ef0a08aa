"""Reading messages, which here are plain objects with the same fields."""

import struct
from types import SimpleNamespace as Fields

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtplan import InputError
from rtplan.ros.inputs import check_frame, heading_of, height_map_of, place_of, points_of

quick = settings(max_examples=40, derandomize=True, deadline=None)
sizes, starts = st.integers(1, 7), st.integers(0, 6)


def slope(x, y):
    return x + 100 * y


def grid_map(rows=4, columns=5, start=(0, 0), size=0.1, turn=0.0, labels=("column", "row")):
    data = [0.0] * (rows * columns)
    for i, j in np.ndindex(rows, columns):
        x, y = 3 + (rows / 2 - i - 0.5) * size, -2 + (columns / 2 - j - 0.5) * size
        data[(j + start[1]) % columns * rows + (i + start[0]) % rows] = slope(x, y)
    dims = [
        Fields(label=f"{n}_index", size=s) for n, s in zip(labels, (columns, rows), strict=True)
    ]
    pose = Fields(position=Fields(x=3, y=-2, z=0.5), orientation=Fields(x=0, y=0, z=turn))
    return Fields(
        info=Fields(resolution=size, length_x=rows * size, length_y=columns * size, pose=pose),
        layers=["elevation"],
        data=[Fields(layout=Fields(dim=dims), data=data)],
        outer_start_index=start[0],
        inner_start_index=start[1],
    )


@quick
@given(sizes, sizes, st.tuples(starts, starts))
def test_each_cell_of_a_scrolled_grid_map_keeps_its_place(rows, columns, start):
    heights, size, (x, y, z) = height_map_of(grid_map(rows, columns, start), "elevation")
    i, j = np.indices((rows, columns))
    assert heights == pytest.approx(slope(x + i * size, y + j * size))
    assert z == 0.5


@pytest.mark.parametrize(
    ("keys", "spoil", "words"),
    [
        ({}, lambda m: m.layers.insert(0, "a"), "no layer 'elevation' (--layer), only 'a'"),
        ({}, lambda m: m.data[0].data.pop(), "19 values for 4 × 5 cells"),
        ({}, lambda m: vars(m.info).update(length_x=4), "do not make its 4 × 0.5 m"),
        ({"turn": 0.1}, id, "turned"),
        ({"size": np.nan}, id, "must be finite"),
        ({"labels": ("row", "column")}, id, "column_index and row_index"),
    ],
)
def test_a_grid_map_that_could_be_misread_is_refused(keys, spoil, words):
    spoil(message := grid_map(**keys))
    with pytest.raises(InputError) as refusal:
        height_map_of(message, "elevation")
    assert words in str(refusal.value)


def cloud(points, order="<", kind="f", padding=0):
    point, width = struct.Struct(f"{order}B3{kind}{padding}x"), struct.calcsize(kind)
    rows = [b"".join(point.pack(9, *at[::-1]) for at in row) + b"\0" * padding for row in points]
    return Fields(
        height=len(points),
        width=len(points[0]),
        fields=[
            Fields(name=name, offset=1 + n * width, datatype={"f": 7, "d": 8}[kind])
            for n, name in enumerate("zyx")
        ],
        is_bigendian=order == ">",
        point_step=point.size,
        row_step=len(rows[0]),
        data=b"".join(rows),
    )


@quick
@given(sizes, sizes, st.sampled_from("<>"), st.sampled_from("fd"), st.integers(0, 5))
def test_points_are_read_in_any_layout(height, width, order, kind, padding):
    points = np.arange(height * width * 3).reshape(height, width, 3) / 4
    assert np.array_equal(points_of(cloud(points, order, kind, padding)), points.reshape(-1, 3))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"data": b"\0" * 20}, "20 bytes do not hold 2 × 1 points"),
        ({"data": b""}, "0 bytes do not hold"),
        ({"row_step": 0, "point_step": 0}, "do not hold"),
        ({"fields": []}, "no field x"),
        ({"width": 2**32 - 1}, "the limit is"),
    ],
)
def test_a_cloud_that_does_not_add_up_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        points_of(Fields(**vars(cloud(np.ones((1, 2, 3)))) | changes))


def test_a_frame_is_required_and_a_place_is_finite():
    check_frame(Fields(frame_id="/odom"), "odom", "--frame")
    with pytest.raises(InputError, match="it has no frame, but must be in 'odom'"):
        check_frame(Fields(frame_id=""), "odom", "--frame")
    with pytest.raises(InputError, match="position must be finite"):
        place_of(Fields(position=Fields(x=1.0, y=np.inf)))


@pytest.mark.parametrize(
    ("w", "z", "heading"),
    [(1, 0, 0), (3, 3, np.pi / 2), (-1e-200, 1e-200, -np.pi / 2), (0, 0, None)],
)
def test_a_goal_s_heading_is_its_quaternion_s_yaw(w, z, heading):
    assert heading_of(Fields(orientation=Fields(w=w, x=0, y=0, z=z))) == pytest.approx(heading)
