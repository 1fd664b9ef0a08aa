"""Gaits of every kind, from scenarios that leave out what they can."""

import dataclasses
import math

import numpy as np
import pytest
from builders import BIPED
from terrains import slab, stone, tiles

import rtplan
from rtplan import Contact, ContactRequest, Goal, Scenario, State, Waypoint
from rtplan.contacts.lookahead import Options
from rtplan.contacts.planner import next_contacts
from rtplan.loop import protocol
from rtplan.verification.proposal import check_proposal

QUADRUPED = rtplan.load_robot("quadruped")
ROBOTS = dict.fromkeys(("walk", "run"), BIPED) | dict.fromkeys(
    ("crawl", "trot", "flying_trot", "pace", "bound", "pronk"), QUADRUPED
)
QUICK = Options(contact_solver="search", solver="riccati")


def plan(scenario):
    return rtplan.plan(scenario, contact_solver="search", solver="riccati")


def going(gait, x, y=0.0, z=0.0, heading=None, robot=None, **keys):
    robot = robot or ROBOTS[gait]
    goal = Goal(com=(x, y, z + robot.com_height), heading=heading)
    return Scenario(robot=robot, gait=gait, goal=goal, **keys)


def refusal(scenario):
    with pytest.raises(rtplan.PlanningError) as caught:
        plan(scenario)
    return caught.value


def stones_and_kerb(seed):
    """Two stones side by side, twice, and then a kerb of 5 cm."""
    rng = np.random.default_rng(seed)
    places = [(x, y, 0) for x in (0.42, 0.66) for y in (-0.12, 0.12)]
    stones = [stone(p + rng.uniform(-0.01, 0.01, 3), size=(0.19, 0.14)) for p in places]
    return [slab(-0.5, 0.28), *stones, slab(0.8, 1.6, z=0.05, name="kerb")]


@pytest.mark.parametrize("name", ROBOTS)
def test_every_named_gait_crosses_stones_and_a_kerb_to_its_own_beat(name):
    scenario = going(name, 1.15, z=0.05, terrain=stones_and_kerb(0))
    planned, gait = plan(scenario), scenario.gait
    assert rtplan.verify(scenario, planned).ok
    assert {c.region for c in planned.contacts if c.end is None} == {"kerb"}
    times = np.random.default_rng(0).uniform(1, 3, 200) * gait.period
    phases = np.array([gait.phase[limb] for limb in planned.effectors])
    down = (times[:, None] / gait.period - phases) % 1 < gait.duty
    assert np.array_equal(planned.sample(times).active, down)
    assert (~down.any(axis=1)).any() == (name in ("run", "flying_trot", "pronk"))


@pytest.mark.parametrize("name", ROBOTS)
@pytest.mark.parametrize(("x", "y", "heading"), [(0, 0.17, None), (-0.3, 0, 1.2)])
def test_every_named_gait_steps_aside_or_backs_and_turns(name, x, y, heading):
    planned = plan(going(name, x, y, heading=heading))
    assert planned.position[-1, :, :2].mean(axis=0) == pytest.approx((x, y), abs=0.06)
    assert heading is None or planned.heading[-1] == pytest.approx(heading)


def test_a_run_is_held_to_the_step_limits_across_its_flight():
    scenario = going("run", 1.7).replace(gait={"name": "run", "steps": 5})
    planned = plan(scenario)
    places = np.array([contact.position for contact in planned.contacts[1:]])
    longest = np.linalg.norm(np.diff(places, axis=0), axis=1).max()
    assert longest == pytest.approx(0.45, abs=1e-4)
    shorter = scenario.replace(robot=BIPED.replace(step=BIPED.step.replace(max_length=0.44)))
    [fault] = rtplan.verify(shorter, planned).faults
    assert "max_length" in fault


def test_a_plan_of_another_gait_is_no_plan_of_this_one():
    trot, pace = going("trot", 0.2), going("pace", 0.2)
    paced = pace.replace(gait=trot.gait.replace(phase=pace.gait.phase))
    assert any("by the gait" in fault for fault in rtplan.verify(paced, plan(trot)).faults)
    broken = dataclasses.replace(plan(trot), time=np.full(3, np.nan))
    assert not rtplan.verify(trot, broken).ok


def test_small_stones_take_more_steps_than_a_floor_and_a_short_duration_fewer():
    easy = going("walk", 1.2)
    steps = plan(easy).scenario.gait.steps
    hurried = plan(easy.replace(duration=3))
    assert (hurried.scenario.gait.steps < steps, hurried.time[-1]) == (True, 3)
    rungs = [slab(0.25 * i - 0.1, 0.25 * i + 0.1, z=0.15 * (i % 2)) for i in range(6)]
    robot = BIPED.replace(step=BIPED.step.replace(max_length=0.33, min_width=0.2))
    zigzag = [slab(-0.3, 0.3, -0.3, 1), slab(0.3, 1.5, 0.6, 1), slab(1, 1.5, -0.3, 0.6)]
    for terrain in (rungs, zigzag):
        longer = plan(going("walk", 1.2, z=0.15 * (terrain is rungs), robot=robot, terrain=terrain))
        assert longer.scenario.gait.steps > steps


@pytest.mark.parametrize("goal", [Goal(), Goal(com=(0.03, 0, 0.7)), Goal(velocity=(0, 0, 0))])
def test_a_robot_that_can_stand_where_it_is_does_so_on_the_friction_there(goal, tmp_path):
    scenario = Scenario(robot=BIPED, goal=goal, terrain=[slab(-1, 1, friction=0.1)])
    plan(scenario).save(tmp_path / "plan.npz")
    planned = rtplan.load_plan(tmp_path / "plan.npz")
    assert [(c.end, c.friction) for c in planned.contacts] == [(None, 0.1)] * 2
    assert rtplan.verify(scenario, planned).ok


