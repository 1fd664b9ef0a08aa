"""A robot's model made ready to simulate: motors, and something to touch with."""

from collections.abc import Iterator
from dataclasses import dataclass

import mujoco
import numpy as np
from numpy.typing import NDArray

from rtplan.errors import InputError
from rtplan.model.angles import Array
from rtplan.model.robot import Effector, Robot
from rtplan.robots.coupling import couplings
from rtplan.robots.drives import Drives, find_drives
from rtplan.robots.fitting import load_robot_description, site_name, standing_qpos
from rtplan.robots.loading import Description
from rtplan.robots.meshes import Meshes
from rtplan.robots.scenery import copy_settings

TIME_STEP = 0.001
# URDF cannot give the inertia of a motor's rotor, without which a wrist or an ankle is so light
# that no sampled controller can hold it. kg·m² for a 33 kg robot with its CoM 0.65 m up.
_ARMATURE_PER_INERTIA = 0.01 / (33 * 0.65**2)
_PAD_DEPTH = 0.01
_SLIDE_OR_HINGE = (mujoco.mjtJoint.mjJNT_SLIDE, mujoco.mjtJoint.mjJNT_HINGE)


@dataclass(frozen=True, eq=False)
class Body:
    """The robot alone. Joint j is `qpos[7 + j]` and `qvel[6 + j]`."""

    robot: Robot
    description: Description
    model: mujoco.MjModel
    root: int
    sites: tuple[int, ...]
    """Each effector's contact frame."""
    links: tuple[int, ...]
    """What carries it."""
    joints: tuple[str, ...]
    torque_limits: Array
    """(J, 2); infinite where the model gives none, and zero for a joint with no motor."""
    drives: Drives
    """Joints that share motors, or follow each other, cannot all have their limits at once."""
    speed_limits: Array
    """(J), likewise."""
    ranges: Array
    """(J, 2), likewise."""
    standing: Array
    """`qpos` in the robot file's posture, facing along x."""
    feet: NDArray[np.bool_]
    flat: NDArray[np.bool_]
    """Effectors that touch with a patch, not a point."""

    def lineage(self, link: int) -> Iterator[int]:
        """From a link up to the base, which is left out."""
        while link != self.root:
            yield link
            link = int(self.model.body_parentid[link])


def load_body(robot: Robot, gravity: float, file: str | None = None, shown: bool = False) -> Body:
    """The robot's model, or `file` in its place. If `shown`, with the meshes that are for show."""
    description = load_robot_description(robot, Meshes(collision=True, visual=shown), file)
    spec, bare = description.spec, description.compile()
    _check_joints(bare, description.file)
    _set_physics(spec, gravity)
    geared = {motor.target for motor in spec.actuators if motor.armature}
    for joint in spec.joints:
        if joint.type in _SLIDE_OR_HINGE and not joint.armature and joint.name not in geared:
            joint.armature = _ARMATURE_PER_INERTIA * robot.mass * robot.com_height**2
    sites = tuple(bare.site(site_name(name)).id for name in robot.effectors)
    for (name, effector), site in zip(robot.effectors.items(), sites, strict=True):
        if not _has_surface(bare, site):
            _add_pad(spec, spec.site(site_name(name)), effector)
    model = description.compile()
    standing = standing_qpos(model, robot)
    drives = find_drives(model, standing)
    joints = tuple(model.joint(joint).name for joint in range(1, model.njnt))
    return Body(
        robot=robot,
        description=description,
        model=model,
        root=int(model.jnt_bodyid[0]),
        sites=sites,
        links=tuple(int(model.site_bodyid[site]) for site in sites),
        joints=joints,
        torque_limits=drives.limits,
        drives=drives,
        speed_limits=_speed_limits(description, joints),
        ranges=np.where(model.jnt_limited[1:, None], model.jnt_range[1:], (-np.inf, np.inf)),
        standing=standing,
        feet=np.array([effector.kind == "foot" for effector in robot.effectors.values()]),
        flat=np.array([np.ptp([e.cop_x, e.cop_y], axis=1).any() for e in robot.effectors.values()]),
    )


