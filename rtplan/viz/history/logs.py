"""A simulation's log as a history."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtplan.errors import InputError
from rtplan.model.angles import Array
from rtplan.model.robot import Effector, Robot
from rtplan.runtime.messages import Status
from rtplan.sim.events import Episodes, in_order
from rtplan.sim.log_file import read_log
from rtplan.viz.history.moments import partings
from rtplan.viz.history.tracks import (
    History,
    Joints,
    Track,
    centres_of_pressure,
    known,
    plausible,
    rotations,
    torso_of,
)

Arrays = Mapping[str, NDArray[Any]]

_FORMAT_ONE_LACKS = (
    "this log is of format 1, which holds no names, limits, terrain, pushes, orders or fall"
)
# Stand-ins for what format 1 does not say, which only set the sizes in the picture.
_USUAL_HEIGHT, _GRAVITY = 0.7, 9.81


def history_of_log(path: str) -> History:
    log = read_log(path)
    arrays, scenario = log.arrays, log.scenario
    if not known(plausible(arrays["com"][0])):
        raise InputError("does not start at a place", key=["com"], file=path)
    if scenario is None:
        return _from_format_one(arrays)
    time, mass = arrays["time"].astype(float), scenario.robot.mass
    planned_torso = torso_of(arrays["planned_heading"], arrays["planned_tilt"])
    surface = {name: arrays[name] for name in ("normal", "friction")}
    has_joints = "joints" in arrays
    return History(
        robot=scenario.robot,
        weight=mass * scenario.gravity,
        scenario=scenario,
        time=time,
        end=max([_end(time), *(event.start for event in log.events if event.kind == "fall")]),
        track=_track(arrays, "", mass, torso=rotations(arrays["torso_quaternion"]), **surface),
        planned=_track(arrays, "planned_", mass, torso=planned_torso),
        events=in_order(log.events),
        model=arrays["model"].item() if has_joints else None,
        qpos=plausible(arrays["qpos"]) if has_joints else None,
        joints=_joints(arrays) if has_joints else None,
    )


def _end(time: Array) -> float:
    """Of the last tick."""
    return round(float(time[-1] + (time[-1] - time[-2] if len(time) > 1 else 0.001)), 9)


def _track(arrays: Arrays, prefix: str, mass: float, **more: NDArray[Any]) -> Track:
    same = ("com", "angular_momentum", "active", "position", "force")
    rotation = rotations(arrays[f"{prefix}quaternion"])
    return Track.of(
        *arrays["active"].shape,
        **{name: arrays[prefix + name] for name in same},
        velocity=plausible(arrays[f"{prefix}linear_momentum"]) / mass,
        rotation=rotation,
        cop=centres_of_pressure(rotation, arrays[f"{prefix}force"], arrays[f"{prefix}moment"]),
        **more,
    )


def _joints(arrays: Arrays) -> Joints:
    """A joint without a limit, or without a motor, has no share of it."""
    torque, (low, high) = plausible(arrays["torque"]), plausible(arrays["joint_ranges"]).T
    used_and_limit = {
        "torque": (torque, np.where(torque < 0, *plausible(arrays["torque_limits"]).T)),
        "speed": (plausible(arrays["joint_speed"]), plausible(arrays["speed_limits"])),
        "range": (plausible(arrays["qpos"][:, 7:]) - (low + high) / 2, (high - low) / 2),
    }
    shares = {
        kind: np.abs(used / np.where(np.abs(limit) > 1e-9, limit, np.nan))
        for kind, (used, limit) in used_and_limit.items()
    }
    return Joints(arrays["joints"].tolist(), shares)


def _from_format_one(arrays: Arrays) -> History:
    time, qpos, com = (plausible(arrays[name]) for name in ("time", "qpos", "com"))
    lacks, height, weight = [_FORMAT_ONE_LACKS], _USUAL_HEIGHT, _GRAVITY
    if is_mujoco := "force" in arrays:
        force = plausible(arrays["force"])
        limbs, weight = force.shape[1], max(np.median(np.nan_to_num(force[..., 2]).sum(axis=1)), 1)
        # The base's own axes need not be the torso's, but it starts upright.
        base = rotations(qpos[:, 3:7])
        heading = np.nan_to_num(np.arctan2(base[:1, 1, 0], base[:1, 0, 0]))
        told = {"force": force, "active": np.linalg.norm(force, axis=2) > 0}
        told["torso"] = base @ base[0].T @ torso_of(heading)
        lacks.append("it does not say which limbs are where: `rtplan view --model FILE` shows them")
    else:
        position = qpos[:, 4:].reshape(len(time), -1, 3)
        limbs, told = position.shape[1], {"position": position, "torso": torso_of(qpos[:, 3])}
        height = float(np.nan_to_num(com[0, 2] - position[0, :, 2].min()))
        height = height if 0.05 < height < 5 else _USUAL_HEIGHT
    track = Track.of(len(time), limbs, com=com, **told)
    planned = Track.of(len(time), limbs, com=arrays["planned_com"])
    period = _end(time) - time[-1]
    stops = Episodes(period, gap=0.0)
    for status in (Status.STALE, Status.FAULT):
        for moment in time[arrays["status"] == status].tolist():
            stops.add(moment, "refused", f"the controller's status is {status.name}")
    limb = Effector(kind="foot", max_reach=1.2 * height)
    effectors = {f"limb {index}": limb for index in range(limbs)}
    return History(
        robot=Robot(mass=1.0, com_height=height, effectors=effectors),
        weight=weight,
        scenario=None,
        time=time,
        end=_end(time),
        track=track,
        planned=planned,
        events=in_order([*stops.events(), *partings(time, period, track, planned, height)]),
        qpos=qpos if is_mujoco else None,
        lacks=lacks,
    )
