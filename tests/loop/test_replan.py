"""Single cycles of `Planner.replan`, with no channel."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from builders import no_answer
from loop_rig import BRISK, WALK, first_steps, standing_state, state_on, timed

import rtplan
from rtplan import Contact, InputError, Planner
from rtplan.momentum.effort import Effort
from rtplan.mpc.cycle import WarmStart, published
from rtplan.mpc.planner import inherit
from rtplan.mpc.solving import RULES, solve_horizon
from rtplan.runtime import Reason
from rtplan.solvers import ecos

MS = 1_000_000
JUMP = rtplan.load_scenario("jump")


def follow(scenario, stamps, epoch_ns=0):
    """Cycles of a robot that follows each plan exactly. `stamps` are in the scenario's time."""
    planner = Planner(scenario)
    planner.start()
    cycles = [planner.replan(standing_state(scenario, epoch_ns))]
    for stamp in stamps:
        stamp_ns = cycles[0].start_ns + round(stamp * 1e9)
        active = next(cycle for cycle in reversed(cycles) if cycle.start_ns <= stamp_ns)
        cycles.append(planner.replan(state_on(active, stamp_ns)))
        assert cycles[-1].plan, cycles[-1].detail
    return planner, cycles


def every(step, until):
    return np.arange(0, until + 1e-9, step)


def absolute_knots(cycle, first):
    return np.round(cycle.plan.time[1:] + (cycle.start_ns - first.start_ns) / 1e9, 6)


def assert_joins(before, after, limbs=1e-9):
    old = before.plan.sample((after.start_ns - before.start_ns) / 1e9)
    new = after.plan.sample(0)
    for name in ("com", "linear_momentum", "angular_momentum", "heading"):
        assert getattr(new, name) == pytest.approx(getattr(old, name), abs=1e-9), name
    for name in ("position", "rotation", "velocity", "angular_velocity", "acceleration"):
        assert getattr(new, name) == pytest.approx(getattr(old, name), abs=limbs), name


def test_a_plan_starts_one_deadline_after_now():
    planner = Planner(timed(WALK, deadline=0.03))
    cycle = planner.replan(standing_state(WALK, 500 * MS), clock=lambda: 520 * MS)
    assert cycle.start_ns == 550 * MS
    assert cycle.plan.active.all()


def test_knots_stay_fixed_in_absolute_time():
    _, cycles = follow(WALK, every(0.037, 1.5))
    for before, after in itertools.pairwise(cycles):
        old, new = (absolute_knots(cycle, cycles[0]) for cycle in (before, after))
        assert set(old[old >= new[0]][:10]) == set(new[:10])
        assert after.plan.time[1] >= 0.01 - 1e-9


def test_replanning_on_plan_10_ms_before_a_touchdown_does_not_make_forces_chatter():
    scenario = timed(BRISK, deadline=0.02)
    _, cycles = follow(scenario, [*every(0.05, 0.55), 0.57])
    before, after = cycles[-2:]
    assert (after.start_ns - cycles[0].start_ns) / 1e9 == pytest.approx(0.59)
    old = before.plan.sample((after.start_ns - before.start_ns) / 1e9)
    assert abs(after.plan.force[0] - old.force).max() < 0.03 * 60 * 9.81


@pytest.mark.parametrize("name", ["uneven_turn", "climb_with_hands"])
def test_replanning_with_a_limb_in_the_air_joins_without_a_jump(name):
    _, cycles = follow(rtplan.load_scenario(name), every(0.13, 1.7))
    assert sum(not cycle.plan.active[0].all() for cycle in cycles) > 3
    for before, after in itertools.pairwise(cycles):
        assert_joins(before, after, limbs=1e-7)


def test_replanning_in_flight_and_with_a_horizon_wholly_in_flight():
    flights = [(a.end, b.start) for a in JUMP.contacts for b in JUMP.contacts if a.end and b.start]
    lift, land = flights[0]
    scenario = timed(JUMP, horizon=(land - lift) / 4, deadline=0.01)
    _, cycles = follow(scenario, every(0.06, land))
    flying = [cycle for cycle in cycles if not cycle.plan.active[0].any()]
    assert len(flying) >= 3
    for cycle in flying:
        assert cycle.plan.active[-1].all()
        assert cycle.plan.sample(0).com_acceleration == pytest.approx([0, 0, -9.81])
    for before, after in itertools.pairwise(cycles):
        assert_joins(before, after, limbs=1e-7)


def test_switches_that_differ_by_rounding_are_one_instant():
    contacts = [
        Contact(effector="left_foot", position=(0, 0.05, 0), end=0.3),
        Contact(effector="right_foot", position=(0, -0.05, 0), start=0.30000000000000004),
        Contact(effector="left_foot", position=(0.1, 0.05, 0), start=0.7),
    ]
    scenario = timed(BRISK.replace(contacts=contacts, duration=2, goal={}), deadline=0.05)
    _, cycles = follow(scenario, [0.1, 0.25, 0.3])
    assert cycles[0].plan.sample(0.3).active.tolist() == [False, True]
    assert cycles[2].start_ns - cycles[0].start_ns == 300 * MS
    assert cycles[2].plan.sample(0).active.tolist() == [False, True]
    assert min(np.diff(cycle.plan.time).min() for cycle in cycles) > 0.01


