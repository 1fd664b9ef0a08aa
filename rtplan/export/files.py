"""A clip in the layouts that BeyondMimic and mjlab read, and its terrain as a mesh."""

from pathlib import Path
from typing import Any, BinaryIO

import mujoco
import numpy as np
import trimesh

from rtplan.export.clip import Clip
from rtplan.model.versions import CLIP_FORMAT
from rtplan.result import Plan
from rtplan.sim.fullbody.body import Body
from rtplan.sim.fullbody.ground import add_ground
from rtplan.terrain.mjcf import mesh_of_world


def write_csv(file: BinaryIO, clip: Clip) -> None:
    """No header; and here the quaternion has w last."""
    columns = [0, 1, 2, 4, 5, 6, 3, *range(7, clip.qpos.shape[1])]
    np.savetxt(file, clip.qpos[:, columns], fmt="%.8f", delimiter=",")


def write_npz(file: BinaryIO, clip: Clip, plan: Plan, body: Body) -> None:
    model, data, links = body.model, mujoco.MjData(body.model), _listed_links(body)
    states = np.empty((len(clip.qpos), len(links), 13))
    for frame, state in enumerate(states):
        data.qpos, data.qvel = clip.qpos[frame], clip.qvel[frame]
        mujoco.mj_kinematics(model, data)
        mujoco.mj_comPos(model, data)
        mujoco.mj_comVel(model, data)
        # `cvel` is about the robot's CoM, and the trainers want it at each link's origin.
        place, angular = data.xpos[links], data.cvel[links, :3]
        linear = data.cvel[links, 3:] + np.cross(angular, place - data.subtree_com[body.root])
        state[:] = np.hstack((place, data.xquat[links], linear, angular))
    names = ("body_pos_w", "body_quat_w", "body_lin_vel_w", "body_ang_vel_w")
    arrays = dict(zip(names, np.split(states, (3, 7, 10), axis=-1), strict=True))
    arrays |= {"joint_pos": clip.qpos[:, 7:], "joint_vel": clip.qvel[:, 6:]}
    carriers = {
        name: link if link in links else model.body_weldid[link]
        for name, link in zip(body.robot.effectors, body.links, strict=True)
    }
    entries: dict[str, Any] = {
        "format": CLIP_FORMAT,
        "fps": [clip.fps],
        **{name: array.astype(np.float32) for name, array in arrays.items()},
        "joint_names": np.array(body.joints, str),
        "body_names": [model.body(link).name for link in links],
        "contacts": clip.contacts,
        "contact_names": plan.effectors,
        "contact_body_names": [model.body(carriers[name]).name for name in plan.effectors],
    }
    np.savez_compressed(file, **entries)


def terrain_mesh(plan: Plan, name: str) -> bytes:
    """What the simulator would collide with, in the format of the name's suffix."""
    add_ground(spec := mujoco.MjSpec(), plan.scenario)
    mesh = mesh_of_world(spec.compile(), plan.com)
    shape = trimesh.Trimesh(mesh.vertices, mesh.faces, process=False)
    content: Any = shape.export(file_type=Path(name).suffix[1:].lower())
    return content.encode() if isinstance(content, str) else bytes(content)


def _listed_links(body: Body) -> list[int]:
    """As the trainers' simulators do, a URDF's fixed links are merged into their parents."""
    model, merges = body.model, body.description.is_urdf
    return [link for link in range(1, model.nbody) if model.body_jntnum[link] or not merges]
