"""Swings against the geometry that they must clear, sampled far finer than verification does."""

import math

import numpy as np
import pytest
from limb_scenes import CLEARANCE, HUMANOID, LAND, LIFT, Scene, hop, over, slab, wall
from scipy.integrate import trapezoid
from scipy.spatial.transform import Rotation

from rtplan import Contact, Region, Swing

FLOOR = slab((-3, 3), 0)
STRIDE = hop("left_foot", (0, 0.1, 0), (0.5, 0.1, 0))


def test_a_plain_swing_is_a_minimum_jerk_move_under_a_bell():
    scene = Scene(STRIDE, terrain=[FLOOR])
    scene.assert_sound()
    u = np.linspace(0, 1, 101)
    position = scene.at("position", LIFT + u * (LAND - LIFT))
    assert position[:, 0] == pytest.approx(0.5 * (10 * u**3 - 15 * u**4 + 6 * u**5), abs=1e-12)
    assert position[:, 2].min() >= -1e-15
    assert position[:, 2].max() == pytest.approx(CLEARANCE)
    for rate in ("velocity", "acceleration"):
        assert abs(scene.at(rate, [LIFT, LAND - 1e-9])).max() < 1e-5


@pytest.mark.parametrize("clearance", [0.0, 0.02, 0.1])
@pytest.mark.parametrize("kerb", [(0.2, 0.3), (0.09, 0.15), (0.35, 0.41), (0.081, 0.419)])
def test_a_kerb_of_15_cm_between_level_footholds_is_cleared(kerb, clearance):
    terrain = [FLOOR, slab(kerb, 0.15)]
    scene = Scene(STRIDE, terrain=terrain, swing=Swing(clearance=clearance))
    scene.assert_sound()
    assert over(scene.sole(), kerb)[:, 2].min() == pytest.approx(0.15 + clearance, abs=1e-6)


def test_a_kerb_beside_the_path_or_a_table_far_over_it_changes_nothing():
    terrain = [FLOOR, slab((0.2, 0.3), 0.15, y=(0.145, 1)), slab((-1, 1), 0.7)]
    assert Scene(STRIDE, terrain=terrain).sole() == pytest.approx(Scene(STRIDE).sole())


@pytest.mark.parametrize("way", [1, -1])
def test_stairs_are_cleared_by_toe_and_heel(way):
    treads = [((0.28 * i - 0.14, 0.28 * i + 0.14), 0.17 * i) for i in range(-1, 4)]
    ends = [(0, 0.1, 0), (0.56, 0.1, 0.34)][::way]
    scene = Scene(hop("left_foot", *ends), terrain=[slab(*tread) for tread in treads])
    scene.assert_sound()
    sole = scene.sole()
    for x, z in treads[1:4]:
        assert over(sole, x)[:, 2].min() >= z - 1e-12
    assert over(sole, treads[2][0])[:, 2].min() >= 0.17 + CLEARANCE - 1e-9
    # The top tread is a foothold: the full clearance holds where the toe first reaches over it.
    assert over(sole, treads[3][0])[::way][0, 2] >= 0.34 + CLEARANCE - 1e-6
    assert sole[:, 2].max() == pytest.approx(0.34 + CLEARANCE)


@pytest.mark.parametrize("way", [1, -1])
def test_the_whole_foot_clears_a_stair_that_it_stands_right_beside(way):
    rest, room = 0.03, 0.01 * HUMANOID.com_height
    limbs = {
        name: limb.replace(edge_margin=rest + room) for name, limb in HUMANOID.effectors.items()
    }
    half = limbs["left_foot"].cop_x[1] + rest
    nose = half + room - 1e-3  # Landed a little off.
    ends = [(0, 0.1, 0), (0.4, 0.1, 0.15)][::way]
    terrain = [slab((-1, nose), 0), slab((nose, 1), 0.15)]
    scene = Scene(hop("left_foot", *ends), terrain=terrain, robot=HUMANOID.replace(effectors=limbs))
    scene.assert_sound()
    x, _, z = scene.at("position", np.arange(0, 2, 5e-4)).T
    assert z[x + half > nose].min() >= 0.15 - 1e-9
    assert x.min() >= -1e-9


