"""Regions against terrain whose truth is known."""

import maps
import numpy as np
import pytest
import shapely
import trimesh
from terrain_trials import judge_stones, rail_scene, up_the_icy_ramp

import rtplan
from rtplan import Goal, PlanningError, Scenario, terrain_from_height_map
from rtplan.terrain.clouds import cloud_heights

G1 = rtplan.load_robot("g1")


def ground_at(regions, x, y):
    """The heights of the regions for feet."""
    found = set()
    for region in regions:
        points = np.array(region.vertices)
        if "foot" in region.allow and shapely.contains_xy(shapely.Polygon(points[:, :2]), x, y):
            plane = np.linalg.lstsq(points * (1, 1, 0) + (0, 0, 1), points[:, 2], rcond=None)[0]
            found.add(round(float(plane @ (x, y, 1)), 2))
    return sorted(found)


def floor(noise=0.004):
    return maps.spoilt(np.zeros((150, 100)), np.random.default_rng(1), noise, 0.03)


def walk(heights, goal=(2.0, 0.0)):
    terrain = terrain_from_height_map(heights, 0.02, (-0.5, -1.0), robot=G1)
    scenario = Scenario(robot=G1, terrain=terrain, goal=Goal(position=goal))
    return rtplan.plan(scenario, solver="riccati", contact_solver="search")


def of_mesh(tmp_path, parts, robot=G1):
    maps.mesh_of(parts).export(tmp_path / "ground.stl")
    return rtplan.load_terrain(tmp_path / "ground.stl", robot=robot)


@pytest.mark.parametrize("seed", range(4))
def test_every_stone_is_found_and_no_region_passes_an_edge(seed):
    for missing in (0, 0.05):
        missed, _, overhang, into, off = judge_stones(seed, missing=missing)
        assert missing or not missed
        assert overhang < 1e-4
        assert off < 0.008
        # A stone's corner can reach into the floor between the cells that show it.
        assert into < 0.007


def test_a_cell_lies_where_its_indices_origin_and_yaw_say():
    heights = np.full((40, 30), np.nan)
    heights[10:21, 4:10] = 0.5
    (region,) = terrain_from_height_map(heights, 0.05, (1, 2, 3), yaw=np.pi / 2)
    corners = {(0.8, 2.5, 3.5), (0.8, 3.0, 3.5), (0.55, 3.0, 3.5), (0.55, 2.5, 3.5)}
    assert set(region.vertices) == corners


def test_small_holes_and_outliers_are_filled_and_unknown_ground_is_not():
    heights = floor()
    heights[30:32, 30:32], heights[30, 60], heights[31, 70] = np.nan, 0.7, -0.4
    heights[70:75, 30:35] = heights[110:112, 20:80] = np.nan
    regions = terrain_from_height_map(heights, 0.02)
    assert all(region.allow for region in regions)
    for i, j in (30.5, 30.5), (30, 60), (31, 70):
        assert ground_at(regions, 0.02 * i, 0.02 * j) == [0]
    for i, j in (70, 30), (72, 32), (74, 34), (110.5, 50):
        assert ground_at(regions, 0.02 * i, 0.02 * j) == []


@pytest.mark.parametrize(("degrees", "walkable"), [(10, True), (30, True), (42, False)])
def test_a_ramp_is_one_plane_unless_it_is_too_steep(degrees, walkable):
    slope = np.tan(np.radians(degrees))
    heights = floor() + slope * np.clip(0.02 * np.arange(150) - 1, 0, 0.6)[:, None]
    regions = terrain_from_height_map(heights, 0.02)
    assert ground_at(regions, 1.3, 1) == [pytest.approx(0.3 * slope, abs=0.011)] * walkable
    assert ground_at(regions, 0.5, 1) == [0]


def test_a_step_of_three_centimetres_is_not_taken_for_a_slope():
    heights = floor(0.005)
    heights[75:] += 0.03
    regions = terrain_from_height_map(heights, 0.02)
    assert (ground_at(regions, 1.42, 1), ground_at(regions, 1.56, 1)) == ([0], [0.03])