def test_30_days_of_uptime_change_nothing():
    young, old = (follow(BRISK, every(0.11, 0.7), days * 86_400 * 10**9)[1] for days in (0, 30))
    for one, other in zip(young, old, strict=True):
        assert other.start_ns - one.start_ns == 30 * 86_400 * 10**9
        assert np.array_equal(one.plan.force, other.plan.force)


def test_a_robot_that_has_stood_for_30_days_still_starts():
    planner, later = Planner(BRISK), 30 * 86_400 * 10**9
    first = planner.replan(standing_state(BRISK))
    assert planner.replan(state_on(first, later)).plan
    planner.start()
    cycle = planner.replan(state_on(first, later + 50 * MS))
    assert cycle.plan.sample(0.4).active.tolist() == [False, True]


def test_a_small_error_is_left_to_the_controller_and_a_large_one_is_planned_from():
    for offset, passed_on in ((0.002, 0.0), (0.02, 0.02)):
        planner = Planner(WALK)
        first = planner.replan(standing_state(WALK))
        state = state_on(first, first.start_ns)
        cycle = planner.replan(replace(state, com=state.com + np.array([offset, 0, 0])))
        old = first.plan.sample((cycle.start_ns - first.start_ns) / 1e9)
        assert cycle.plan.com[0, 0] - old.com[0] == pytest.approx(passed_on, abs=1e-9)


def test_a_load_ramp_goes_on_across_plans():
    _, cycles = follow(timed(WALK, deadline=0.02), every(0.03, 1.2))
    for cycle in cycles:
        start = (cycle.start_ns - cycles[0].start_ns) / 1e9
        if start > 1:
            assert cycle.plan.force[0, 0, 2] <= 2500 * (start + cycle.plan.time[1] / 2 - 1) + 0.01


def test_a_state_just_beyond_reach_is_planned_from_and_brought_back():
    state = standing_state(WALK, com=np.array([0, 0, np.sqrt(0.955**2 - 0.11**2)]))
    plan = Planner(WALK).replan(state).plan
    distance = np.linalg.norm(plan.com[1:, None] - plan.position, axis=2).max(axis=1)
    assert distance.max() < 0.96
    assert distance[plan.time[1:] > 0.45].max() <= 0.95


@pytest.mark.parametrize("solver", ["ecos", "riccati"])
def test_a_committed_landing_just_beyond_reach_is_planned_for(solver):
    cycle = follow(BRISK, every(0.05, 0.5))[1][-1]
    (horizon, warm), scenario = cycle.window, cycle.plan.scenario
    landing = next(contact for contact in scenario.contacts if contact.start > 0)
    assert landing.start < 0.06
    initial, limb = scenario.initial, scenario.robot.effectors[landing.effector]
    com = initial.com + np.multiply(initial.linear_momentum, landing.start / scenario.robot.mass)
    short = limb.replace(max_reach=np.linalg.norm(com + limb.offset - landing.position) - 0.02)
    robot = scenario.robot.replace(effectors={**scenario.robot.effectors, landing.effector: short})
    solution = solve_horizon(replace(horizon, robot=robot), warm, Effort(solver))
    assert solution.plan, solution.detail
    assert landing in solution.plan.contacts


def test_a_robot_that_starts_facing_back_is_allowed_no_more_than_its_reach():
    hips = {"left_foot": 0.11, "right_foot": -0.11}
    limbs = {
        name: limb.replace(offset=(0, hips[name], 0), max_reach=0.81)
        for name, limb in WALK.robot.effectors.items()
    }
    feet = [Contact(effector=n, position=(0, -y, 0), rpy=(0, 0, 3.14)) for n, y in hips.items()]
    scenario = WALK.replace(robot=WALK.robot.replace(effectors=limbs), contacts=feet, goal={})
    plan = Planner(scenario).replan(standing_state(scenario)).plan
    assert plan.scenario.robot.effectors["left_foot"].max_reach == 0.81


def test_a_flaw_stays_the_cause_if_the_solver_then_fails(monkeypatch):
    earlier, solve, calls = Planner(WALK).replan(standing_state(WALK)), ecos.solve, []
    horizon, _ = earlier.window

    def once(*given):
        calls.append(given)
        return (no_answer if calls[1:] else solve)(*given)

    # Linearised about nothing, the first answer's angular momentum is far from the true one.
    monkeypatch.setitem(RULES, "ecos", RULES["ecos"]._replace(tolerance=np.inf))
    monkeypatch.setattr(ecos, "solve", once)
    pushed = replace(horizon, initial=horizon.initial._replace(linear_momentum=(9.0, 0, 0)))
    solution = solve_horizon(pushed, WarmStart(np.zeros((*horizon.active.shape, 6))), Effort())
    assert (solution.reason, len(calls) > 1) == (Reason.INFEASIBLE, True)
    assert "angular momentum" in solution.detail


