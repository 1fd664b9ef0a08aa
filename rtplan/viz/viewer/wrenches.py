"""Each contact's force and friction cone, both from its centre of pressure."""

import numpy as np
import trimesh
from scipy.spatial.transform import Rotation
from viser import SceneApi

from rtplan.model.angles import Array
from rtplan.model.poses import quaternion_of
from rtplan.result import Plan
from rtplan.sampling import ON_KNOT, Sample
from rtplan.viz.viewer.drawing import Colour, fan, limb_colours

# In CoM heights: the arrow of the robot's weight, and the side of a cone.
WEIGHT_LENGTH = 0.75
_CONE_SIDE = 0.3
_CONE_FACES = 32


class Wrenches:
    def __init__(self, scene: SceneApi, plan: Plan) -> None:
        self.forces = scene.add_frame("/forces", show_axes=False)
        self.cones = scene.add_frame("/cones", show_axes=False)
        self.limbs = [
            _LimbWrench(scene, plan, index, colour)
            for index, colour in enumerate(limb_colours(plan))
        ]

    def show(self, now: Sample) -> None:
        for limb in self.limbs:
            limb.show(now)


class _LimbWrench:
    def __init__(self, scene: SceneApi, plan: Plan, index: int, colour: Colour) -> None:
        scenario = plan.scenario
        self.index, self.height = index, scenario.robot.com_height
        self.per_newton = WEIGHT_LENGTH * self.height / (scenario.robot.mass * scenario.gravity)
        self.contacts = [c for c in plan.contacts if c.effector == plan.effectors[index]]
        self.friction = self.contacts[0].friction if self.contacts else 0.0
        self.arrow = scene.add_frame(f"/forces/{index}", show_axes=False)
        shaft = trimesh.creation.cylinder(0.011 * self.height, segment=[(0, 0, 0), (0, 0, 1)])
        head = trimesh.creation.cone(0.028 * self.height, 0.07 * self.height)
        self.shaft = scene.add_mesh_simple(
            f"/forces/{index}/shaft", shaft.vertices, shaft.faces, color=colour
        )
        self.head = scene.add_mesh_simple(
            f"/forces/{index}/head", head.vertices, head.faces, color=colour
        )
        self.cone = scene.add_mesh_simple(
            f"/cones/{index}",
            self._cone_vertices(),
            fan(_CONE_FACES + 2),
            color=colour,
            opacity=0.28,
            side="double",
            cast_shadow=False,
        )

    def show(self, now: Sample) -> None:
        force, rotation = now.force[self.index], now.rotation[self.index]
        length = float(np.linalg.norm(force)) * self.per_newton
        self.cone.visible = bool(now.active[self.index])
        self.arrow.visible = length > 1e-3 * self.height
        self.cone.position = self.arrow.position = (
            now.position[self.index] + rotation[:, :2] @ now.cop[self.index]
        )
        self.cone.wxyz = quaternion_of(rotation)
        landed = [contact for contact in self.contacts if contact.start <= now.time + ON_KNOT]
        if landed and (friction := max(landed, key=lambda c: c.start).friction) != self.friction:
            self.friction = friction
            self.cone.vertices = self._cone_vertices().astype(np.float32)
        if self.arrow.visible:
            self.arrow.wxyz = quaternion_of(Rotation.align_vectors(force, (0, 0, 1))[0].as_matrix())
            # The tip marks the force, so a short arrow gets a smaller head.
            head = min(0.07 * self.height, length / 2)
            self.head.scale = head / (0.07 * self.height)
            self.head.position = (0, 0, length - head)
            self.shaft.scale = (self.head.scale, self.head.scale, length - head)

    def _cone_vertices(self) -> Array:
        opening = np.arctan(self.friction or 0.0)
        around = np.linspace(0, 2 * np.pi, _CONE_FACES + 1)
        rim = np.column_stack(
            (
                np.sin(opening) * np.cos(around),
                np.sin(opening) * np.sin(around),
                np.full_like(around, np.cos(opening)),
            )
        )
        return np.vstack([np.zeros(3), _CONE_SIDE * self.height * rim])
