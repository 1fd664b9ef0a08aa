"""A plan that takes over with a limb in the air."""

import numpy as np
import pytest
from limb_scenes import HUMANOID, LAND, LIFT, Scene, hop, limb_motion, over, slab

KERB = [slab((0.2, 0.3), 0.15)]
STRIDE = hop("left_foot", (0, 0.1, 0), (0.5, 0.1, 0), ((0, 0, 0), (0, 0, 0.4)))
MOTION = "position", "rotation", "velocity", "angular_velocity", "acceleration"


def taking_over(scene, after, now, target, foothold=STRIDE[0], terrain=KERB):
    """`after` is the time in `scene`, and `now` the time since the first plan began."""
    motion = limb_motion(scene.sample(after), scene.limb)
    left = foothold and (foothold, LIFT - now)
    return Scene([target.replace(start=LAND - now)], airborne=motion, left=left, terrain=terrain)


def test_replanning_again_and_again_leaves_the_swing_as_it_was():
    scene = first = Scene(STRIDE, terrain=KERB)
    before = 0.0
    for now in np.arange(LIFT, LAND - 0.01, 0.05):
        scene, before = taking_over(scene, now - before, now, STRIDE[1]), now
        scene.assert_sound()
        times = np.linspace(0, LAND - now, 50)
        assert scene.at("position", times) == pytest.approx(
            first.at("position", now + times), abs=1e-9
        )
        assert scene.at("rotation", times) == pytest.approx(
            first.at("rotation", now + times), abs=1e-5
        )


@pytest.mark.parametrize("left", [0.6, 0.3, 0.1, 0.02])
@pytest.mark.parametrize("foothold", [STRIDE[0], None], ids=["known", "forgotten"])
def test_a_landing_moved_5_cm_is_reached_without_a_jump(left, foothold):
    first, now = Scene(STRIDE, terrain=KERB), LAND - left
    moved = STRIDE[1].replace(position=(0.53, 0.14, 0))
    scene = taking_over(first, now, now, moved, foothold)
    for name in MOTION:
        assert scene.at(name, 0) == pytest.approx(first.at(name, now), abs=1e-9)
    assert scene.at("position", left - 1e-9) == pytest.approx(moved.position)
    assert abs(scene.at("velocity", left - 1e-9)).max() < 1e-6
    if foothold:
        scene.assert_sound()
        assert over(scene.sole(), (0.2, 0.3))[:, 2].min(initial=1) > 0.15
        assert scene.sole()[:, 2].min() > -1e-9
    if foothold and left <= 0.1:
        # A minimum-jerk move of d in t peaks at 10 d / (√3 t²), and nothing more is added.
        times = np.linspace(0, left, 200)
        extra = scene.at("acceleration", times) - first.at("acceleration", now + times)
        assert np.linalg.norm(extra, axis=1).max() < 1.01 * 10 * 0.05 / 3**0.5 / left**2


def test_a_free_limb_that_starts_elsewhere_eases_into_its_rest_pose():
    motion = np.zeros(22)
    motion[1:5], motion[8] = (0.4, 0.4, 1.2, 1), 0.3
    scene = Scene([], effector="left_hand", airborne=motion)
    scene.assert_sound()
    assert scene.at("position", 0) == pytest.approx((0.4, 0.4, 1.2))
    assert scene.at("velocity", 0) == pytest.approx((0.3, 0, 0))
    assert scene.at("position", 1) == pytest.approx((0.175, 0.2, 0.73))


def dip_under_a_tread(seed):
    """Two stairs at once, with heel or toe close to a nose, and a landing that moves on the way."""
    random = np.random.default_rng(seed)
    sole, way = HUMANOID.effectors["left_foot"].cop_x, 1 if seed % 3 else -1
    rise, (near, far) = random.uniform(0.05, 0.12), random.uniform(0.003, 0.02, 2)
    edges = -1, sole[1] + near, sole[1] + near + 0.25, 2
    treads = [((edges[i], edges[i + 1]), (2 - i) * rise) for i in range(3)]
    terrain = [slab(*tread) for tread in treads]
    ends = [(0, 0.1, 2 * rise), (edges[2] - sole[0] + far, 0.1, 0)][::way]
    left, landing = hop("left_foot", *ends)
    first, now = Scene([left, landing], terrain=terrain), random.uniform(LIFT, LAND - 0.1)
    moved = landing.replace(position=np.add(ends[1], (0, random.uniform(-0.03, 0.03), 0)))
    points = taking_over(first, now, now, moved, left, terrain).sole()
    return max(top - over(points, span)[:, 2].min(initial=top) for span, top in treads)


def test_a_landing_that_moves_sideways_takes_no_heel_or_toe_through_a_stair():
    assert [seed for seed in range(150) if dip_under_a_tread(seed) > 1e-6] == []


def test_a_sole_that_tilts_on_rough_ground_keeps_the_timing_of_its_swing():
    def travel(roll):
        tilted = hop("left_foot", (0, 0.1, -0.002), (0.5, 0.1, 0), ((roll, 0, 0), (0, 0, 0)))
        return Scene(tilted, terrain=[slab((-1, 0.2), 0)]).at("position", [0.6, 0.8, 1.0])[:, 0]

    assert travel(0.055) == pytest.approx(travel(0), abs=0.005)
