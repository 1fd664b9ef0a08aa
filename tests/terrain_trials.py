"""Runs over terrain from files, for the tests and for benchmarks/terrain.py."""

import json
import time
from pathlib import Path

import maps
import numpy as np
import shapely
import trimesh

import rtplan
from rtplan.sim.centroidal import CentroidalPlant
from rtplan.sim.disturbances import Faults
from rtplan.sim.session import simulation

FORMS = ("mesh", "height map", "cloud")
G1_SOLE = (0.194, 0.11)


def three_lines(folder, robot, blocks, form, goal, seed=0):
    """The height map has 5 mm of noise and 5 % of its cells missing."""
    folder = Path(folder)
    if form == "mesh":
        maps.mesh_of(blocks).export(folder / (terrain := "ground.stl"))
    elif form == "cloud":
        trimesh.PointCloud(maps.cloud_of(blocks, seed=seed)).export(
            folder / (terrain := "ground.ply")
        )
    else:
        heights, origin = maps.heights_of(blocks, noise=0.005, missing=0.05, seed=seed)
        np.save(folder / "ground.npy", heights)
        terrain = json.dumps({"file": "ground.npy", "cell_size": 0.02, "origin": origin})
    text = f"robot: {robot}\nterrain: {terrain}\ngoal: {{position: {list(goal)}}}\n"
    (folder / "task.yaml").write_text(text)
    return rtplan.load_scenario(folder / "task.yaml")


def in_mujoco(scenario):
    from rtplan.sim.fullbody.body import load_body
    from rtplan.sim.fullbody.plant import FullBodyPlant

    plant = FullBodyPlant(load_body(scenario.robot, scenario.gravity), scenario, Faults())
    with simulation(scenario, plant, solver="riccati") as running:
        return running.run()


def judge_stones(seed, foot=G1_SOLE, missing=0.05):
    """How many stones have no region that the foot fits on, how many stones there are, and the
    furthest that a region for feet hangs over an edge, reaches from the floor into a stone, and
    lies off its plane, m."""
    heights, stones = maps.stone_field(seed, foot, missing=missing, outliers=missing / 25)
    ground = [r for r in rtplan.terrain_from_height_map(heights, 0.02) if "foot" in r.allow]
    outlines = [outline for outline, _ in stones]
    found, overhang, into, off = set(), 0.0, 0.0, 0.0
    for region in ground:
        points = np.array(region.vertices)
        shape = shapely.Polygon(points[:, :2])
        if abs(points[:, 2]).max() < 0.03 and not seed % 2:
            under = shapely.get_coordinates(shapely.intersection(shape, outlines))
            depths = shapely.distance(shape.exterior, shapely.points(under))
            into, off = max([into, *depths]), max(off, abs(points[:, 2]).max())
            continue
        index = shapely.distance(shape.centroid, outlines).argmin()
        outline, plane = stones[index]
        overhang = max(overhang, *shapely.distance(outline, shapely.points(points[:, :2])))
        off = max(off, abs(points[:, :2] @ plane[:2] + plane[2] - points[:, 2]).max())
        if _fits(shape, outline, foot):
            found.add(index)
    return len(stones) - len(found), len(stones), overhang, into, off


def _fits(shape, stone, foot):
    """At some yaw near the stone's own: where all four corners may be, is there a place left?"""
    along = np.diff(shapely.get_coordinates(stone)[1:3], axis=0)[0] @ (1, 1j)
    corners = np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)]) * foot / 2 @ (1, 1j)
    points = shapely.get_coordinates(shape)
    for turn in (0, np.pi / 2, *np.arange(-0.15, 0.16, 0.02)):
        shifts = corners * along / abs(along) * np.exp(1j * turn)
        rooms = [shapely.Polygon(points - (each.real, each.imag)) for each in shifts]
        if not shapely.intersection_all(rooms).is_empty:
            return True
    return False


def under_new_maps(scenario, order, blocks_at, seconds, noise=0.005):
    """The centroidal plant, with a new noisy map of `blocks_at(time)` ten times a second.

    Returns the outcome, how many footholds the maps cancelled, and each map's processor time.
    """
    plant = CentroidalPlant(scenario, Faults(), period=0.01)
    moved, costs = 0, []
    with simulation(scenario, plant, solver="riccati") as running:
        planner = running.partner.loop.planner
        planner.stop()
        order(planner)
        while running.time < seconds and not running.fall:
            running.tick()
            if running.time < 0.1 * (len(costs) + 1):
                continue
            heights, origin = maps.heights_of(
                blocks_at(running.time), 0.02, noise, 0.05, len(costs)
            )
            regions = rtplan.terrain_from_height_map(heights, 0.02, origin, robot=scenario.robot)
            before, began = _scheduled(planner), time.process_time()
            planner.set_terrain(regions)
            costs.append(time.process_time() - began)
            moved += len(before - _scheduled(planner))
        return running.outcome(), moved, costs


def _scheduled(planner):
    return set(planner._reference.receding.schedule.phases["id"].tolist())


def rail_scene():
    """A ramp of 0.2 between two floors, with a round, level rail on each side."""
    low, high = (0.3, 0.0), (1.7, 0.28)
    corners = [(x, y, z) for x, top in (low, high) for y in (-0.5, 0.5) for z in (-0.1, top)]
    parts = [maps.block(-0.3, 0.3, -0.5, 0.5, 0, -0.1), maps.block(1.7, 2.6, -0.5, 0.5, 0.28, -0.1)]
    parts.append(trimesh.convex.convex_hull(corners))
    for y in (-0.45, 0.45):
        parts.append(
            trimesh.creation.cylinder(0.022, segment=((0, y, 1), (2.1, y, 1)), sections=16)
        )
    return parts


def up_the_icy_ramp(folder, optional):
    """With a friction of 0.1, feet slide down it, and the floor is too short for a run-up."""
    scenario = three_lines(folder, "humanoid", rail_scene(), "mesh", (2.1, 0))
    feet = ["left_foot", "right_foot"]
    gait = rtplan.Gait(order=feet, step_time=1, double_support=0.4, optional=optional)
    icy = scenario.replace(friction=0.1, gait=gait)
    return rtplan.plan(icy, solver="riccati", contact_solver="search")
