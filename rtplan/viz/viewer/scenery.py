"""What stands still: the floor, the terrain, the contacts, and the paths of the CoM and limbs."""

import numpy as np
from viser import SceneApi, SceneNodeHandle

from rtplan.result import Plan
from rtplan.viz.viewer.drawing import INK, fan, limb_colours, segments, sole_outline

_GROUND, _GROUND_EDGE = (176, 184, 194), (90, 98, 110)
_OBSTACLE, _OBSTACLE_EDGE = (226, 150, 150), (192, 0, 0)
_PATH_POINTS = (500, 20_000)


def add_light(scene: SceneApi) -> None:
    """Plain lights, since a computer without a GPU takes long over an environment map."""
    scene.configure_environment_map(None)
    scene.add_light_hemisphere(
        "/light", ground_color=(150, 150, 150), intensity=1.8, position=(0, 0, 1)
    )


def add_terrain(scene: SceneApi, plan: Plan) -> SceneNodeHandle:
    """Regions over a grid, which lies under everything that is touched."""
    group = scene.add_frame("/terrain", show_axes=False)
    height, regions = plan.scenario.robot.com_height, plan.scenario.terrain
    for index, region in enumerate(regions):
        corners, is_floor = region.polygon.vertices, region.polygon.normal[2] > 0.5
        face, edge = (_GROUND, _GROUND_EDGE) if region.allow else (_OBSTACLE, _OBSTACLE_EDGE)
        scene.add_mesh_simple(
            f"/terrain/{index}",
            corners,
            fan(len(corners)),
            color=face,
            side="double",
            opacity=None if is_floor else 0.45,  # A wall must not hide the robot.
            cast_shadow=False,
        )
        outline = segments(corners, closed=True)
        scene.add_line_segments(f"/terrain/{index}/edge", outline, edge, thickness=0.005 * height)
    levels = [plan.com[:, 2].min() - height, *(contact.position[2] for contact in plan.contacts)]
    if plan.contacts and min(levels[1:]) < plan.com[:, 2].min():
        del levels[0]  # It stands, so there is a floor to go by.
    lowest = min(*levels, *(region.polygon.vertices[:, 2].min() for region in regions), np.inf)
    middle, extent = plan.com.mean(axis=0).round(), 2 * np.ceil(np.ptp(plan.com) + 4 * height)
    scene.add_grid(
        "/terrain/grid",
        width=extent,
        height=extent,
        cell_size=0.25,
        cell_color=(222, 222, 222),
        section_color=(190, 190, 190),
        position=(middle[0], middle[1], lowest - 0.004 * height),
    )
    return group


def add_paths(scene: SceneApi, plan: Plan) -> SceneNodeHandle:
    """Each contact's CoP range, the swings between them, and the CoM's path."""
    group = scene.add_frame("/paths", show_axes=False)
    robot, colours = plan.scenario.robot, limb_colours(plan)
    thickness = 0.005 * robot.com_height
    count = int(np.clip(50 * plan.time[-1], *_PATH_POINTS))
    path = plan.sample(np.linspace(0, plan.time[-1], count))
    scene.add_line_segments("/paths/com", segments(path.com), INK, thickness=1.4 * thickness)
    for index, name in enumerate(plan.effectors):
        outline = sole_outline(robot.effectors[name], least=6 * thickness) + np.array(
            [0, 0, thickness / 2]
        )
        prints = [
            segments(contact.position + outline @ contact.rotation.T, closed=True)
            for contact in plan.contacts
            if contact.effector == name
        ]
        if prints:
            swings = segments(path.position[:, index])[~path.active[:-1, index]]
            lines = np.concatenate([*prints, swings])
            scene.add_line_segments(f"/paths/{index}", lines, colours[index], thickness=thickness)
    return group
