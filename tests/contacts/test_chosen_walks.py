"""`rtplan.plan` returns verified plans only, so these tests ask what was chosen."""

import math

import numpy as np
import pytest
from builders import BIPED, stance
from terrains import slab, stone, stone_field, tiles, walking

import rtplan
from rtplan import Gait, Goal, Region, State, Waypoint
from rtplan.contacts import planner
from rtplan.contacts.lookahead import Options
from rtplan.contacts.planner import next_contacts
from rtplan.model.angles import rotation_from_rpy

FLOOR = [slab(-5, 30, -5, 5)]
RAMP = rtplan.load_scenario("choose_icy_ramp")
# 0.04 M h √(g h) of the biped.
EASY_SPIN = 5.3


def plan(scenario, **options):
    return rtplan.plan(scenario, contact_solver="search", **options)


def regions(planned):
    return [contact.region for contact in planned.contacts if contact.start > 0]


def refusal(scenario):
    with pytest.raises(rtplan.PlanningError) as caught:
        plan(scenario)
    return caught.value


@pytest.mark.parametrize("seed", range(12))
def test_stone_fields_that_can_be_crossed_are(seed):
    planned = plan(stone_field(seed))
    assert planned.report.peak_angular_momentum < EASY_SPIN
    assert planned.report.selection.bound <= planned.report.selection.cost


def test_a_moving_robot_takes_the_stone_that_catches_it_over_the_nearer_one():
    stones = [
        stone(np.array([x, -0.13, 0]), size=(0.17, 0.1), name=name)
        for name, x in (("near", 0.1), ("far", 0.3))
    ]
    gait = Gait(order=["right_foot"], steps=1, step_time=0.3, double_support=0)
    still = walking(
        stones, Goal(), 1, contacts=stance()[:1], gait=gait, initial=State(com=(0, 0.08, 0.8))
    )
    moving = still.replace(initial=State(com=(0, 0.08, 0.8), linear_momentum=(36, -6, 0)))
    assert regions(plan(still)) == ["near"]
    assert regions(plan(moving)) == ["far"]
    assert regions(plan(moving, method="relaxed")) == ["near"], (
        "the paper's cost cannot see balance"
    )


def hand_steps(planned):
    """For each hand, the steps of the ramp's gait in which it touches."""
    return planned.sample(np.arange(6) + 0.5).active[:, 2:].sum(axis=0)


def test_hands_touch_on_the_icy_ramp_and_stay_off_when_it_grips():
    icy = plan(RAMP)
    assert hand_steps(icy).sum() >= 3
    assert icy.report.peak_angular_momentum < EASY_SPIN
    gripping = [region.replace(friction=0.8) for region in RAMP.terrain]
    assert hand_steps(plan(RAMP.replace(terrain=gripping))).sum() == 0


def test_touches_keep_to_their_limit():
    steps = hand_steps(plan(RAMP.replace(gait=RAMP.gait.replace(max_touches=2))))
    assert steps.max() == 2


def test_without_hands_the_ice_is_named():
    error = refusal(RAMP.replace(gait=RAMP.gait.replace(optional=(), steps=4)))
    assert error.constraint == "friction"
    assert error.amount == pytest.approx(math.tan(0.22) - 0.12, abs=1e-3)
    assert "'ice'" in str(error)


def test_hands_brace_against_walls_on_their_own_sides():
    walls = [
        Region(
            name=name,
            vertices=[(-0.5, y, 0.5), (2, y, 0.5), (2, y, 1.8), (-0.5, y, 1.8)],
            normal=(0, -y, 0),
            allow=["hand"],
            friction=1,
        )
        for name, y in (("left", 0.5), ("right", -0.5))
    ]
    planned = plan(RAMP.replace(terrain=[*RAMP.terrain[:2], *walls]))
    touched = {(c.effector, c.region) for c in planned.contacts if "hand" in c.effector}
    assert touched == {("left_hand", "left"), ("right_hand", "right")}


def test_hands_that_step_end_on_the_bar_over_the_goal():
    assert regions(plan(rtplan.load_scenario("choose_monkey_bars")))[-2:] == ["bar_3", "bar_3"]


def test_a_dead_end_toward_the_goal_is_avoided():
    terrain = [
        slab(-0.4, 0.4, -0.4, 1.8),
        slab(0.4, 1.5, -0.4, 0.4, name="pier"),
        slab(0.4, 3, 1.2, 1.8, name="detour"),
        slab(2.3, 3, -0.4, 1.2),
    ]
    planned = plan(walking(terrain, (2.65, 0, 0), 20))
    assert "detour" in regions(planned)
    assert all(c.position[0] < 0.9 for c in planned.contacts if c.region == "pier")


