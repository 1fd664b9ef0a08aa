"""Each contact's force and friction cone, both from its centre of pressure."""

import numpy as np
import trimesh
from viser import SceneApi

from rtplan.model.angles import Array
from rtplan.viz.history.tracks import History, Track, known
from rtplan.viz.viewer.drawing import WORLD, Colour, fan, limb_colours, pointing

# In CoM heights: the arrow of the robot's weight, and the side of a cone.
WEIGHT_LENGTH = 0.75
_CONE_SIDE = 0.3
_CONE_FACES = 32


class Wrenches:
    def __init__(self, scene: SceneApi, history: History) -> None:
        self.forces = scene.add_frame(f"{WORLD}/forces", show_axes=False)
        self.cones = scene.add_frame(f"{WORLD}/cones", show_axes=False)
        self.limbs = [
            _LimbWrench(scene, history, index, colour)
            for index, colour in enumerate(limb_colours(history))
        ]

    def show(self, now: Track) -> None:
        for limb in self.limbs:
            limb.show(now)


class _LimbWrench:
    def __init__(self, scene: SceneApi, history: History, index: int, colour: Colour) -> None:
        self.index, self.height = index, history.robot.com_height
        self.per_newton = WEIGHT_LENGTH * self.height / history.weight
        self.friction = 0.0
        self.arrow = scene.add_frame(f"{WORLD}/forces/{index}", show_axes=False)
        shaft = trimesh.creation.cylinder(0.014 * self.height, segment=[(0, 0, 0), (0, 0, 1)])
        head = trimesh.creation.cone(0.034 * self.height, 0.07 * self.height)
        self.shaft = scene.add_mesh_simple(
            f"{WORLD}/forces/{index}/shaft", shaft.vertices, shaft.faces, color=colour
        )
        self.head = scene.add_mesh_simple(
            f"{WORLD}/forces/{index}/head", head.vertices, head.faces, color=colour
        )
        self.cone = scene.add_mesh_simple(
            f"{WORLD}/cones/{index}",
            self._cone_vertices(),
            fan(_CONE_FACES + 2),
            color=colour,
            opacity=0.28,
            side="double",
            cast_shadow=False,
        )

    def show(self, now: Track) -> None:
        limb = self.index
        force, normal, friction = now.force[limb], now.normal[limb], float(now.friction[limb])
        # Without a centre of pressure, they start from the contact's origin.
        place = now.position[limb] + np.nan_to_num(now.rotation[limb, :, :2] @ now.cop[limb])
        length = float(np.linalg.norm(force)) * self.per_newton
        self.cone.visible = bool(now.active[limb]) and known(np.array([*place, *normal, friction]))
        self.arrow.visible = known(place) and length > 1e-3 * self.height
        if self.cone.visible:
            self.cone.position, self.cone.wxyz = place, pointing(normal)
            if friction != self.friction:
                self.friction = friction
                self.cone.vertices = self._cone_vertices().astype(np.float32)
        if self.arrow.visible:
            self.arrow.position, self.arrow.wxyz = place, pointing(force)
            # The tip marks the force, so a short arrow gets a smaller head.
            head = min(0.07 * self.height, length / 2)
            self.head.scale = head / (0.07 * self.height)
            self.head.position = (0, 0, length - head)
            self.shaft.scale = (self.head.scale, self.head.scale, length - head)

    def _cone_vertices(self) -> Array:
        opening = np.arctan(self.friction)
        around = np.linspace(0, 2 * np.pi, _CONE_FACES + 1)
        rim = np.column_stack(
            (
                np.sin(opening) * np.cos(around),
                np.sin(opening) * np.sin(around),
                np.full_like(around, np.cos(opening)),
            )
        )
        return np.vstack([np.zeros(3), _CONE_SIDE * self.height * rim])