def test_a_thin_fence_is_stepped_over():
    scene = Scene(STRIDE, terrain=[wall(0.2, (0, 0.25))])
    scene.assert_sound()
    assert over(scene.sole(), (0.199, 0.201))[:, 2].min() >= 0.25 + CLEARANCE - 1e-3


def test_under_a_low_ceiling_the_foot_takes_the_middle_of_the_gap():
    terrain = [FLOOR, slab((0.2, 0.3), 0.1), slab((-1, 1), 0.16, normal=(0, 0, -1))]
    scene = Scene(STRIDE, terrain=terrain)
    scene.assert_sound()
    assert scene.sole()[:, 2].max() == pytest.approx(0.13)


def test_a_foothold_a_little_under_the_mapped_floor_still_lifts_over_it():
    scene = Scene(hop("left_foot", (0, 0.1, -0.02), (0.5, 0.1, -0.02)), terrain=[FLOOR])
    scene.assert_sound()
    assert scene.sole()[:, 2].max() == pytest.approx(CLEARANCE)
    assert abs(scene.sole()[:, 1] - 0.1).max() == pytest.approx(0.04)


@pytest.mark.parametrize(
    "rpy", [(0, -0.35, math.pi / 2), (0, -math.pi / 2, 0), (math.pi, 0, 0)], ids=str
)
def test_on_a_slope_a_wall_or_a_ceiling_a_limb_leaves_along_the_normal(rpy):
    frame = Rotation.from_euler("xyz", rpy).as_matrix()
    origin = np.array([0.4, 0.2, 1.3])
    corners = [origin + frame @ (x, y, 0) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
    surface = Region(vertices=corners, normal=frame[:, 2])
    contacts = hop("left_hand", origin, origin + frame @ (0.3, 0.1, 0), (rpy, rpy))
    scene = Scene(contacts, terrain=[surface])
    scene.assert_sound()
    height = (scene.sole() - origin) @ frame[:, 2]
    assert (height.min(), height.max()) == pytest.approx((0, CLEARANCE), abs=1e-9)


def test_a_hand_crosses_from_one_wall_to_the_opposite_one():
    terrain = [wall(0.4, (0, 2)), wall(-0.4, (0, 2), normal=(1, 0, 0))]
    facing = ((0, -math.pi / 2, 0), (0, math.pi / 2, 0))
    scene = Scene(hop("left_hand", (0.4, 0.2, 1), (-0.4, 0.2, 1.2), facing), terrain=terrain)
    scene.assert_sound()
    assert abs(scene.sole()[:, 0]).max() < 0.4 + 1e-3


BARS = [(0.22 * i - 0.02, 0.22 * i + 0.02) for i in range(4)]


def test_a_hooked_hand_lifts_off_its_bar_and_over_the_next():
    contacts = hop("left_hand", (0, 0.08, 2), (0.44, 0.08, 2))
    scene = Scene(contacts, com=(0, 0, 1.15), terrain=[slab(x, 2) for x in BARS])
    scene.assert_sound()
    assert scene.sole()[:, 2].min() >= 2 - 1e-12
    assert over(scene.sole(), BARS[1])[:, 2].min() > 2 + CLEARANCE / 2


@pytest.mark.parametrize("times", [{"start": 1.2}, {"end": 0.5}], ids=str)
def test_a_hand_goes_round_a_bar_that_is_straight_over_its_rest_pose(times):
    grip = Contact(effector="left_hand", position=(0.22, 0.2, 2), **times)
    scene = Scene([grip], com=(0.22 - 0.175, 0, 1.15), terrain=[slab(BARS[1], 2)])
    scene.assert_sound()
    beneath = over(scene.sole(), BARS[1])[:, 2]
    assert not ((beneath > 1.5) & (beneath < 2 - 1e-9)).any()


def test_a_foot_backs_out_from_under_the_next_rung_of_a_ladder():
    rung = (0.28, 0.32)
    contacts = hop("left_foot", (0.3, 0.1, 0), (0.3, 0.1, 0.3))
    scene = Scene(contacts, terrain=[slab(rung, z) for z in (0, 0.3, 0.6)])
    scene.assert_sound()
    beneath = over(scene.sole(), rung)[:, 2]
    assert not ((beneath > 0.1) & (beneath < 0.3 - 1e-9)).any()
    assert scene.sole()[:, 0].max() == pytest.approx(0.38)  # it keeps to the robot's side


@pytest.mark.parametrize("seed", range(40))
def test_random_intervals_between_tilted_stones_clear_a_random_block(seed):
    rng = np.random.default_rng(seed)
    rpy = rng.uniform(-1, 1, (2, 3)) * (0.2, 0.2, 0.6)
    ends = np.array([(0, 0.1, 0), rng.uniform((0.45, 0, -0.15), (0.7, 0.2, 0.15))])
    frames = Rotation.from_euler("xyz", rpy).as_matrix()
    outline = np.array([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)]) * 0.1
    stones = [Region(vertices=at + outline @ f.T) for at, f in zip(ends, frames, strict=True)]
    x, top = np.sort(rng.uniform(0.15, 0.3, 2)) + np.array([0, 0.01]), rng.uniform(0.18, 0.35)
    scene = Scene(hop("left_foot", *ends, rpy), terrain=[*stones, slab(x, top)])
    scene.assert_sound()
    sole = scene.sole()
    assert over(sole, x)[:, 2].min() >= top + CLEARANCE - 1e-6
    for at, frame in zip(ends, frames, strict=True):
        assert over((sole - at) @ frame, (-0.1, 0.1), (-0.1, 0.1))[:, 2].min() > -1e-4