def test_a_dry_way_round_is_preferred_to_an_icy_slope():
    ice = Region(
        name="ice",
        friction=0.05,
        vertices=[(0.4, -0.3, 0), (1.4, -0.3, 0.2), (1.4, 0.3, 0.2), (0.4, 0.3, 0)],
    )
    dry = ice.replace(name="dry", friction=0.8, vertices=np.add(ice.vertices, (0, 0.6, 0)).tolist())
    terrain = [slab(-0.4, 0.4, -0.3, 0.9), ice, dry, slab(1.4, 2.2, -0.3, 0.9, z=0.2)]
    assert "ice" not in regions(plan(walking(terrain, (1.8, 0, 0.2), 12)))


@pytest.mark.parametrize("heading", [1.5, -3.1])
def test_a_robot_turns_on_the_spot(heading):
    planned = plan(walking(FLOOR, Goal(com=(0, 0, 0.8), heading=heading), 8))
    assert planned.heading[-1] == pytest.approx(heading, abs=1e-6)
    assert np.hypot(*planned.com[:, :2].T).max() < 0.15


def test_a_walk_goes_by_its_waypoint_and_at_its_velocity():
    by = Waypoint(time=5, com=(0.8, 0.7, 0.8), tolerance=0.05)
    assert plan(walking(FLOOR, (1.6, 0, 0), 10, waypoints=[by])).com[:, 1].max() > 0.65
    brisk = plan(walking(FLOOR, Goal(velocity=(0.25, 0, 0)), 6, duration=6.2))
    travelled = brisk.sample(6).com - brisk.sample(2).com
    assert travelled[0] / 4 == pytest.approx(0.25, rel=0.1)


def test_a_quadruped_crawls():
    crawl = rtplan.load_scenario("quadruped_crawl")
    gait = Gait(order=("lf", "rh", "rf", "lh"), steps=8, step_time=0.3, double_support=0.1)
    feet = [contact.replace(end=None) for contact in crawl.contacts[:4]]
    planned = plan(crawl.replace(contacts=feet, terrain=FLOOR, gait=gait))
    assert planned.position[-1, :, 0].mean() == pytest.approx(0.16, abs=0.04)


def test_the_choice_is_the_same_far_away_and_turned():
    near = rtplan.load_scenario("choose_winding_stones")

    def moved(point):
        return rotation_from_rpy(0, 0, 2.9) @ point + (5e5, 4e6, 100)

    far = near.replace(
        initial=State(com=moved(near.initial.com)),
        goal=near.goal.replace(com=moved(near.goal.com)),
        contacts=[c.replace(position=moved(c.position), rpy=(0, 0, 2.9)) for c in near.contacts],
        terrain=[r.replace(vertices=[moved(v) for v in r.vertices]) for r in near.terrain],
    )
    assert regions(plan(far)) == regions(plan(near))


def test_terrain_reads_alike_however_perception_lists_it():
    clean, rng = rtplan.load_scenario("choose_stones"), np.random.default_rng(1)
    rough = []
    for index, region in enumerate(clean.terrain):
        points = np.array(region.vertices)[:: (-1) ** index]
        points[:, 2] += rng.uniform(-0.002, 0.002, len(points))
        rough.append(region.replace(vertices=points[[0, 1, 1, 2, 3, 0]].tolist()))
    far = tiles(10, 10, 32, 32, 0.3)
    assert regions(plan(clean.replace(terrain=[*rough, *far]))) == regions(plan(clean))


def test_tiles_do_not_stop_a_walk_and_a_sole_keeps_to_one_if_it_can():
    assert None not in regions(plan(walking(tiles(-0.3, -0.45, 6, 3, 0.3), (1, 0, 0), 5)))
    assert set(regions(plan(walking(tiles(-0.3, -0.4, 18, 8, 0.1), (1, 0, 0), 5)))) == {None}


def test_a_stone_of_exactly_the_soles_size_takes_it():
    stones = [stone(np.array([0.3, y, 0]), size=(0.16, 0.08)) for y in (0.11, -0.11)]
    planned = plan(walking(stones, (0.3, 0, 0), 2))
    assert planned.contacts[-1].position == pytest.approx((0.3, -0.11, 0), abs=1e-3)


def test_the_floor_under_a_box_is_not_walked_on():
    low, high = (slab(0.5, 1.1, -0.4, 0.4, z=z, name="box") for z in (0.1, 0.3))
    over = plan(walking([slab(-1, 3, -0.4, 0.4), low], (1.6, 0, 0), 8))
    assert all((c.region == "box") == (0.5 < c.position[0] < 1.1) for c in over.contacts)
    around = plan(walking([slab(-1, 3, -0.4, 1.4), high], (1.6, 0, 0), 12))
    assert all(c.position[1] > 0.4 for c in around.contacts if 0.5 < c.position[0] < 1.1)
    assert not over.report.warnings + around.report.warnings
    assert refusal(walking([slab(-1, 3, -0.4, 0.4), high], (1.6, 0, 0), 8)).constraint != "solver"


