"""What each order makes the robot do."""

import math
from dataclasses import replace

import numpy as np
import pytest
from builders import no_answer
from loop_rig import BRISK, WALK, first_steps, rig, slab, slow, standing_state
from scipy.spatial.transform import Rotation

import rtplan
from rtplan import Contact, InputError, Region, State
from rtplan.loop.orders import Order
from rtplan.runtime import Status
from rtplan.sim.disturbances import Faults, Push

STONES = rtplan.load_scenario("choose_stones")


def elsewhere(scenario, yaw, offset):
    turn = Rotation.from_euler("z", yaw)
    contacts = [
        contact.replace(position=turn.apply(contact.position) + offset, rpy=(0, 0, yaw))
        for contact in scenario.contacts
    ]
    initial = State(com=turn.apply(scenario.initial.com) + offset)
    return scenario.replace(contacts=contacts, initial=initial, goal={})


def test_the_robot_stands_until_it_is_started_and_holds_against_a_push():
    with rig(slow(first_steps(BRISK, 2)), started=False, pushes=[Push(0.2, (12, 0, 0))]) as loop:
        outcome = loop.until(2.5)
        assert (outcome.touchdowns, outcome.standing, loop.planner.activity) == (
            0,
            True,
            "standing",
        )
        loop.planner.start()
        assert loop.planner.activity == "following"
        with pytest.raises(InputError, match="already under way"):
            loop.planner.start()
        outcome = loop.to_rest()
        assert (outcome.touchdowns, outcome.fall) == (2, None)
        with pytest.raises(InputError, match="already reached"):
            loop.planner.start()


@pytest.mark.parametrize(("when", "steps"), [(0.65, 2), (0.9, 2), (1.15, 3)])
def test_stop_finishes_the_committed_step_and_start_goes_on(when, steps):
    with rig(slow(first_steps(BRISK, 5))) as loop:
        loop.until(when)
        loop.planner.stop()
        outcome = loop.to_rest()
        assert (outcome.fall, outcome.standing, outcome.touchdowns) == (None, True, steps)
        loop.planner.start()
        outcome = loop.to_rest()
    assert (outcome.fall, outcome.standing, outcome.touchdowns) == (None, True, 5)
    assert loop.jumps()[2] < 5e-4


@pytest.mark.parametrize("velocity", [(0.4, 0, 0), (-0.2, 0.1, 0)])
def test_a_velocity_is_kept_in_the_heading_s_frame(velocity):
    with rig(slow(elsewhere(BRISK, math.pi / 2, (3, 0, 0))), started=False) as loop:
        loop.planner.set_velocity(*velocity)
        before = loop.until(2.4).com
        after = loop.until(4.8).com
    east, north, _ = np.subtract(after, before) / 2.4
    assert (north, -east) == pytest.approx(velocity[:2], abs=0.015)


def test_turning_on_through_pi_keeps_the_heading_continuous():
    with rig(slow(elsewhere(BRISK, 2.6, (0, 0, 0))), started=False) as loop:
        loop.planner.set_velocity(0.1, 0, 0.8)
        outcome = loop.until(6.5)
    heading = loop.series("heading")
    assert (outcome.fall, outcome.reasons) == (None, {})
    assert heading[-1] > 2 * math.pi + 0.5
    assert -1e-3 < np.diff(heading).min() <= np.diff(heading).max() < 0.02
    assert np.linalg.norm(loop.series("angular_velocity"), axis=2).max() < 6


@pytest.mark.parametrize(
    ("velocity", "limit", "most"),
    [
        ((0.9, 0, 0), "max_length", math.sqrt(0.45**2 - 0.22**2) / 0.6),
        ((0, 0.3, 0), "min_width", (0.22 - 0.12) / 0.6),
        ((0, 0, 1e6), "max_yaw", 0.6 / 0.6),
    ],
)
def test_a_velocity_beyond_the_step_limits_is_clamped_with_a_note(velocity, limit, most):
    planner = rtplan.Planner(BRISK)
    planner.set_velocity(*velocity)
    [note] = planner.replan(standing_state(BRISK)).notes
    clamped = [float(part) for part in note.split("(")[2].split(")")[0].split(",")]
    assert f"step.{limit}" in note
    assert clamped == pytest.approx(np.sign(velocity) * most, rel=0.01)


def with_step(height, max_height):
    robot = BRISK.robot.replace(step=BRISK.robot.step.replace(max_height=max_height))
    terrain = [slab("floor", -1, 0.7), slab("step", 0.7, 4, height)]
    return slow(BRISK.replace(robot=robot, terrain=terrain))


def test_walking_at_a_velocity_climbs_a_step():
    with rig(with_step(0.05, 0.2), started=False) as loop:
        loop.planner.set_velocity(0.4)
        outcome = loop.until(4.5)
    assert (outcome.fall, outcome.reasons, outcome.notes) == (None, {}, ())
    assert outcome.com[2] == pytest.approx(0.85, abs=0.02)
    for _, _, (x, _, z) in loop.landings():
        assert abs(x - 0.7) >= 0.08 - 1e-3
        assert z == pytest.approx(0.05 * (x > 0.7), abs=1e-4)


