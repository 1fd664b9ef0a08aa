"""A swinging foot goes around one that stands. Shapely judges the gap between their soles."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from limb_scenes import FAR, HUMANOID, LAND, LIFT, Scene, hop, limb_motion, over, slab

import rtplan
from rtplan import Contact, Region
from rtplan.model.swings import swept_sole
from rtplan.schedule.horizon import Horizon
from rtplan.verification.findings import Findings
from rtplan.verification.inspection import Inspection

GAP = 0.02 * HUMANOID.com_height
STANDING = Contact(effector="right_foot", position=(0, 0, 0))
TIMES = np.linspace(LIFT, LAND, 281)


def step(start, end, yaws=(0, 0), anchor=STANDING, limb="left_foot", **keys):
    contacts = hop(limb, (*start, 0), (*end, 0), [(0, 0, yaw) for yaw in yaws])
    return Scene(contacts, anchor=anchor, **keys)


def outlines(scene, name, times):
    back, front, right, left = swept_sole(scene.scenario, scene.scenario.robot.effectors[name])
    corners = [(back, right, 0), (front, right, 0), (front, left, 0), (back, left, 0)]
    sample, limb = scene.sample(times), scene.plan.effectors.index(name)
    turned = np.einsum("tij,pj->tpi", sample.rotation[:, limb], corners)
    return shapely.polygons((sample.position[:, limb, None] + turned)[..., :2])


def gaps(scene, times=TIMES, other=None):
    """To the right foot, or to that of the `other` scene."""
    standing = outlines(other or scene, "right_foot", times[:1])
    return shapely.distance(outlines(scene, "left_foot", times), standing)


def sideways(scene):
    return scene.at("position", TIMES)[:, 1]


def test_an_ordinary_step_is_as_if_the_other_foot_were_not_there():
    ends = (-0.3, 0.08 + GAP + 1e-4), (0.3, 0.08 + GAP + 1e-4)
    assert np.array_equal(
        step(*ends).plan.keyframes[:5], step(*ends, anchor=FAR).plan.keyframes[:5]
    )
    assert np.ptp(sideways(step(*ends))) < 1e-12


@pytest.mark.parametrize("y", [0.09, 0.04, 0, -0.04])
@pytest.mark.parametrize("way", [1, -1], ids=["forward", "back"])
def test_a_crossing_step_bows_outward_by_just_enough(y, way):
    scene = step((-0.3 * way, y), (0.3 * way, y))
    scene.assert_sound()
    assert gaps(scene).min() == pytest.approx(GAP, rel=0.25)
    assert sideways(scene).min() > y - 1e-12
    assert 0.08 + GAP <= sideways(scene).max() < y + 1.15 * (0.08 + GAP - y)


def test_outward_is_by_side_or_offset_and_the_heading_and_else_the_nearer_side():
    def bulge(y, yaw=0.0, **keys):
        foot = HUMANOID.effectors["left_foot"].replace(**keys)
        robot = HUMANOID.replace(effectors={**HUMANOID.effectors, "left_foot": foot})
        anchor = STANDING.replace(rpy=(0, 0, yaw))
        return np.sign(sideways(step((-0.3, y), (0.3, y), (yaw, yaw), anchor, robot=robot))[140])

    assert bulge(0.02, side="right") == -1
    assert bulge(0.02, yaw=np.pi) == -1
    assert bulge(0.02, side=None, offset=(0, -0.1, 0)) == -1
    assert (bulge(0.02, side=None), bulge(-0.02, side=None)) == (1, -1)


@pytest.mark.parametrize("x", [0.1, -0.1])
def test_a_step_across_the_body_takes_the_nearer_side(x):
    scene = step((x, 0.25), (x, -0.25))
    assert gaps(scene).min() > 0.9 * GAP
    assert (np.sign(x) * scene.at("position", TIMES)[:, 0]).min() > 0.0999


def test_the_bow_grows_from_nothing_as_the_landing_moves_across():
    landings = np.linspace(0.12, -0.1, 111)
    paths = np.array([sideways(step((-0.25, 0.12), (0.3, y))) for y in landings])
    assert paths[0] == pytest.approx(0.12)
    assert paths[-1].max() > 0.13
    assert abs(np.diff(paths, axis=0)).max() < 2 * abs(landings[1] - landings[0])


def test_a_foot_that_turns_on_the_spot_keeps_its_heel_off_the_other():
    move = (0, 0.115), (0, 0.115), (0, 3.0)
    scene = step(*move)
    assert gaps(step(*move, anchor=FAR), other=scene).min() == 0
    scene.assert_sound()
    assert gaps(scene).min() > 0.9 * GAP


def test_a_foot_counts_only_while_it_stands_and_a_hand_never():
    ends = (-0.3, 0.02), (0.3, 0.02)
    gone = [STANDING.replace(end=LIFT + 0.05), STANDING.replace(start=LAND, position=(0, -0.3, 0))]
    hand = Contact(effector="left_hand", position=(0, 0, 0))
    scene = Scene([*hop("left_foot", (*ends[0], 0), (*ends[1], 0)), *gone], anchor=hand)
    assert np.ptp(sideways(scene)) < 1e-12
    assert np.ptp(sideways(step(*ends, limb="left_hand"))) < 1e-12


def test_random_steps_keep_their_gap_and_bow_only_if_they_must():
    random, bowed = np.random.default_rng(0), 0
    for _ in range(150):
        ends = random.uniform((-0.45, -0.05), (0.45, 0.2), (2, 2))
        ends[1, 0] = -np.sign(ends[0, 0]) * abs(ends[1, 0])
        *yaws, standing_yaw = random.uniform(-0.6, 0.6, 3)
        scene = step(*ends, yaws, STANDING.replace(rpy=(0, 0, standing_yaw)))
        straight = step(*ends, yaws, FAR)
        before, after = gaps(straight, other=scene), gaps(scene)
        if min(before[0], before[-1]) < 2 * GAP:
            continue
        moved = abs(scene.at("position", TIMES) - straight.at("position", TIMES)).max() > 1e-12
        assert after.min() > 0.9 * GAP
        assert not moved or after.min() < 1.5 * GAP
        assert not moved or before.min() < 1.5 * GAP
        assert scene.findings.warnings == []
        bowed += moved
    assert bowed > 40


def test_feet_that_stand_closer_than_the_gap_still_pass():
    scene = step((0, 0.083), (0.3, 0.0))
    scene.assert_sound()
    assert gaps(scene).min() > 0.002


@pytest.mark.parametrize("x", [(-0.05, 0.05), (-1, 1)], ids=["block", "kerb"])
def test_a_bow_clears_terrain_that_the_straight_way_would_miss(x):
    scene = step((-0.3, 0), (0.3, 0), terrain=[slab(x, 0.15, y=(0.07, 0.5))])
    scene.assert_sound()
    assert gaps(scene).min() > 0.9 * GAP
    assert over(scene.sole(), x, (0.07, 0.5))[:, 2].min() > 0.15


def test_a_bow_does_not_scrape_a_stone_that_slopes_up_toward_it():
    slope = 0.35
    stone = Region(
        vertices=[
            (x, y, np.tan(slope) * y)
            for x, y in [(-0.5, -0.1), (-0.1, -0.1), (-0.1, 0.2), (-0.5, 0.2)]
        ]
    )
    contacts = hop("left_foot", (-0.22, 0, 0), (0.3, 0, 0), ((slope, 0, 0), (0, 0, 0)))
    scene = Scene(contacts, anchor=STANDING, terrain=[stone])
    scene.assert_sound()
    points = over(scene.sole(), (-0.5, -0.1), (-0.1, 0.2))
    assert gaps(scene).min() > 0.9 * GAP
    assert (points[:, 2] - np.tan(slope) * points[:, 1]).min() > -1e-3


def side_wall(y):
    corners = (-1, 0), (1, 0), (1, 2), (-1, 2)
    return Region(vertices=[(x, y, z) for x, z in corners], normal=(0, -np.sign(y), 0))


def test_a_wall_turns_the_bow_to_the_other_side_and_two_leave_a_warning():
    scene = step((-0.3, 0), (0.3, 0), terrain=[side_wall(0.1)])
    scene.assert_sound()
    assert sideways(scene)[140] < -0.08
    findings = step((-0.3, 0), (0.3, 0), terrain=[side_wall(0.1), side_wall(-0.1)]).findings
    assert (findings.faults, len(findings.warnings)) == ([], 1)


def taking_over(scene, after, now, foothold, target):
    motion = limb_motion(scene.sample(after), scene.limb)
    landing = target.replace(start=LAND - now)
    return Scene([landing], airborne=motion, left=(foothold, LIFT - now), anchor=STANDING)


def test_replanning_again_and_again_leaves_a_bow_as_it_was():
    contacts = hop("left_foot", (-0.3, 0.06, 0), (0.3, -0.02, 0), ((0, 0, 0), (0, 0, 0.3)))
    scene = first = Scene(contacts, anchor=STANDING)
    before = 0.0
    for now in np.arange(LIFT, LAND - 0.01, 0.05):
        scene, before = taking_over(scene, now - before, now, *contacts), now
        times = np.linspace(0, LAND - now, 50)
        assert scene.at("position", times) == pytest.approx(
            first.at("position", now + times), abs=1e-6
        )


@pytest.mark.parametrize("share", [0.1, 0.2, 0.3, 0.4, 0.5])
@pytest.mark.parametrize("y", [0.0, -0.12])
def test_a_landing_moved_across_in_mid_swing_is_reached_around_the_foot(share, y):
    contacts = hop("left_foot", (-0.3, 0.11, 0), (0.3, 0.11, 0))
    first, now = Scene(contacts, anchor=STANDING), LIFT + share * (LAND - LIFT)
    moved = contacts[1].replace(position=(0.25, y, 0))
    scene = taking_over(first, now, now, contacts[0], moved)
    scene.assert_sound()
    for name in ("position", "velocity", "acceleration"):
        assert scene.at(name, 0) == pytest.approx(first.at(name, now), abs=1e-9)
    assert scene.at("position", LAND - now - 1e-9) == pytest.approx(moved.position, abs=1e-9)
    assert gaps(scene, np.linspace(0, LAND - now, 300)).min() > 0.4 * GAP


def test_verification_warns_of_the_straight_swings_that_shapely_finds_in_the_other_foot():
    random, warned = np.random.default_rng(1), []
    for _ in range(40):
        ends = (-0.3, random.uniform(0, 0.25)), (0.3, random.uniform(0, 0.25))
        *yaws, standing_yaw = random.uniform(-1, 1, 3)
        scene = step(*ends, yaws, STANDING.replace(rpy=(0, 0, standing_yaw)))
        straight = step(*ends, yaws, FAR)
        rows = [
            np.split(s.plan.keyframes, s.plan.keyframe_offsets[1:-1]) for s in (straight, scene)
        ]
        rows = [rows[0][0], *rows[1][1:]]
        position, rotation = scene.plan.position.copy(), scene.plan.rotation.copy()
        position[:, 0], rotation[:, 0] = straight.plan.position[:, 0], straight.plan.rotation[:, 0]
        plan = replace(
            scene.plan,
            position=position,
            rotation=rotation,
            keyframes=np.concatenate(rows),
            keyframe_offsets=np.cumsum([0, *map(len, rows)]),
        )
        findings = Findings(plan.effectors)
        Inspection(Horizon.of(scene.scenario), plan, findings).check_swings()
        assert findings.faults == []
        core = outlines(scene, "right_foot", TIMES[:1])[0].buffer(-0.01)
        if shapely.intersects(outlines(straight, "left_foot", TIMES), core).any():
            [warning] = findings.warnings
            assert warning.endswith("left_foot passes through right_foot, which stands")
        elif gaps(straight, other=scene).min() > 0:
            assert findings.warnings == []
        warned.append(bool(findings.warnings))
    assert 10 < sum(warned) < 30


def test_a_foot_that_passes_beside_a_tilted_one_gets_no_warning():
    scene = step((-0.3, 0.05), (0.3, 0.05), anchor=STANDING.replace(rpy=(-0.6, 0, 0)))
    scene.assert_sound()
    assert gaps(scene).min() == pytest.approx(GAP, rel=0.25)


def test_a_plan_whose_feet_collide_is_returned_and_loads_with_a_warning(tmp_path):
    contacts = [*hop("left_foot", (0, 0.12, 0), (0.05, 0.03, 0)), STANDING]
    start = {"com": (0, 0.03, 0.8)}
    plan = rtplan.plan(
        rtplan.Scenario(robot=HUMANOID, contacts=contacts, duration=2, initial=start)
    )
    plan.save(tmp_path / "plan.npz")
    loaded = rtplan.load_plan(tmp_path / "plan.npz")
    verdict = rtplan.verify(loaded.scenario, loaded)
    assert verdict.ok
    assert any("passes through right_foot" in warning for warning in verdict.warnings)