def test_a_foothold_that_must_lie_under_another_region_is_warned_of():
    stones = [stone(np.array([0.3, y, 0])) for y in (0.11, -0.11)]
    ghost = stone(np.array([0.36, 0.16, 0.03]), allow=[], name="ghost")
    [warning] = plan(walking([*stones, ghost], (0.3, 0, 0), 2)).report.warnings
    assert "under another region" in warning


@pytest.mark.parametrize(("gap", "crossed"), [(0.27, True), (0.35, False), (0.6, False)])
def test_a_gap_is_crossed_or_named(gap, crossed):
    scenario = walking([slab(-0.5, 0.6), slab(0.6 + gap, 3, name="far")], (1.6, 0, 0), 8)
    if crossed:
        assert regions(plan(scenario))[-1] == "far"
        return
    error = refusal(scenario)
    assert error.constraint == "max_length"
    assert error.amount == pytest.approx(gap + 0.16 - math.sqrt(0.45**2 - 0.12**2))
    assert "route ends at (0.60," in str(error)
    assert f"gap to 'far' is {gap} m" in str(error)


def test_a_five_centimetre_step_is_too_high_for_a_limit_of_four():
    robot = BIPED.replace(step=BIPED.step.replace(max_height=0.04))
    error = refusal(
        walking([slab(-0.5, 0.6), slab(0.6, 3, z=0.05)], (1.4, 0, 0.05), 8, robot=robot)
    )
    assert (error.constraint, error.amount) == ("max_height", pytest.approx(0.01))
    assert "route ends at (0.60," in str(error)


@pytest.mark.parametrize(
    ("height", "width", "constraint", "words"),
    [
        (0.15, 0.5, "max_height", "step up to 'middle'"),
        (-0.15, 0.5, "max_height", "step down to 'middle'"),
        (0.15, 1.5, "max_height", "step up to 'middle'"),
        (-1.0, 0.5, "max_length", "gap to 'far'"),
    ],
)
def test_a_tread_is_blamed_unless_the_gap_across_it_is_missed_by_less(
    height, width, constraint, words
):
    robot = BIPED.replace(step=BIPED.step.replace(max_height=0.1))
    middle = slab(0.6, 0.6 + width, z=height, name="middle")
    terrain = [slab(-0.5, 0.6), middle, slab(0.6 + width, 4, name="far")]
    error = refusal(walking(terrain, (2.6, 0, 0), 12, robot=robot))
    assert (error.constraint, words in str(error)) == (constraint, True), error


@pytest.mark.parametrize(
    ("scenario", "constraint", "words"),
    [
        (walking(FLOOR, (3, 0, 0), 4), "goal", "gait.steps (4) is too few"),
        (walking([slab(-0.5, 1)], (3, 0, 0), 12), "goal", "a gap of 2 m"),
        (walking(FLOOR, Goal(heading=3), 4), "max_yaw", "Take more steps"),
        (walking([slab(-1, 1, allow=["hand"])], (0.3, 0, 0), 2), "foothold", "nowhere to land"),
        (walking([slab(-1, 1, -0.03, 0.03)], (0.3, 0, 0), 2), "foothold", "nowhere to land"),
    ],
)
def test_other_refusals_name_their_cause(scenario, constraint, words):
    error = refusal(scenario)
    assert error.constraint == constraint
    assert words in str(error)


def test_when_the_fine_stage_refuses_the_next_best_regions_are_tried():
    """Neither the route nor the window sees that the left foot's swing meets a leaning post."""
    stones = [
        stone(np.array([0.3, 0.11, 0]), name="behind the post"),
        stone(np.array([0.1, 0.3, 0]), name="beside it"),
    ]
    post = Region(
        vertices=[(0.17, 0.05, 0), (0.17, 0.17, 0), (-0.08, 0.17, 1), (-0.08, 0.05, 1)],
        normal=(1, 0, 0),
        allow=[],
    )
    clear = walking(stones, Goal(com=(0.1, 0, 0.8), tolerance=0.1), 1)
    assert regions(plan(clear)) == ["behind the post"]
    blocked = plan(clear.replace(terrain=[*stones, post]))
    assert regions(blocked) == ["beside it"]
    assert 1 < blocked.report.selection.attempts <= planner.MAX_ATTEMPTS


def test_a_long_walk_is_chosen_window_by_window_and_reports_its_progress():
    seen = []
    planned = plan(stone_field(3, steps=20), progress=lambda *report: seen.append(report))
    assert planned.report.selection.windows == 9
    assert sorted({done for _, done, _ in seen}) == [*range(0, 18, 2), 20]


def test_the_next_contacts_head_for_a_goal_that_is_out_of_the_gaits_range():
    contacts = next_contacts(walking(FLOOR, (9, 0, 0), 6), 2, Options(contact_solver="search"))
    assert [contact.start for contact in contacts] == [0, 0, 1, 2]
    assert 0.5 < contacts[-1].position[0] < 0.9