def test_a_5_cm_step_with_max_height_4_cm_stops_the_robot_and_names_the_limit():
    with rig(with_step(0.05, 0.04), started=False) as loop:
        loop.planner.set_velocity(0.4)
        outcome = loop.to_rest()
    assert (outcome.fall, outcome.standing) == (None, True)
    assert outcome.com[0] < 0.7
    assert "step.max_height is 0.04 m" in outcome.notes[0]


def test_new_terrain_redoes_the_steps_that_can_still_change():
    with rig(slow(BRISK.replace(terrain=[slab("floor", -1, 9)])), started=False) as loop:
        loop.planner.set_velocity(0.4)
        loop.until(1.5)
        loop.planner.set_terrain([slab("floor", -1, 1.0)])
        outcome = loop.to_rest()
    assert (outcome.fall, outcome.standing) == (None, True)
    assert 0.6 < max(place[0] for _, _, place in loop.landings()) <= 1.0 - 0.08 + 1e-3
    assert "no region has room" in outcome.notes[0]


def test_a_kerb_of_15_cm_between_level_footholds_is_cleared_by_every_plan():
    kerb = slab("kerb", 0.27, 0.3, 0.15, allow=[])
    contacts = [
        Contact(effector="left_foot", position=(0.1, 0.11, 0), end=0.6),
        Contact(effector="right_foot", position=(0.1, -0.11, 0)),
        Contact(effector="left_foot", position=(0.45, 0.11, 0), start=1.4, adjust=(0.02, 0.02)),
    ]
    initial = State(com=(0.1, 0, 0.8))
    scenario = BRISK.replace(
        contacts=contacts, terrain=[kerb], duration=2, goal={}, initial=initial
    )
    with rig(scenario, pushes=[Push(0.7, (5, 0, 0))]) as loop:
        outcome = loop.until(2)
    assert (outcome.fall, outcome.reasons, outcome.touchdowns) == (None, {}, 1)
    x, _, z = loop.series("position")[:, 0].T
    assert z[(x + 0.08 > 0.27) & (x - 0.08 < 0.3)].min() > 0.15


@pytest.mark.parametrize(("friction", "holds"), [(0.3, False), (0.4, True)])
def test_a_20_degree_slope_at_90_degrees_of_yaw(friction, holds):
    turn = Rotation.from_euler("y", -20, degrees=True) * Rotation.from_euler("z", 90, degrees=True)
    contacts = [
        Contact(effector=name, position=turn.apply((0, y, 0)), quaternion_xyzw=turn.as_quat())
        for name, y in (("left_foot", 0.11), ("right_foot", -0.11))
    ]
    scenario = slow(BRISK.replace(contacts=contacts, friction=friction, duration=1, goal={}))
    if holds:
        with rig(scenario) as loop:
            assert loop.until(1).standing
    else:
        with rig(scenario) as loop, pytest.raises(rtplan.PlanningError):
            loop.until(1)
        assert not any(cycle.plan for cycle in loop.cycles)


def test_the_stones_are_crossed_on_contacts_chosen_while_walking():
    with rig(slow(STONES)) as loop:
        outcome = loop.to_rest()
    assert (outcome.fall, outcome.reasons, outcome.touchdowns) == (None, {}, 4)
    assert outcome.goal_error < 0.05


def test_a_new_goal_is_reached_from_mid_walk_on_ground_with_no_terrain():
    with rig(slow(BRISK)) as loop:
        loop.until(0.5)
        loop.planner.set_goal(1.3, 0.7, 0.8)
        outcome = loop.to_rest(20)
    assert (outcome.fall, outcome.standing, outcome.notes) == (None, True, ())
    assert math.dist(outcome.com, (1.3, 0.7, 0.8)) < 0.05


def test_a_goal_across_a_chasm_is_given_up_with_a_reason():
    scenario = slow(BRISK.replace(terrain=[slab("near", -1, 0.4), slab("far", 2, 4)]))
    with rig(scenario, started=False) as loop:
        loop.planner.set_goal(3, 0, 0.8)
        loop.until(0.5)
        outcome = loop.to_rest(20)
    assert (outcome.fall, outcome.standing, loop.planner.activity) == (None, True, "standing")
    assert outcome.notes[0].startswith("stopping: ")


def test_a_step_that_has_no_plan_is_given_up_and_the_robot_stands():
    contacts = list(first_steps(WALK, 2).contacts)
    contacts[3] = contacts[3].replace(position=(2.5, -0.11, 0))
    with rig(slow(first_steps(WALK, 2).replace(contacts=contacts))) as loop:
        outcome = loop.to_rest()
    assert (outcome.fall, outcome.standing, outcome.touchdowns) == (None, True, 1)
    assert "FAULT" not in outcome.statuses
    assert any("no plan for the next step" in note for note in outcome.notes)


