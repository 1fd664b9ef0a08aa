"""Takes a robot out of the scene that its file sets it in: floor, props, mount and settings."""

from typing import Any

import mujoco

from rtplan.errors import InputError

# A collision bit that no model is likely to use, for shapes that only touch the ground.
_ONLY_THE_GROUND = 1 << 28
_TERRAIN = (mujoco.mjtGeom.mjGEOM_PLANE, mujoco.mjtGeom.mjGEOM_HFIELD)
_DEFAULTS = ("geom", "site", "mesh", "material", "texture", "light", "camera")
_NOT_SETTINGS = {"name", "classname", "info", "plugin"}


def set_free(spec: mujoco.MjSpec) -> None:
    """Keeps the largest tree of bodies, at the origin on a plain free joint, and drops the rest."""
    world = spec.worldbody
    if not world.bodies:
        raise InputError("has no body")
    base = max(world.bodies, key=lambda body: len(body.find_all("body")))
    _keep_paired_shapes_solid(spec)
    first_key = spec.keys[0].name if spec.keys else None
    _delete(spec, [*spec.sensors, *spec.tuples, *spec.keys[1:]])
    _delete(spec, [pair for pair in spec.excludes if "world" in (pair.bodyname1, pair.bodyname2)])
    # Once it has deleted a body, MuJoCo keeps each keyframe joint by joint until it compiles.
    spec.delete(world.add_body())
    # A base on slides and hinges, or a free joint under a link that stands for the world. A free
    # joint is replaced too, since a default class may have given it damping or armature.
    free = [joint for joint in base.find_all("joint") if joint.type == mujoco.mjtJoint.mjJNT_FREE]
    _delete(spec, [*base.joints, *(joint for joint in free if joint not in base.joints)])
    _delete(spec, [geom for geom in base.find_all("geom") if geom.type in _TERRAIN])
    _delete(spec, [body for body in world.bodies if body is not base])
    _delete(spec, [*world.geoms, *world.sites, *spec.cameras, *spec.lights, *spec.hfields])
    _drop_what_names_the_lost(spec)
    _delete(spec, [key for key in spec.keys if key.name != first_key])
    base.add_freejoint()
    base.pos, base.mocap = (0, 0, 0), False
    _name_all(spec)
    _forget_defaults(spec)


def copy_settings(source: Any, target: Any) -> None:
    """Every attribute, so also those that a later MuJoCo adds."""
    for name, field in vars(type(source)).items():
        if isinstance(field, property) and field.fset and name not in _NOT_SETTINGS:
            setattr(target, name, getattr(source, name))


def _delete(spec: mujoco.MjSpec, elements: list[Any]) -> None:
    for element in elements:
        spec.delete(element)


def _drop_what_names_the_lost(spec: mujoco.MjSpec) -> None:
    """MuJoCo does this itself only for what was inside a deleted body."""
    pulley = mujoco.mjtWrap.mjWRAP_PULLEY
    for tendon in spec.tendons:
        if any(wrap.target is None and wrap.type != pulley for wrap in tendon.path):
            spec.delete(tendon)
    geoms, sites, joints, tendons, bodies = (
        {"", *(element.name for element in elements)}
        for elements in (spec.geoms, spec.sites, spec.joints, spec.tendons, spec.bodies)
    )
    _delete(spec, [pair for pair in spec.pairs if not {pair.geomname1, pair.geomname2} <= geoms])
    kinds = mujoco.mjtTrn
    targets = {kinds.mjTRN_JOINT: joints, kinds.mjTRN_JOINTINPARENT: joints}
    targets |= {kinds.mjTRN_TENDON: tendons, kinds.mjTRN_BODY: bodies}
    for motor in spec.actuators:
        has_target = motor.target in targets.get(motor.trntype, sites)
        if not (has_target and {motor.refsite, motor.slidersite} <= sites):
            spec.delete(motor)
    known = sites | joints | tendons | bodies
    _delete(spec, [each for each in spec.equalities if not {each.name1, each.name2} <= known])


def _keep_paired_shapes_solid(spec: mujoco.MjSpec) -> None:
    """Many a foot collides only by a `<pair>` with the floor, which goes with the floor."""
    paired = {name for pair in spec.pairs for name in (pair.geomname1, pair.geomname2)}
    for geom in spec.geoms:
        if geom.name in paired and not (geom.contype or geom.conaffinity):
            geom.contype = _ONLY_THE_GROUND


def _name_all(spec: mujoco.MjSpec) -> None:
    """A robot file can only refer to a link or a joint by its name."""
    for kind, elements in (("body", spec.bodies), ("joint", spec.joints[1:])):
        for index, element in enumerate(elements):
            element.name = element.name or f"rtplan/{kind}_{index}"


def _forget_defaults(spec: mujoco.MjSpec) -> None:
    """The robot's elements have taken theirs. Whatever is added later must not."""
    plain = mujoco.MjSpec()
    for kind in _DEFAULTS:
        copy_settings(getattr(plain.default, kind), getattr(spec.default, kind))
