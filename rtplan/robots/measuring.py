"""Measures what the planner needs to know of a robot on its model."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import mujoco
import numpy as np

from rtplan.errors import InputError
from rtplan.files.reading import naming
from rtplan.model.angles import Array
from rtplan.model.robot import Kind
from rtplan.robots.facing import in_words, nearest_axes, turn_upright
from rtplan.robots.fitting import find_link, is_simple_joint, posed
from rtplan.robots.limbs import Limb, bend_leg, find_limb, longest_reach
from rtplan.robots.loading import load_description
from rtplan.robots.meshes import Meshes
from rtplan.robots.postures import read_posture
from rtplan.robots.shapes import UP, Patch, sole_of, tip_of

# Without a posture, legs stand at this part of their reach. Those without ankles step by bending.
_STANDING, _STANDING_ON_POINTS = 0.9, 0.78
# In lengths of the leg: feet that differ more in height do not stand on one floor.
_UNEVEN = 0.05
# Likewise: a sole whose middle is this far ahead of the ankle shows where its toes are.
_TOES = 0.01
_AT_THE_STOP = 1e-3
# In CoM heights: a limb this near the middle is on neither side.
MIDLINE = 0.02


@dataclass(frozen=True)
class MeasuredLimb:
    kind: Kind
    link: str
    patch: Patch
    """Standing, with the origin on the floor under the CoM."""
    position: Array
    rotation: Array
    """With `position`, the contact frame in the link's."""
    root: str
    """The joint that `reach` starts from."""
    end: str | None
    """The joint that it ends at. None for the contact itself."""
    offset: Array
    reach: float
    stretch: float
    """The part of `reach` in use when standing."""


@dataclass(frozen=True)
class Measures:
    mass: float
    com_height: float
    limbs: Mapping[str, MeasuredLimb]
    posture: Mapping[str, float]
    posture_origin: str | None
    """None if the legs were bent for want of a posture."""
    warnings: list[str]


def measure(file: str, links: Mapping[str, tuple[Kind, str]], posture_file: str | None) -> Measures:
    """`links` gives each effector's kind and link."""
    model, warnings = _load_with_shapes_of(file, links)
    posture = read_posture(posture_file, model)
    data = mujoco.MjData(model)
    try:
        data.qpos = posed(model, posture.joints, ())
    except InputError as error:
        raise posture.placed(error) from None
    mujoco.mj_kinematics(model, data)

    bodies = {name: model.body(link).id for name, (_, link) in links.items()}
    limbs = {}
    for name, body in bodies.items():
        others = [other for key, other in bodies.items() if key != name]
        try:
            limbs[name] = find_limb(model, data, body, others)
        except InputError as error:
            raise InputError(error.cause, key=[_option(name, links)]) from None
    legs = {name: limb for name, limb in limbs.items() if links[name][0] == "foot"}
    with naming(file):
        warnings += _face_forward(model, data, legs)
        if posture.origin is None and not _crouch(model, data, list(legs.values())):
            raise InputError(_cannot_crouch(model, data, list(legs.values())))
    warnings += _missing_limits(model, list(legs.values()))

    mujoco.mj_comPos(model, data)
    measured = {
        name: _measure_limb(model, data, limb, *links[name]) for name, limb in limbs.items()
    }
    com = data.subtree_com[1]
    heights = {name: float(com[2] - measured[name].patch.position[2]) for name in legs}
    _check_standing(heights, max(leg.length for leg in legs.values()), posture_file or file)
    height = float(np.mean(list(heights.values())))
    for name, limb in measured.items():
        standing = replace(limb.patch, position=limb.patch.position - com + height * UP)
        measured[name] = replace(limb, patch=standing)
        _check_side(name, standing.position[1] / height, file)
    mass = float(model.body_mass.sum())
    warnings += posture.warnings
    return Measures(mass, height, measured, _moved_joints(model, data), posture.origin, warnings)


def _option(name: str, links: Mapping[str, tuple[Kind, str]]) -> str:
    return f"--{links[name][0]} {name}"


def _load_with_shapes_of(
    file: str, links: Mapping[str, tuple[Kind, str]]
) -> tuple[mujoco.MjModel, list[str]]:
    """Reads only the effectors' meshes, and a foot's visual ones only if it has no others."""
    description = load_description(file)
    for name, (_, link) in links.items():
        find_link(description, link, (_option(name, links),))
    model = description.compile()
    if model.body_mass.sum() < 1e-5 * model.nbody:
        raise InputError("gives its links no mass", file=file)
    parts = [model.body_weldid[model.body(link).id] for _, link in links.values()]
    fixed = {model.body(body).name for body in np.flatnonzero(np.isin(model.body_weldid, parts))}
    description = load_description(file, Meshes(collision=True, links=fixed))
    model = description.compile()
    has_hands = any(kind == "hand" for kind, _ in links.values())
    if has_hands or not np.isin(parts, model.body_weldid[model.geom_bodyid]).all():
        description = load_description(file, Meshes(collision=True, visual=True, links=fixed))
        model = description.compile()
    return model, [f"measured without a mesh: {cause}" for cause in description.left_out]