def test_a_scenario_that_starts_elsewhere_is_refused_unless_relative():
    scenario = slow(first_steps(BRISK, 2))
    world = elsewhere(scenario, 2.0, (5, -3, 1))
    with rig(scenario, world=world) as loop:
        outcome = loop.until(1)
        assert outcome.touchdowns == 0
        assert "--relative" in outcome.notes[0]
    with rig(scenario, world=world) as loop:
        loop.loop.planner = rtplan.Planner(scenario, relative=True)
        loop.loop.planner.start()
        assert loop.to_rest().standing
    landed = [place for _, _, place in loop.landings()]
    assert np.allclose(landed, [contact.position for contact in world.contacts[2:]], atol=0.06)


def test_after_an_odometry_reset_the_walk_goes_on_in_the_new_frame():
    scenario = first_steps(BRISK, 4)
    offset = np.array([2, 1, 0.3])
    world = elsewhere(scenario, 1.0, offset)
    with rig(scenario) as loop:
        loop.until(0.68)
        plant, turn = loop.plant, Rotation.from_euler("z", 1.0)
        moved = type(plant)(world, Faults())
        moved.com, moved._velocity = (
            turn.apply(plant.com) + offset,
            turn.apply(plant._velocity),
        )
        moved._position, moved._spin = (
            turn.apply(plant._position) + offset,
            turn.apply(plant._spin),
        )
        measure, step = moved.measure, moved.step
        moved.measure = lambda stamp_ns: replace(measure(stamp_ns), odometry_resets=1)
        # As a controller would, it does not chase a reference in the old frame.
        moved.step = lambda *now: loop.running.reference.status is Status.FAULT or step(*now)
        loop.running.plant = loop.plant = moved
        outcome = loop.to_rest()
    assert (outcome.fall, outcome.standing) == (None, True)
    assert outcome.statuses["FAULT"] < 0.15
    assert np.allclose(loop.landings()[-1][2], world.contacts[-1].position, atol=0.08)


def test_terrain_that_is_not_made_of_regions_is_refused():
    with pytest.raises(InputError, match="Region"):
        rtplan.Planner(BRISK).set_terrain([{"vertices": []}])
    rtplan.Planner(BRISK).set_terrain([Region(vertices=[(0, 0, 0), (1, 0, 0), (0, 1, 0)])])


@pytest.mark.parametrize("fixed_steps", [False, True])
def test_chosen_steps_are_brought_within_the_true_step_limits(fixed_steps):
    with rig(slow(BRISK), started=False, fixed_steps=fixed_steps, period=0.025) as loop:
        loop.planner.set_goal(-0.6, -0.8, 0.8)
        outcome = loop.to_rest(20)
    assert (outcome.fall, outcome.notes) == (None, ())
    assert math.dist(outcome.com, (-0.6, -0.8, 0.8)) < 0.05
    position, rotation = loop.series("position"), loop.series("rotation")
    for time, foot, place in loop.landings():
        tick = round(time / 0.025)
        across = (place - position[tick, 1 - foot]) @ rotation[tick, 1 - foot, :, 1]
        assert across * (1 - 2 * foot) >= 0.12 - 2e-4


def test_the_robot_is_not_called_standing_while_its_last_plan_still_holds_steps():
    """`rtplan run` ends on that word after SIGTERM, and would leave the robot to take them."""
    with rig(slow(WALK)) as loop:
        loop.until(0.02)
        assert len(loop.cycles[-1].plan.contacts) > 2
        loop.planner.stop()
        assert loop.planner.activity == "stopping"
        outcome = loop.until(2)
        assert loop.planner.activity == "standing"
    assert (outcome.fall, outcome.standing, outcome.touchdowns) == (None, True, 0)


def test_an_order_ends_the_last_order_s_trouble_but_not_the_robot_s(monkeypatch):
    with rig(slow(BRISK)) as loop:
        loop.until(0.1)
        with monkeypatch.context() as patch:
            patch.setattr("rtplan.solvers.ecos.solve", no_answer)
            loop.until(0.3)
        assert loop.loop.trouble
        loop.loop.obey(Order(command="stop"), loop.running.now_ns)
        assert loop.loop.trouble is None

        loop.spoil_states(lambda state: replace(state, com=state.com * np.nan))
        loop.until(loop.running.time + 0.2)
        loop.loop.obey(Order(command="stop"), loop.running.now_ns)
        assert loop.loop.trouble


def test_a_slightly_higher_floor_counts_once_no_later_map_takes_it_back():
    with rig(slow(BRISK.replace(terrain=[slab("floor", -1, 9)])), started=False) as loop:
        loop.planner.set_velocity(0.4)
        loop.until(1.0)
        loop.planner.set_terrain([slab("floor", -1, 9, 0.02)])
        heights = []
        for until in (1.15, 1.6):
            loop.until(until)
            heights.append(loop.cycles[-1].plan.position[-1, :, 2].max())
    assert heights == pytest.approx([0, 0.02], abs=1e-3)