def test_offsets_lean_with_the_measured_torso():
    scenario = rtplan.load_scenario("climb_with_hands")
    pitch = 0.3
    leaning = np.array([np.cos(pitch / 2), 0, np.sin(pitch / 2), 0])
    cycle = Planner(scenario).replan(standing_state(scenario, torso_quaternion=leaning))
    x, y, z = scenario.robot.effectors["left_hand"].offset
    turned = x * np.cos(pitch) + z * np.sin(pitch), y, z * np.cos(pitch) - x * np.sin(pitch)
    assert cycle.plan.scenario.robot.effectors["left_hand"].offset == pytest.approx(turned)
    assert turned[0] != pytest.approx(x)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"com": np.array([0, np.nan, 0.8])}, "com holds a number that is not finite"),
        ({"angular_momentum": np.array([np.inf, 0, 0])}, "angular_momentum holds"),
        ({"position": np.full((2, 3), np.nan)}, "position holds"),
        ({"position": np.zeros((3, 3))}, "shape"),
        ({"quaternion": np.full((2, 4), 3.0)}, "unit length"),
        ({"linear_momentum": np.array([6000.0, 0, 0])}, "moves at 100 m/s"),
        ({"com": np.array([0, 0, 80.0])}, "left_foot is 80 m from the CoM"),
        ({"active": np.array([True, False])}, "right_foot does not touch"),
        ({"stamp_ns": 10**12}, "future"),
    ],
)
def test_an_impossible_state_is_never_planned_from(changes, words):
    planner = Planner(WALK)
    cycle = planner.replan(replace(standing_state(WALK), **changes), clock=lambda: 0)
    assert (cycle.plan, cycle.reason, cycle.rounds) == (None, Reason.BAD_STATE, 0)
    assert words in cycle.detail
    assert planner.replan(standing_state(WALK)).plan


def test_a_stale_state_is_never_planned_from():
    cycle = Planner(WALK).replan(standing_state(WALK), clock=lambda: 101 * MS)
    assert (cycle.plan, cycle.reason, cycle.rounds) == (None, Reason.STALE_STATE, 0)


def test_a_late_result_is_dropped_but_spares_the_next_cycle_its_rounds():
    planner = Planner(timed(first_steps(BRISK, 4), deadline=0.05))
    planner.start()
    cold = Planner(first_steps(BRISK, 4))
    cold.start()
    for number in range(6):
        now = itertools.chain([number * 80 * MS], itertools.repeat((number + 1) * 80 * MS - MS))
        late = planner.replan(standing_state(BRISK, number * 80 * MS), clock=now.__next__)
        assert (late.plan, late.reason, late.fault) == (None, Reason.DEADLINE, False)
    cycle = planner.replan(standing_state(BRISK, 480 * MS))
    assert cycle.rounds == 1 < cold.replan(standing_state(BRISK)).rounds
    assert cycle.plan.contacts[0].end == pytest.approx(0.2)


@pytest.mark.parametrize("spoiled", [slice(0, 2), slice(200, 215)], ids=["foothold", "wrenches"])
def test_a_wrong_answer_from_the_solver_is_never_returned(monkeypatch, spoiled):
    solve = ecos.solve

    def wrong(*given):
        outcome = solve(*given)
        outcome.x[spoiled] += 0.5
        return outcome

    monkeypatch.setattr(ecos, "solve", wrong)
    planner = Planner(BRISK)
    planner.start()
    cycle = planner.replan(standing_state(BRISK))
    assert cycle.plan is None
    assert cycle.reason in (Reason.UNVERIFIED, Reason.INFEASIBLE)


def test_bad_arguments_are_named():
    with pytest.raises(InputError, match="unknown solver 'ecoss'"):
        Planner(WALK, "ecoss")
    with pytest.raises(InputError, match=r"rtplan\.Scenario, not str"):
        Planner("walk")
    with pytest.raises(InputError, match="finite"):
        Planner(WALK).set_velocity(float("nan"))
    with pytest.raises(InputError, match="finite"):
        Planner(WALK).set_goal(0, float("inf"), 0)


def test_a_running_plan_is_taken_over_in_mid_step_but_only_before_the_first_cycle():
    earlier = Planner(WALK)
    earlier.start()
    old = earlier.replan(standing_state(WALK))
    running = published(old.packed, old.plan.effectors, old.start_ns)
    planner = Planner(WALK)
    inherit(planner, running)
    new = planner.replan(state_on(old, old.start_ns + 600_000_000))
    before, after = running.sample(new.start_ns), new.plan.sample(0.0)
    assert (after.active.tolist(), planner.activity) == ([False, True], "stopping")
    for name in ("com", "com_velocity", "position", "velocity"):
        assert getattr(after, name) == pytest.approx(getattr(before, name), abs=1e-6)
    with pytest.raises(InputError, match="before the first cycle"):
        inherit(planner, running)