def _check_joints(model: mujoco.MjModel, file: str) -> None:
    for joint in range(1, model.njnt):
        if mujoco.mjtJoint(model.jnt_type[joint]) not in _SLIDE_OR_HINGE:
            name = model.joint(joint).name
            cause = f"cannot simulate the joint {name!r}: only hinges and slides have motors"
            raise InputError(cause, file=file)
    if np.count_nonzero(model.eq_active0) > len(couplings(model)):
        raise InputError(
            "cannot simulate a model with equality constraints, except those that make one joint "
            "follow another in proportion: nothing but contacts may hold the robot",
            file=file,
        )


def _speed_limits(description: Description, joints: tuple[str, ...]) -> Array:
    limits = np.array([description.speed_limits.get(joint, np.inf) for joint in joints])
    if np.isnan(limits).any():
        cause = (
            f"the velocity limit of the joint {joints[np.isnan(limits).argmax()]!r} is no number"
        )
        raise InputError(cause, file=description.file)
    return limits


def _set_physics(spec: mujoco.MjSpec, gravity: float) -> None:
    """The world's rules are ours, whatever the model was tuned for."""
    option, plain = spec.option, mujoco.MjSpec()
    plain.option.disableactuator = option.disableactuator  # It says which motors the robot has.
    copy_settings(plain.option, option)
    spec.memory = spec.nconmax = spec.njmax = spec.nstack = -1  # As much as it takes.
    option.timestep, option.gravity = TIME_STEP, (0, 0, -gravity)
    option.integrator = mujoco.mjtIntegrator.mjINT_IMPLICITFAST
    # Without these two, a foot creeps down a slope that its friction should hold.
    option.cone, option.impratio = mujoco.mjtCone.mjCONE_ELLIPTIC, 10
    # Torques are applied to the joints directly, whatever servos the model has.
    option.disableflags |= mujoco.mjtDisableBit.mjDSBL_ACTUATION
    # A run that diverges must end, not start afresh.
    option.disableflags |= mujoco.mjtDisableBit.mjDSBL_AUTORESET
    for link in spec.bodies:
        link.gravcomp = 0
    # A shape's other contact settings yield to the ground's, which has the higher priority.
    for geom in spec.geoms:
        geom.priority, geom.margin, geom.gap, geom.adhesion = 0, 0, 0, 0
        geom.surfacevel = np.zeros(6)
    # Gears do not stretch, and MuJoCo's default would let a loaded joint lag far behind its leader.
    for equality in spec.equalities:
        equality.solref, equality.solimp = (2 * TIME_STEP, 1), (0.99, 0.999, 0.001, 0.5, 2)


def _has_surface(model: mujoco.MjModel, site: int) -> bool:
    """Whether a collision shape of the link comes down to the plane of the contact frame."""
    data = mujoco.MjData(model)
    mujoco.mj_kinematics(model, data)
    part = model.body_weldid[model.site_bodyid[site]]
    solid = (model.geom_contype | model.geom_conaffinity) != 0
    normal = data.site_xmat[site].reshape(3, 3)[:, 2]
    for geom in np.flatnonzero(solid & (model.body_weldid[model.geom_bodyid] == part)):
        axes = data.geom_xmat[geom].reshape(3, 3)
        centre = data.geom_xpos[geom] + axes @ model.geom_aabb[geom, :3]
        lowest = (centre - data.site_xpos[site]) @ normal
        if lowest - np.abs(normal @ axes) @ model.geom_aabb[geom, 3:] < _PAD_DEPTH / 2:
            return True
    return False


def _add_pad(spec: mujoco.MjSpec, site: mujoco.MjsSite, effector: Effector) -> None:
    """A massless ball at each corner of the patch, a little outside it."""
    patch = np.array([effector.cop_x, effector.cop_y])
    xs, ys = patch.mean(axis=1, keepdims=True) + np.ptp(patch, axis=1)[:, None] * (-0.6, 0.6)
    for corner in sorted({(x, y, _PAD_DEPTH) for x in xs for y in ys}):
        offset = np.empty(3)
        mujoco.mju_rotVecQuat(offset, np.array(corner), site.quat)
        site.parent.add_geom(
            spec.default,  # Not the link's own class.
            type=mujoco.mjtGeom.mjGEOM_SPHERE,
            size=(_PAD_DEPTH, 0, 0),
            pos=site.pos + offset,
            mass=0,
            contype=1,
            conaffinity=1,
            rgba=(0.1, 0.1, 0.1, 1),
        )
