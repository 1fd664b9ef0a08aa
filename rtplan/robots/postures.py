"""A standing posture: from `joint: position` lines, from an SRDF, or from an MJCF's keyframe."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import mujoco

from rtplan.errors import InputError
from rtplan.files.document import Document, read_document
from rtplan.files.reading import naming
from rtplan.model.robot import RobotModel
from rtplan.model.spelling import shown
from rtplan.model.versions import POSTURE_FORMAT
from rtplan.robots.fitting import is_simple_joint, posed
from rtplan.robots.markup import read_xml
from rtplan.robots.packages import resolve


@dataclass(frozen=True)
class Posture:
    joints: Mapping[str, float]
    origin: str | None
    """Where it is from, in words. None if there is no posture."""
    file: str | None = None
    document: Document | None = None
    warnings: list[str] = field(default_factory=list)

    def taken_by(self, model: mujoco.MjModel) -> mujoco.MjData:
        """The model in this posture. A complaint about a joint gets the file and line."""
        data = mujoco.MjData(model)
        try:
            data.qpos = posed(model, self.joints, ())
        except InputError as error:
            if self.document:
                raise self.document.error(error.cause, error.key) from None
            raise InputError(error.cause, key=error.key, file=self.file) from None
        mujoco.mj_kinematics(model, data)
        return data


def read_posture(file: str | None, model: mujoco.MjModel) -> Posture:
    joints = [model.joint(index) for index in range(model.njnt) if is_simple_joint(model, index)]
    if file is None:
        if not model.nkey:
            return Posture({}, None)
        key = model.key(0)
        positions = {joint.name: float(key.qpos[joint.qposadr[0]]) for joint in joints}
        return Posture(positions, f"the model's keyframe {key.name!r}")
    path = resolve(file, Path())
    if path.suffix.lower() == ".srdf":
        with naming(file):
            return _from_srdf(path, file, {joint.name for joint in joints})
    document = read_document(str(path), "posture", POSTURE_FORMAT)
    document.fields.pop("format", None)
    try:
        checked = RobotModel(file=file, posture=document.fields).posture
    except InputError as error:
        raise document.error(error.cause, error.key[1:]) from None
    return Posture(checked, path.name, file, document)


def _from_srdf(path: Path, file: str, known: set[str]) -> Posture:
    """The first of the states that set the most joints. One SRDF often serves several URDFs."""
    states = read_xml(path).findall("group_state")
    if not states:
        raise InputError("has no <group_state>")
    state = max(states, key=lambda state: sum(joint.get("name") in known for joint in state))
    positions, strangers = {}, []
    for joint in state.findall("joint"):
        name, value = joint.get("name", ""), joint.get("value", "")
        if name in known:
            positions[name] = _number(value, name)
        elif len(value.split()) == 1:  # More numbers place the base.
            strangers.append(name)
    if not positions:
        raise InputError("none of its states names a joint of the model")
    warnings = [f"{file}: the model has no joint {', '.join(strangers)}"] if strangers else []
    return Posture(
        positions, f"the state {state.get('name')!r} of {path.name}", file, None, warnings
    )


def _number(text: str, joint: str) -> float:
    try:
        if math.isfinite(number := float(text)):
            return number
    except ValueError:
        pass
    raise InputError(f"must be one number, not {shown(text)}", key=[joint])
