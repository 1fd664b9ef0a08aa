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
from rtplan.robots.arms import hang_arms
from rtplan.robots.coupling import couplings
from rtplan.robots.crouching import crouch
from rtplan.robots.facing import in_words, nearest_axes, turn_upright
from rtplan.robots.finding import find_hands
from rtplan.robots.fitting import find_link, is_simple_joint
from rtplan.robots.flaws import flaws
from rtplan.robots.limbs import Limb, find_limb, reach_of, turning_joints
from rtplan.robots.loading import load_description
from rtplan.robots.meshes import Meshes
from rtplan.robots.postures import Posture, read_posture
from rtplan.robots.shapes import UP, Patch, sole_of, tip_of

# In lengths of the leg: feet that differ more in height do not stand on one floor.
_UNEVEN = 0.05
# Likewise: a sole whose middle is this far ahead of the ankle shows where its toes are.
_TOES = 0.01
# Of its reach: a leg that stands straighter has no room to step.
_TOO_STRAIGHT = 0.96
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


def measure(
    file: str,
    links: Mapping[str, tuple[Kind, str]],
    posture_file: str | None,
    straighter: int | None = None,
) -> Measures:
    """`links` gives each effector's kind and link. `straighter` is as `crouch` takes it, and
    overrules a keyframe."""
    model, warnings = _load_with_shapes_of(file, links)
    posture = read_posture(posture_file, model)
    data = posture.taken_by(model)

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
        origin = _stand(file, model, data, list(legs.values()), posture, straighter)
    warnings += flaws(model, data, list(legs.values()))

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
    return Measures(mass, height, measured, _moved_joints(model, data), origin, warnings)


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
        # A foot that must roll with its leg cannot choose its moment about x, so has no width to
        # push with. One that must pitch has no length.
        above, below = turning_joints(model, data, limb, patch.rotation[:, [1, 0]])
        half_size = np.where(above & ~below, 0.0, patch.half_size)
        # As the weight comes over it, the leg leans outward and the sole goes onto its outer edge.
        outward = np.sign(patch.position[1] - data.xpos[1, 1])
        edge = outward * (patch.half_size - half_size)[1]
        position = patch.position + edge * patch.rotation[:, 1]
        patch = replace(patch, position=position, half_size=half_size, edge=edge)
    else:
        patch = tip_of(model, data, limb.link, data.xanchor[limb.knee])
    ankle = limb.ankle if kind == "foot" else None
    centre, reach = reach_of(model, data, limb, patch.position, ankle)
    axes = data.xmat[limb.link].reshape(3, 3)
    return MeasuredLimb(
        kind,
        link,
        patch,
        position=(patch.position - data.xpos[limb.link]) @ axes,
        rotation=axes.T @ patch.rotation,
        root=model.joint(limb.hip).name,
        end=None if ankle is None else model.joint(ankle).name,
        offset=centre - data.subtree_com[1],
        reach=reach,
        stretch=float(np.linalg.norm(patch.position - centre)) / max(reach, 1e-9),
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


def _stand(
    file: str,
    model: mujoco.MjModel,
    data: mujoco.MjData,
    legs: list[Limb],
    posture: Posture,
    straighter: int | None,
) -> str | None:
    """Bends what the posture leaves to be bent, and says where the result is from. The user's
    posture is kept as it is, but many a keyframe only shows the model off."""
    if posture.origin is None:
        _hang_arms(file, model, data, legs)
    else:
        stretch = max(_measure_limb(model, data, leg, "foot", "").stretch for leg in legs)
        if posture.file or (stretch <= _TOO_STRAIGHT and straighter is None):
            return posture.origin
    crouch(model, data, legs, straighter or 0)
    return posture.origin and f"{posture.origin}, with the legs bent anew"


def _hang_arms(file: str, model: mujoco.MjModel, data: mujoco.MjData, legs: list[Limb]) -> None:
    """Whether or not the hands are effectors. Only this needs every collision mesh."""
    if hands := find_hands(model, data, {joint for leg in legs for joint in leg.joints}):
        solid = load_description(file, Meshes(collision=True)).compile()
        moved = mujoco.MjData(solid)
        moved.qpos = data.qpos
        mujoco.mj_kinematics(solid, moved)
        left, right = hands
        arms = find_limb(solid, moved, left, [right]), find_limb(solid, moved, right, [left])
        hang_arms(solid, moved, *arms)
        data.qpos = moved.qpos
        mujoco.mj_kinematics(model, data)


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
    followers = {coupling.follower for coupling in couplings(model)}
    return {
        joint.name: float(data.qpos[joint.qposadr[0]])
        for joint in joints
        if joint.id not in followers and abs(data.qpos[joint.qposadr[0]] - joint.qpos0[0]) > 5e-5
    }
