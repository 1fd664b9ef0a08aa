"""The robot: its model in motion, or a stick figure of what the planner knows."""

from collections.abc import Iterator

import mujoco
import numpy as np
import trimesh
from viser import SceneApi

from rtplan.model.angles import Array, rotation_from_quaternion, rotation_from_rpy
from rtplan.model.poses import quaternion_of
from rtplan.result import Plan
from rtplan.robots.motion import Motion
from rtplan.robots.shapes import collides, geom_vertices
from rtplan.sampling import Sample
from rtplan.viz.viewer.drawing import (
    INK,
    colour_of,
    fan,
    limb_colours,
    sole_outline,
)

_BONE = (110, 116, 126)


class StickFigure:
    """The CoM with its heading, and a line to each hip or shoulder and on to the limb's end."""

    def __init__(self, scene: SceneApi, plan: Plan) -> None:
        robot, colours = plan.scenario.robot, limb_colours(plan)
        height, limbs = robot.com_height, [robot.effectors[name] for name in plan.effectors]
        self.group = scene.add_frame("/robot", show_axes=False)
        self.offsets = np.array([limb.offset for limb in limbs])
        self.trunk = scene.add_icosphere("/robot/trunk", 0.07 * height, color=_BONE)
        nose = np.array([[(0, 0, 0), (0.16 * height, 0, 0)]])
        scene.add_line_segments("/robot/trunk/heading", nose, INK, thickness=0.02 * height)
        self.bones = scene.add_line_segments(
            "/robot/bones",
            np.zeros((2 * len(limbs), 2, 3)),
            np.array([[_BONE] * 2] * len(limbs) + [[colour] * 2 for colour in colours], np.uint8),
            thickness=0.014 * height,
        )
        self.ends = [
            scene.add_mesh_simple(
                f"/robot/{index}",
                sole_outline(limb, least=0.05 * height) + np.array([0, 0, 0.004 * height]),
                fan(4),
                color=colour,
                side="double",
            )
            for index, (limb, colour) in enumerate(zip(limbs, colours, strict=True))
        ]

    def show(self, now: Sample) -> None:
        turn = rotation_from_rpy(0, 0, float(now.heading))
        hips = now.com + self.offsets @ turn.T
        self.trunk.position, self.trunk.wxyz = now.com, quaternion_of(turn)
        starts = np.vstack([np.broadcast_to(now.com, hips.shape), hips])
        self.bones.points = np.stack([starts, np.vstack([hips, now.position])], axis=1)
        for end, position, quaternion in zip(self.ends, now.position, now.quaternion, strict=True):
            end.position, end.wxyz = position, quaternion


class ModelFigure:
    """Each link's visual shapes, or else its collision shapes, or else lines to its children."""

    def __init__(
        self, scene: SceneApi, model: mujoco.MjModel, motion: Motion, height: float
    ) -> None:
        self.model, self.data, self.motion = model, mujoco.MjData(model), motion
        self.group = scene.add_frame("/robot", show_axes=False)
        self.links, self.shapes = {}, []
        for body in range(1, model.nbody):
            name = f"/robot/{body}"
            self.links[body] = scene.add_frame(name, show_axes=False)
            for geom in _shown_geoms(model, body):
                mesh = _mesh_of(model, geom)
                material = model.geom_matid[geom]
                rgba = model.geom_rgba[geom] if material < 0 else model.mat_rgba[material]
                shape = scene.add_mesh_simple(
                    f"{name}/{geom}",
                    model.geom_pos[geom]
                    + mesh.vertices @ rotation_from_quaternion(*model.geom_quat[geom]).T,
                    mesh.faces,
                    color=colour_of(rgba),
                    flat_shading=True,
                )
                self.shapes.append(shape)
            is_bare = model.body_weldid[body] not in model.body_weldid[model.geom_bodyid]
            if is_bare and len(children := model.body_pos[model.body_parentid == body]):
                bones = np.stack([np.zeros_like(children), children], axis=1)
                scene.add_line_segments(f"{name}/bones", bones, _BONE, thickness=0.03 * height)

    def see_through(self, is_on: bool) -> None:
        """A standing leg hides its force."""
        for shape in self.shapes:
            shape.opacity = 0.3 if is_on else None

    def show(self, now: Sample) -> None:
        time, frames = self.motion.time, self.motion.qpos
        frame = int(np.clip(np.searchsorted(time, now.time), 1, len(time) - 1))
        part = (now.time - time[frame - 1]) / (time[frame] - time[frame - 1])
        # MuJoCo normalises the quaternions, which are close to each other.
        self.data.qpos = (1 - part) * frames[frame - 1] + part * frames[frame]
        mujoco.mj_kinematics(self.model, self.data)
        for body, link in self.links.items():
            link.position, link.wxyz = self.data.xpos[body].copy(), self.data.xquat[body].copy()


def _shown_geoms(model: mujoco.MjModel, body: int) -> Iterator[int]:
    fixed = np.flatnonzero(model.body_weldid[model.geom_bodyid] == model.body_weldid[body]).tolist()
    visual = [geom for geom in fixed if not collides(model, geom)]
    return (geom for geom in visual or fixed if model.geom_bodyid[geom] == body)


def _mesh_of(model: mujoco.MjModel, geom: int) -> trimesh.Trimesh:
    kinds = mujoco.mjtGeom
    size: Array = model.geom_size[geom]
    mesh: trimesh.Trimesh
    match kinds(model.geom_type[geom]):
        case kinds.mjGEOM_MESH:
            index = model.geom_dataid[geom]
            faces = model.mesh_face[model.mesh_faceadr[index] :][: model.mesh_facenum[index]]
            mesh = trimesh.Trimesh(geom_vertices(model, geom), faces, process=False)
        case kinds.mjGEOM_SPHERE:
            mesh = trimesh.creation.icosphere(radius=size[0])
        case kinds.mjGEOM_ELLIPSOID:
            mesh = trimesh.creation.icosphere()
            mesh.vertices *= size
        case kinds.mjGEOM_CAPSULE:
            mesh = trimesh.creation.capsule(2 * size[1], size[0])
        case kinds.mjGEOM_CYLINDER:
            mesh = trimesh.creation.cylinder(size[0], 2 * size[1])
        case _:
            mesh = trimesh.creation.box(2 * size)
    return mesh