def test_a_turn_through_half_a_circle_goes_the_short_way():
    scene = Scene(hop("left_foot", (0, 0.1, 0), (0.1, 0.1, 0), ((0, 0, 3.0), (0, 0, -3.0))))
    scene.assert_sound()
    times = np.linspace(LIFT, LAND, 2001)
    spin = scene.at("angular_velocity", times)
    assert trapezoid(abs(spin), times, axis=0) == pytest.approx([0, 0, 2 * math.pi - 6], abs=1e-6)


def test_touchdown_speed_is_into_the_surface():
    rpy = (0.1, -0.2, 0.3)
    contacts = hop("left_foot", (0, 0.1, 0), (0.5, 0.1, 0), ((0, 0, 0), rpy))
    scene = Scene(contacts, swing=Swing(touchdown_speed=0.05))
    normal = contacts[1].rotation[:, 2]
    assert scene.findings.faults == []
    assert scene.at("velocity", LAND - 1e-9) == pytest.approx(-0.05 * normal, abs=1e-7)
    assert not scene.at("velocity", LAND).any()
    assert ((scene.sole(LAND - 0.1, LAND) - contacts[1].position) @ normal).min() > -1e-9


def test_a_hand_rests_through_a_long_pause_and_not_a_short_one():
    rest = Scene([], com=(100, 0, 0.8), effector="left_hand").at("position", 1.0)
    assert rest == pytest.approx((100.175, 0.2, 0.73))
    ends = (100.3, 0.4, 1), (100.5, 0.4, 1)
    long = Scene(hop("left_hand", *ends, land=4), com=(100, 0, 0.8), duration=5)
    long.assert_sound()
    assert long.at("position", [1.5, 2, 3]) == pytest.approx(np.tile(rest, (3, 1)))
    assert Scene(hop("left_hand", *ends), com=(100, 0, 0.8)).sole()[:, 2].min() >= 1


@pytest.mark.parametrize("moment", [1e-6, 1e-3, 0.05, 0.2, 0.4])
def test_a_limb_with_little_time_to_reach_its_rest_pose_does_not_hurry(moment):
    touch = Contact(effector="left_hand", position=(0.4, 0.4, 1.1), start=moment, end=2 - moment)
    scene = Scene([touch])
    assert scene.findings.faults == []
    times = np.r_[np.linspace(0, moment, 200), np.linspace(2 - moment, 2, 200)]
    assert np.linalg.norm(scene.at("acceleration", times), axis=1).max() < 50


def test_an_idle_foot_stays_over_the_ground_in_a_deep_crouch():
    scene = Scene([], com=(0, 0, 0.45), effector="left_foot")
    assert scene.sole()[:, 2].min() == pytest.approx(CLEARANCE)
