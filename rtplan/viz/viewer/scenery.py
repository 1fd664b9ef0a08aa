"""What stands still: the floor, the terrain, the contacts, and the paths of the CoM and limbs."""

import numpy as np
import trimesh
from viser import SceneApi, SceneNodeHandle

from rtplan.model.angles import Array
from rtplan.sim.fullbody.ground import floor_height, slabs
from rtplan.viz.history.tracks import History, known
from rtplan.viz.viewer.drawing import (
    INK,
    PLANNED,
    WORLD,
    Colour,
    fan,
    limb_colours,
    segments,
    sole_outline,
)

_GROUND, _GROUND_EDGE = (176, 184, 194), (90, 98, 110)
_OBSTACLE, _OBSTACLE_EDGE = (226, 150, 150), (192, 0, 0)
_FLOOR = (238, 240, 243)
_MOST_PATH_POINTS = 20_000
# A wall must not hide the robot.
_STEEP, _STEEP_OPACITY = 0.5, 0.45


def add_light(scene: SceneApi) -> None:
    """Plain lights, since a computer without a GPU takes long over an environment map."""
    scene.configure_environment_map(None)
    scene.add_light_hemisphere(
        "/light", ground_color=(150, 150, 150), intensity=1.8, position=(0, 0, 1)
    )


def add_terrain(scene: SceneApi, history: History) -> SceneNodeHandle:
    """Regions and slabs over a grid, which lies under everything that is touched."""
    group = scene.add_frame(f"{WORLD}/terrain", show_axes=False)
    height, scenario = history.robot.com_height, history.scenario
    regions = scenario.terrain if scenario else ()
    for index, region in enumerate(regions):
        corners, is_floor = region.polygon.vertices, region.polygon.normal[2] > _STEEP
        face, edge = (_GROUND, _GROUND_EDGE) if region.allow else (_OBSTACLE, _OBSTACLE_EDGE)
        scene.add_mesh_simple(
            f"{group.name}/{index}",
            corners,
            fan(len(corners)),
            color=face,
            side="double",
            opacity=None if is_floor else _STEEP_OPACITY,
            cast_shadow=False,
        )
        outline, name = segments(corners, closed=True), f"{group.name}/{index}/edge"
        scene.add_line_segments(name, outline, edge, thickness=0.005 * height)
    com = history.track.com[np.isfinite(history.track.com).all(axis=1)]
    levels = [contact.position[2] for contact in scenario.contacts] if scenario else []
    if min(levels, default=np.inf) > com[0, 2]:  # It does not stand, so there is no floor to go by.
        levels.append((com[0, 2] if history.planned else com[:, 2].min()) - height)
    lowest = min([*levels, *(region.polygon.vertices[:, 2].min() for region in regions)])
    floor = floor_height(scenario) if scenario else None
    if scenario and (solids := slabs(scenario, floor)):
        _add_slabs(scene, f"{group.name}/slabs", [corners for corners, _ in solids], lowest, height)
    middle, extent = com.mean(axis=0).round(), 2 * np.ceil(np.ptp(com, axis=0).max() + 4 * height)
    scene.add_grid(
        f"{group.name}/grid",
        width=extent,
        height=extent,
        cell_size=0.25,
        cell_color=(222, 222, 222),
        section_color=(190, 190, 190),
        plane_color=_FLOOR,
        plane_opacity=float(floor is not None),
        position=(middle[0], middle[1], lowest - 0.004 * height),
    )
    scene.add_frame(
        f"{group.name}/origin",
        axes_length=0.4 * height,
        axes_radius=0.004 * height,
        origin_radius=0.008 * height,
    )
    return group


def _add_slabs(
    scene: SceneApi, name: str, solids: list[Array], lowest: float, height: float
) -> None:
    """What the simulator puts under a contact that is given without terrain, down to the grid."""
    corners = np.array(solids)
    corners[:, 4:, 2] = corners[:, 4:, 2].clip(min=lowest - 0.004 * height)
    sides = [(i, i + 4, (i + 1) % 4 + 4, (i + 1) % 4) for i in range(4)]
    faces = trimesh.geometry.triangulate_quads([(0, 1, 2, 3), (7, 6, 5, 4), *sides])
    scene.add_mesh_simple(
        name,
        corners.reshape(-1, 3),
        (faces + 8 * np.arange(len(corners))[:, None, None]).reshape(-1, 3),
        color=_GROUND,
        side="double",
        flat_shading=True,
    )
    edges = np.concatenate([segments(slab[:4], closed=True) for slab in corners])
    scene.add_line_segments(f"{name}/edges", edges, _GROUND_EDGE, thickness=0.005 * height)


def add_paths(scene: SceneApi, history: History) -> SceneNodeHandle:
    """Each contact's CoP range, the swings between them, and the CoM's path."""
    group = scene.add_frame(f"{WORLD}/paths", show_axes=False)
    track, thickness = history.track, 0.005 * history.robot.com_height
    rows = slice(None, None, -(-len(history.time) // _MOST_PATH_POINTS))

    def add(name: str, lines: Array, colour: Colour, weight: float) -> None:
        if len(lines := lines[np.isfinite(lines).all(axis=(1, 2))]):
            path = f"{group.name}/{name}"
            scene.add_line_segments(path, lines, colour, thickness=weight * thickness)

    add("com", segments(track.com[rows]), INK, 1.4)
    if history.planned:
        add("planned", segments(history.planned.com[rows]), PLANNED, 1.4)
    landings = np.diff(track.active, axis=0, prepend=False) & track.active
    limbs = zip(history.robot.effectors.values(), limb_colours(history), strict=True)
    for index, (limb, colour) in enumerate(limbs):
        outline = sole_outline(limb, least=6 * thickness) + np.array([0, 0, thickness / 2])
        prints = [
            segments(track.position[row, index] + outline @ turn.T, closed=True)
            for row in np.flatnonzero(landings[:, index])
            if known(turn := track.rotation[row, index])
        ]
        if prints:
            swings = segments(track.position[rows, index])[~track.active[rows][:-1, index]]
            add(str(index), np.concatenate([*prints, swings]), colour, 1.0)
    return group
