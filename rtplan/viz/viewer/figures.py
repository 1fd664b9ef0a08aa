"""The robot: its model in motion, or a stick figure of what the planner knows.

A figure's parts are placed from its CoM, so a page that gets only some of a frame's changes
still has the whole robot in the right place.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import mujoco
import numpy as np
import trimesh
from viser import MeshHandle, SceneApi, SceneNodeHandle

from rtplan.model.angles import Array, rotation_from_quaternion
from rtplan.model.poses import quaternion_of
from rtplan.robots.shapes import collides, geom_vertices
from rtplan.viz.history.tracks import History, Track, known
from rtplan.viz.viewer.drawing import Colour, colour_of, limb_colours, pointing, sole_outline

_BONE = (150, 156, 166)
_SLIM = 0.6
# In CoM heights: radii, and how far a trunk that stands upright rises over the CoM. A limb is
# thinner than the arrow that runs along it.
_TRUNK, _HEAD, _LIMB, _HAND, _UPRIGHT = 0.065, 0.085, 0.01, 0.05, 0.42


@dataclass(frozen=True, eq=False)
class Moving:
    """A model, and its `qpos` at each time."""

    model: mujoco.MjModel
    time: Array
    qpos: Array


class Figure:
    opacity = 0.35
    """When it is seen through."""

    def __init__(self, scene: SceneApi, name: str) -> None:
        self.layer = scene.add_frame(name, show_axes=False)
        self.group = scene.add_frame(f"{name}/com", show_axes=False)
        self.shapes: list[MeshHandle] = []

    def see_through(self, is_on: bool) -> None:
        """A standing leg hides its force."""
        for shape in self.shapes:
            shape.opacity = self.opacity if is_on else None

    def show(self, time: float, now: Track) -> None:
        self.group.visible = known(now.com)
        if self.group.visible:
            self.group.position = now.com
            self._pose(time, now)

    def _pose(self, time: float, now: Track) -> None:
        raise NotImplementedError


class StickFigure(Figure):
    """A trunk that spans the hips and shoulders, and a straight limb from each to its end."""

    opacity = 0.6

    def __init__(
        self, scene: SceneApi, name: str, history: History, colour: Colour | None = None
    ) -> None:
        super().__init__(scene, name)
        height, limbs = history.robot.com_height, history.robot.effectors.values()
        # One in a colour of its own is slimmer, to be seen inside the robot that it stands for.
        girth = height * (_SLIM if colour else 1)
        colours = [colour] * len(limbs) if colour else limb_colours(history)

        def add(part: str, mesh: trimesh.Trimesh, shade: Colour) -> MeshHandle:
            path = f"{self.group.name}/{part}"
            self.shapes.append(scene.add_mesh_simple(path, mesh.vertices, mesh.faces, color=shade))
            return self.shapes[-1]

        self.offsets = np.array([limb.offset for limb in limbs])
        self.trunk = add("trunk", _trunk(self.offsets, height, girth), colour or _BONE)
        self.bones, self.ends = [], []
        for index, (limb, shade) in enumerate(zip(limbs, colours, strict=True)):
            bone = trimesh.creation.cylinder(_LIMB * girth, segment=[(0, 0, 0), (0, 0, 1)])
            self.bones.append(add(f"bone{index}", bone, colour or _BONE))
            if limb.kind == "hand":
                end = _padded(np.array([(0, 0, _HAND * height)]), _HAND * girth)
            else:
                pad = 1.8 * _LIMB * girth
                end = _padded(sole_outline(limb, least=pad) + np.array([0, 0, pad]), pad)
            self.ends.append(add(f"end{index}", end, shade))

    def _pose(self, time: float, now: Track) -> None:
        turn = now.torso if known(now.torso) else np.eye(3)
        self.trunk.wxyz = quaternion_of(turn)
        limbs = self.bones, self.ends, self.offsets @ turn.T, now.position - now.com, now.rotation
        for bone, end, hip, place, rotation in zip(*limbs, strict=True):
            bone.visible = end.visible = known(place)
            if end.visible:
                end.position, end.wxyz = place, quaternion_of(rotation if known(rotation) else turn)
                bone.position, bone.wxyz = hip, pointing(place - hip)
                bone.scale = (1.0, 1.0, max(float(np.linalg.norm(place - hip)), 1e-6))


def _trunk(offsets: Array, height: float, girth: float) -> trimesh.Trimesh:
    """With a head, whose nose shows the heading. It lies flat if the hips are far apart."""
    points = np.vstack([offsets, np.zeros(3)])
    if np.ptp(points[:, 0]) < _UPRIGHT * height:
        top = max(points[:, 2].max(), _UPRIGHT * height)
        points = np.vstack([points, (0, 0, top)])
        head = np.array([0, 0, top + (_TRUNK + 0.9 * _HEAD) * height])
    else:
        head = np.array([points[:, 0].max() + (_TRUNK + _HEAD) * height, 0, _HEAD * height])
    skull = _padded(head[None], _HEAD * girth)
    nose = _padded(head[None] + (_HEAD * girth, 0, 0), 0.3 * _HEAD * girth)
    return _padded(points, _TRUNK * girth) + skull + nose


def _padded(points: Array, radius: float) -> trimesh.Trimesh:
    ball = trimesh.creation.icosphere(2, radius).vertices
    hull: trimesh.Trimesh = trimesh.convex.convex_hull((points[:, None] + ball).reshape(-1, 3))
    return hull


class ModelFigure(Figure):
    """Each link's visual shapes, or else its collision shapes, or else lines to its children."""

    def __init__(self, scene: SceneApi, name: str, moving: Moving, height: float) -> None:
        super().__init__(scene, name)
        model = moving.model
        self.moving, self.data = moving, mujoco.MjData(model)
        self.links: dict[int, SceneNodeHandle] = {}
        for body in range(1, model.nbody):
            name = f"{self.group.name}/{body}"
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

    def _pose(self, time: float, now: Track) -> None:
        times, frames = self.moving.time, self.moving.qpos
        frame = np.interp(time, times, np.arange(len(times)))
        part = frame % 1
        # MuJoCo normalises the quaternions, which are close to each other.
        qpos = (1 - part) * frames[int(frame)] + part * frames[int(np.ceil(frame))]
        if known(qpos):
            self.data.qpos = qpos
            mujoco.mj_kinematics(self.moving.model, self.data)
            for body, link in self.links.items():
                link.position = self.data.xpos[body] - now.com
                link.wxyz = self.data.xquat[body].copy()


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