def test_swings_clear_a_strip_of_rubble():
    heights = floor()
    heights[70:76] = np.random.default_rng(0).uniform(0.03, 0.15, (6, 100))
    plan = walk(heights)
    feet = np.array([plan.sample(t).position[:2] for t in np.arange(0, plan.time[-1], 0.01)])
    over = abs(feet[..., 0] - 0.95) < 0.05 + 0.06
    assert feet[over][:, 2].min() > 0.15


def test_the_route_goes_round_a_wall_and_leaves_room_for_the_body():
    heights = floor()
    heights[74:76, :60] = 1.0
    wall = shapely.box(0.98, -1, 1.0, 0.18)
    assert shapely.distance(wall, shapely.linestrings(walk(heights).com[:, :2])) > 0.2
    heights[74:76] = 0.4
    with pytest.raises(PlanningError, match="too high to step over"):
        walk(heights)


def test_headroom_is_that_of_the_robot(tmp_path):
    parts = [maps.block(-1, 3, -1, 1, 0, -0.1), maps.block(1, 1.5, -1, 1, 1.0, 0.9)]
    assert 0 not in ground_at(of_mesh(tmp_path, parts), 1.25, 0)
    assert 0 in ground_at(of_mesh(tmp_path, parts, rtplan.load_robot("go2")), 1.25, 0)


def test_there_is_ground_on_and_under_a_bridge_but_not_inside_a_solid(tmp_path):
    bridge, tower = maps.block(0, 1, -1, 1, 2.6, 2.5), maps.block(2, 3, -1, 1, 3.0)
    regions = of_mesh(tmp_path, [maps.block(-1, 4, -1, 1, 0, -0.1), bridge, tower])
    assert (ground_at(regions, 0.5, 0), ground_at(regions, 2.5, 0)) == ([0, 2.6], [3.0])


def test_a_wall_with_no_thickness_is_an_obstacle_with_a_door(tmp_path):
    corners = [
        (1.003, y, z) for y, z in ((-1, 0), (-0.4, 0), (-0.4, 2), (0.4, 2), (0.4, 3), (-1, 3))
    ]
    sheet = trimesh.Trimesh(corners, [(0, 1, 2), (0, 2, 5), (2, 3, 4), (2, 4, 5)])
    regions = of_mesh(tmp_path, [maps.block(-1, 3, -1, 1, 0, -0.1), sheet])
    assert (ground_at(regions, 0.95, -0.7), ground_at(regions, 1, 0)) == ([], [0])


def test_walls_and_rails_in_reach_are_for_hands(tmp_path):
    wall, high = maps.block(2.5, 2.6, -0.5, 0.5, 2.0, 0.28), maps.block(0, 2, 0, 0.05, 2.55, 2.5)
    regions = of_mesh(tmp_path, [*rail_scene(), wall, high], rtplan.load_robot("humanoid"))
    hands = [region.polygon for region in regions if region.allow == ("hand",)]
    middles = sorted(np.round([*p.vertices.mean(axis=0), *p.normal], 2).tolist() for p in hands)
    assert middles[:2] == [[1.05, y, 1.02, 0, 0, 1] for y in (-0.45, 0.45)]
    assert middles[2] == [2.5, 0, 1.14, -1, 0, 0]
    assert all(middle[0] >= 2.5 for middle in middles[2:])


def test_hands_bear_on_the_rails_of_a_mesh_where_feet_would_slide(tmp_path):
    plan = up_the_icy_ramp(tmp_path, ["left_hand", "right_hand"])
    touches = np.array([c.position for c in plan.contacts if c.effector.endswith("hand")])
    assert abs(abs(touches[:, 1:]) - (0.45, 1.022)).max() < 0.01
    assert plan.com[-1] == pytest.approx((2.1, 0, 1.08), abs=0.02)


def test_a_cloud_s_ceiling_and_strays_are_not_its_ground(tmp_path):
    random = np.random.default_rng(0)
    points = maps.cloud_of(maps.stairs(0.1), density=5000)
    ceiling = points * (1, 1, 0) + (0, 0, 2.6)
    strays = random.uniform((-0.7, -0.9, 0), (2.7, 0.9, 1.5), (60, 3))
    np.savetxt(tmp_path / "scan.xyz", np.vstack((points, ceiling, strays, [(900, 40, 3)])), "%.3f")
    regions = rtplan.load_terrain(tmp_path / "scan.xyz")
    found = [ground_at(regions, x, 0) for x in (0, 0.75, 1.05, 1.35, 2)]
    assert found == [[0], [0.1], [0.2], [0.3], [0.4]]