def test_a_velocity_fills_the_duration_and_steps_last_until_a_waypoint():
    trot = plan(Scenario(robot=QUADRUPED, goal=Goal(velocity=(0.3, 0, 0)), duration=2))
    assert trot.contacts[-1].start > 1.7
    assert (trot.com[-1] - trot.sample(1).com)[0] == pytest.approx(0.3, rel=0.1)
    there_and_back = plan(going("walk", 0, waypoints=[Waypoint(time=3, com=(0.6, 0, 0.8))]))
    assert there_and_back.contacts[-1].start > 4


@pytest.mark.parametrize(("gait", "heading"), [("pace", None), ("crawl", 0)])
def test_point_feet_may_start_turned_with_no_yaw_given(gait, heading):
    feet = [
        Contact(effector=name, position=(-limb.offset[1], limb.offset[0], 0))
        for name, limb in QUADRUPED.effectors.items()
    ]
    scenario = going(gait, 0, 0.3, heading=heading, contacts=feet)
    assert scenario.gait.phase == going(gait, 0).gait.phase
    ends = math.pi / 2, math.pi / 2 if heading is None else heading
    assert plan(scenario).heading[[0, -1]] == pytest.approx(ends, abs=0.02)


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (going("walk", 1e9), "Plan it in parts"),
        (going("walk", 3, duration=2), "duration (2 s) holds 3 steps"),
        (going("walk", 3, duration=0.3), "too short for a step"),
        (going("walk", 0, z=0.2), "is missed"),
        (going("trot", 2, terrain=[slab(-1, 0.5), slab(1.5, 3)]), "is 1 m wide"),
    ],
)
def test_a_refusal_speaks_only_of_keys_that_were_given(scenario, words):
    message = str(refusal(scenario))
    assert words in message
    assert "gait.steps" not in message
    assert "to the contacts" not in message


def asking(scenario, count, deadline=600.0):
    request = ContactRequest(id=1, revision=0, deadline=deadline, count=count, scenario=scenario)
    return rtplan.choose_contacts(
        protocol.decode_request(protocol.encode_request(request)), "search"
    )


def test_the_loop_gets_the_contacts_of_the_single_plan_or_its_refusal():
    near, walled = going("trot", 0.2), going("trot", 2, terrain=[slab(-1, 0.5), slab(1.5, 3)])
    assert asking(near, 64).contacts == rtplan.plan(near, contact_solver="search").contacts
    assert [contact.start for contact in asking(going("trot", 0), 64).contacts] == [0] * 4
    assert asking(walled, 64).refusal == refusal(walled).cause


def test_running_out_of_time_is_no_refusal():
    reply = asking(going("walk", 0.3, z=-0.5), 64, deadline=1e-6)
    assert reply.refusal is None
    assert "time limit" in reply.failure


def random_walk(seed):
    """Each kind of gait with each kind of terrain, in 20 seeds."""
    rng = np.random.default_rng(seed)
    name = list(ROBOTS)[seed % 3 if seed % 2 else rng.integers(len(ROBOTS))]
    robot = ROBOTS[name]
    feet, unit = list(robot.effectors), math.sqrt(robot.com_height / 9.81)
    phase = {foot: rng.choice([0, 0.2, 0.5, 0.7]) for foot in feet}
    in_turn = {"order": feet, "step_time": 1.5 * unit}
    gait = [
        name,
        {"period": 2.2 * unit, "duty": rng.uniform(0.4, 0.8), "phase": phase},
        in_turn | {"double_support": 0},
        in_turn | {"double_support": 0.4 * unit},
        {"period": 2 * unit, "duty": 0.7, "phase": dict.fromkeys(feet, 0.3)},
    ][seed % 5]
    pushed = State(com=(0, 0, robot.com_height), linear_momentum=(0.1 * robot.mass, 0, 0))
    x, z, keys = [
        (0.4, 0, {"initial": pushed}),
        (1.1, 0.05, {"terrain": stones_and_kerb(seed)}),
        (0.4, 0, {"terrain": tiles(-0.375, -0.375, 8, 5, 0.15)}),
        (0.4, 0.04, {"terrain": [stone(np.zeros(3), (0.05, -0.1, 0), (3, 3))]}),
    ][seed % 4]
    return going(gait, x, 0, z, rng.uniform(-0.5, 0.5), robot, **keys)


@pytest.mark.parametrize("seed", range(20))
def test_every_reply_of_the_chooser_passes_the_loops_check_and_a_late_landing_does_not(seed):
    scenario = random_walk(seed)
    for count in (1 + seed % 3, 64):
        *others, last = contacts = next_contacts(scenario, count, QUICK)
        assert len(check_proposal(scenario, count, contacts)) == len(contacts)
        assert count == 64 or len({c.start for c in contacts} - {0}) == count
        with pytest.raises(rtplan.InputError, match="timing"):
            check_proposal(scenario, count, [*others, last.replace(start=last.start + 0.01)])


def test_a_quadruped_turns_in_a_single_round_of_steps():
    gait = {"order": list(QUADRUPED.effectors), "steps": 4, "step_time": 0.3, "double_support": 0.1}
    assert plan(going(gait, 0, heading=0.6, robot=QUADRUPED)).heading[-1] == pytest.approx(0.6)