def _measure_limb(
    model: mujoco.MjModel, data: mujoco.MjData, limb: Limb, kind: Kind, link: str
) -> MeasuredLimb:
    if kind == "foot":
        patch = sole_of(model, data, limb.link, limb.length)
    else:
        patch = tip_of(model, data, limb.link, data.xanchor[limb.knee])
    # Over a flat sole the ankle stays put, so the hip moves in a ball around the ankle.
    ankle = limb.ankle if kind == "foot" else None
    body, end = (
        (limb.link, patch.position)
        if ankle is None
        else (model.jnt_bodyid[ankle], data.xanchor[ankle])
    )
    hip, axes = data.xanchor[limb.hip], data.xmat[limb.link].reshape(3, 3)
    reach = longest_reach(model, data, limb, body, end)
    return MeasuredLimb(
        kind,
        link,
        patch,
        position=(patch.position - data.xpos[limb.link]) @ axes,
        rotation=axes.T @ patch.rotation,
        root=model.joint(limb.hip).name,
        end=None if ankle is None else model.joint(ankle).name,
        offset=hip - data.subtree_com[1] - (end - patch.position),
        reach=reach,
        stretch=float(np.linalg.norm(end - hip)) / max(reach, 1e-9),
    )


def _face_forward(
    model: mujoco.MjModel, data: mujoco.MjData, legs: Mapping[str, Limb]
) -> list[str]:
    """Turns the model so that its left foot is on the left. Its toes must agree, or two links
    that were given the wrong way round would make it walk backward."""
    left, right = (
        [data.xanchor[leg.hip] for name, leg in legs.items() if _is_named(name, side)]
        for side in ("left", "right")
    )
    if not (left and right):
        return []
    up = np.mean([data.xanchor[leg.hip] - data.xpos[leg.link] for leg in legs.values()], axis=0)
    axes = nearest_axes(np.cross(np.mean(left, axis=0) - np.mean(right, axis=0), up), up)
    if np.array_equal(axes, np.eye(3)):
        return []
    turn_upright(model, data, axes)
    for leg in legs.values():
        sole = sole_of(model, data, leg.link, leg.length)
        ahead = 0.0 if leg.ankle is None else (sole.position - data.xanchor[leg.ankle])[0]
        if not (sole.half_size.any() and ahead > _TOES * leg.length):
            long, wide = 2 * sole.half_size
            raise InputError(
                f"by its left and right feet the model {in_words(axes)}, but no toes point that "
                f"way (the sole would be {long:.3f} m long and {wide:.3f} m wide). Check the "
                "feet's links and shapes; if they are right, add a root link that turns it"
            )
    return [f"the model {in_words(axes)}; the feet's frames turn it to face +x, with +z up"]


def _cannot_crouch(model: mujoco.MjModel, data: mujoco.MjData, legs: list[Limb]) -> str:
    stopped = [
        joint.name
        for joint in (model.joint(index) for leg in legs for index in leg.joints)
        if joint.limited[0] and np.abs(joint.range - data.qpos[joint.qposadr]).min() < _AT_THE_STOP
    ]
    advice = f"check the ranges of {', '.join(stopped)}, which are in the way, or " * bool(stopped)
    return (
        f"found no way to stand on these feet with z up and the legs bent; {advice}give --posture"
    )


def _missing_limits(model: mujoco.MjModel, legs: list[Limb]) -> list[str]:
    """CAD exporters write zeros for limits that nobody filled in."""
    free = [model.joint(leg.knee).name for leg in legs if not model.jnt_limited[leg.knee]]
    if not free:
        return []
    return [f"the model gives no range for {', '.join(free)}: a knee may bend the wrong way"]


def _crouch(model: mujoco.MjModel, data: mujoco.MjData, legs: list[Limb]) -> bool:
    """Bends the legs, with the feet level and around the CoM. That moves the CoM, hence rounds."""
    for _ in range(3):
        mujoco.mj_comPos(model, data)
        measured = [_measure_limb(model, data, leg, "foot", "") for leg in legs]
        soles = np.array([limb.patch.position for limb in measured])
        hips = data.subtree_com[1] + np.array([limb.offset for limb in measured])
        if (soles[:, 2] > hips[:, 2]).any():
            return False
        lengths = [
            limb.reach * (_STANDING if limb.end else _STANDING_ON_POINTS) for limb in measured
        ]
        targets = np.column_stack((hips[:, 0], soles[:, 1], hips[:, 2] - lengths))
        targets[:, 0] += data.subtree_com[1][0] - targets[:, 0].mean()
        targets[:, 2] = targets[:, 2].max()
        arrived = [bend_leg(model, data, *each) for each in zip(legs, soles, targets, strict=True)]
    return all(arrived)


def _check_standing(com_over: Mapping[str, float], leg_length: float, file: str) -> None:
    highest, lowest = (
        min(com_over, key=com_over.__getitem__),
        max(com_over, key=com_over.__getitem__),
    )
    advice = "the robot must stand on a level floor, with z up"
    if com_over[highest] < 0.1 * leg_length:
        raise InputError(f"{highest} is not below the CoM; {advice}", file=file)
    if (step := com_over[lowest] - com_over[highest]) > _UNEVEN * leg_length:
        raise InputError(f"{highest} is {step:.3f} m higher than {lowest}; {advice}", file=file)


def _check_side(name: str, leftward: float, file: str) -> None:
    wrong, actual = ("right", "left") if leftward > 0 else ("left", "right")
    if abs(leftward) > MIDLINE and _is_named(name, wrong):
        cause = f"{name} is on the robot's {actual}; check its link, and that the model faces +x"
        raise InputError(cause, file=file)


def _is_named(name: str, side: str) -> bool:
    return bool(re.search(f"(?<![a-z]){side}", name.lower()))


def _moved_joints(model: mujoco.MjModel, data: mujoco.MjData) -> dict[str, float]:
    joints = [model.joint(index) for index in range(model.njnt) if is_simple_joint(model, index)]
    return {
        joint.name: float(data.qpos[joint.qposadr[0]])
        for joint in joints
        if joint.name and abs(data.qpos[joint.qposadr[0]] - joint.qpos0[0]) > 5e-5
    }
