"""The outgoing messages."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion, Vector3
from nav_msgs.msg import Path
from rclpy.duration import Duration
from rclpy.time import Time
from scipy.spatial.transform import Rotation
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from rtplan.model.robot import Robot
from rtplan.model.terrain import Region
from rtplan.ros.health import Health
from rtplan.sampling import Sample

_BLUE, _ORANGE, _GREEN = (0.0, 0.45, 0.7, 0.9), (0.9, 0.6, 0.0, 1.0), (0.0, 0.6, 0.45, 1.0)
_PINK, _RED = (0.8, 0.45, 0.65, 1.0), (0.85, 0.2, 0.1, 1.0)
# In CoM heights: a line's width, and the least size of a sole.
_LINE, _SMALLEST = 0.015, 0.06
_GRAVITY = 9.81
# Seconds after which a viewer drops the markers of a node that has died.
_LIFETIME = 2


def header(frame: str, stamp_ns: int) -> Any:
    return Header(frame_id=frame, stamp=Time(nanoseconds=stamp_ns).to_msg())


def com_path(plan: Mapping[float, Sample], frame: str, now_ns: int) -> Any:
    poses = [
        PoseStamped(
            header=header(frame, now_ns + round(ahead * 1e9)),
            pose=_pose(each.com, Rotation.from_euler("xyz", (*each.tilt, each.heading)).as_quat()),
        )
        for ahead, each in plan.items()
    ]
    return Path(header=header(frame, now_ns), poses=poses)


def plan_markers(samples: Sequence[Sample], robot: Robot) -> list[Any]:
    """Each contact of the plan as its sole, and each force at its start as an arrow."""
    if not samples or samples[0].effectors != tuple(robot.effectors):
        return []
    return [*_footsteps(samples, robot), *_forces(samples[0], robot)]


def _footsteps(samples: Sequence[Sample], robot: Robot) -> Iterator[Any]:
    touching = np.array([sample.active for sample in samples])
    limbs, height = list(robot.effectors.values()), robot.com_height
    for row, e in np.argwhere(touching & np.diff(touching, axis=0, prepend=False)):
        sample, sole = samples[row], np.array(limbs[e].sole or (limbs[e].cop_x, limbs[e].cop_y))
        centre = sample.position[e] + sample.rotation[e] @ (*sole.mean(axis=1), 0.0)
        size = *np.maximum(np.ptp(sole, axis=1), _SMALLEST * height), _LINE * height
        pose = _pose(centre, np.roll(sample.quaternion[e], -1))
        yield _marker("footsteps", Marker.CUBE, _BLUE, size, pose=pose)


def _forces(sample: Sample, robot: Robot) -> Iterator[Any]:
    """From the centre of pressure. The robot's weight on Earth is as long as its CoM is high."""
    width, scale = _LINE * robot.com_height, robot.com_height / (robot.mass * _GRAVITY)
    for e in np.flatnonzero(sample.force.any(axis=1)):
        foot = sample.position[e] + sample.rotation[e] @ (*sample.cop[e], 0.0)
        points = [_point(foot), _point(foot + scale * sample.force[e])]
        yield _marker("forces", Marker.ARROW, _ORANGE, (width, 2 * width, 0), points=points)


def region_markers(terrain: Sequence[Region], robot: Robot) -> list[Any]:
    """Outlines, in one marker for each colour."""
    edges: dict[tuple[float, ...], list[Any]] = {}
    for region in terrain:
        colour = _GREEN if "foot" in region.allow else _PINK if region.allow else _RED
        corners = [*map(_point, region.polygon.vertices)]
        for edge in pairwise([*corners, corners[0]]):
            edges.setdefault(colour, []).extend(edge)
    size = _LINE * robot.com_height, 0, 0
    return [
        _marker("regions", Marker.LINE_LIST, colour, size, points=points)
        for colour, points in edges.items()
    ]


def marker_array(markers: Sequence[Any], frame: str, now_ns: int) -> Any:
    """It replaces all earlier markers."""
    stamped = header(frame, now_ns)
    for number, marker in enumerate(markers):
        marker.header, marker.id = stamped, number
    return MarkerArray(markers=[Marker(header=stamped, action=Marker.DELETEALL), *markers])


def diagnostics(parts: Mapping[str, Health], node: str, channel: str, now_ns: int) -> Any:
    statuses = [
        DiagnosticStatus(
            level=getattr(DiagnosticStatus, health.level),
            name=f"{node}: {part}",
            message=health.message,
            hardware_id=channel,
            values=[KeyValue(key=key, value=str(value)) for key, value in health.values.items()],
        )
        for part, health in parts.items()
    ]
    return DiagnosticArray(header=header("", now_ns), status=statuses)


def _marker(
    group: str, kind: int, colour: Iterable[float], size: Iterable[float], **fields: Any
) -> Any:
    return Marker(
        ns=group,
        type=kind,
        color=ColorRGBA(**_named("rgba", colour)),
        scale=Vector3(**_named("xyz", size)),
        lifetime=Duration(seconds=_LIFETIME).to_msg(),
        **fields,
    )


def _pose(position: Iterable[float], xyzw: Iterable[float]) -> Any:
    return Pose(position=_point(position), orientation=Quaternion(**_named("xyzw", xyzw)))


def _point(position: Iterable[float]) -> Any:
    return Point(**_named("xyz", position))


def _named(names: str, values: Iterable[float]) -> dict[str, float]:
    return dict(zip(names, map(float, values), strict=True))