@pytest.mark.parametrize(
    "counts", [(12_000, 12_000), (32_000, 32_000), (12_000, 80_000), (48_000, 12_000)]
)
def test_a_room_s_floor_is_whole_however_its_ceiling_was_sampled(tmp_path, counts):
    random = np.random.default_rng(0)
    points = random.uniform(-1, 1, (sum(counts), 3))
    points[:, 2] = random.normal(np.repeat((0, 2.5), counts), 0.003)
    trimesh.PointCloud(points).export(tmp_path / "room.ply")
    regions = rtplan.load_terrain(tmp_path / "room.ply", robot=G1)
    assert max(abs(z) for region in regions for _, _, z in region.vertices) < 0.01
    assert shapely.union_all([shapely.Polygon(region.vertices) for region in regions]).area > 3.5


def test_a_cloud_with_two_centimetres_of_noise_is_averaged(tmp_path):
    trimesh.PointCloud(maps.cloud_of(maps.stairs(0.17), noise=0.02)).export(tmp_path / "scan.ply")
    regions = rtplan.load_terrain(tmp_path / "scan.ply")
    found = [ground_at(regions, x, 0) for x in (0, 0.73, 1.03, 1.33, 2)]
    assert found == [[pytest.approx(0.17 * step, abs=0.011)] for step in range(5)]


def test_a_region_is_as_rough_as_its_ground():
    heights = np.vstack((floor(0.002), floor(0.005) + 0.2))
    ground = [region for region in terrain_from_height_map(heights, 0.02) if region.allow]
    for region in ground:
        noise = 0.002 if region.vertices[0][2] < 0.1 else 0.005
        assert region.roughness == pytest.approx(3 * noise, abs=0.0011)


def test_an_outlier_beside_a_riser_is_no_wall():
    heights = floor()
    heights[75], heights[76:] = np.random.default_rng(0).uniform(0.04, 0.11, 100), 0.15
    heights[76, 50] = 1.0
    regions = terrain_from_height_map(heights, 0.02)
    assert (ground_at(regions, 1.4, 1), ground_at(regions, 1.62, 1)) == ([0], [0.15])


@pytest.mark.parametrize("seed", range(12))
def test_any_map_gives_regions_over_known_cells_or_a_refusal(seed):
    random = np.random.default_rng(seed)
    coarse = random.normal(0, random.choice((0.02, 0.3)), random.integers(2, 9, 2))
    coarse[random.uniform(size=coarse.shape) < 0.25] = np.nan
    side, cell = random.integers(4, 10), random.choice((0.01, 0.03, 0.1))
    blocks = np.kron(coarse, np.ones((side, side)))
    heights = maps.spoilt(blocks, random, random.choice((0, 0.005)), 0.03, 0.01)
    try:
        regions = terrain_from_height_map(heights, cell)
    except rtplan.InputError as error:
        regions = error.cause.startswith("has no ground") and ()
    for i, j in np.ndindex(coarse.shape):
        found = ground_at(regions, *(np.array((i, j)) * side + side / 2 - 0.5) * cell)
        assert not found or abs(np.subtract(found, coarse[i, j])).max() < 0.04


def test_a_tread_s_one_point_in_a_cell_outweighs_the_riser_s_but_a_stray_does_not():
    x, y = np.mgrid[:10, :10].reshape(2, -1) * 0.02
    tread = np.column_stack((x, y, np.full(100, 0.08)))
    riser, stray = [(0, 0.1, 0.02), (0, 0.1, 0.03)], [(0.1, 0.1, 0.081), (0.1, 0.1, 0.3)]
    heights = cloud_heights(np.vstack((tread, riser, stray)), 0.02, 1.0).heights
    assert heights == pytest.approx(0.08, abs=0.001)
