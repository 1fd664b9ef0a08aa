"""The loop on the structured solver, in lockstep."""

import time

import numpy as np
import pytest
from loop_rig import BRISK, first_steps, rig, slow, standing_state

import rtplan
from rtplan import Planner
from rtplan.momentum.effort import Effort
from rtplan.mpc import solving
from rtplan.runtime.messages import Reason
from rtplan.sim.disturbances import Push

SHORT = first_steps(BRISK, 4)


def first_window():
    planner = Planner(SHORT)
    planner.start()
    return planner.replan(standing_state(SHORT)).window


@pytest.mark.parametrize("name", ["jump", "climb_with_hands", "monkey_bars", "quadruped_crawl"])
def test_an_example_is_followed_to_its_goal_without_a_fallback(name):
    scenario = slow(rtplan.load_scenario(name))
    with rig(scenario, solver="riccati") as loop:
        outcome = loop.until(scenario.duration + 0.3)
        com, velocity, _ = loop.jumps()
    assert (outcome.fall, outcome.reasons, outcome.standing) == (None, {}, True)
    assert outcome.goal_error < 0.025 * scenario.robot.com_height
    assert max(com, velocity) < 1e-4
    assert {cycle.plan.report.solver for cycle in loop.cycles if cycle.plan} == {"riccati"}


def test_a_push_is_caught_with_the_footholds_that_ecos_chooses():
    landings = {}
    for solver in ("ecos", "riccati"):
        with rig(SHORT, pushes=[Push(0.2, (0, 40, 0))], solver=solver) as loop:
            assert not loop.until(1.5).fell
        assert {cycle.plan.report.solver for cycle in loop.cycles if cycle.plan} == {solver}
        landings[solver] = np.array([place for _, _, place in loop.landings()])
    assert landings["riccati"][0, 1] > 0.11 + 0.05
    np.testing.assert_allclose(landings["riccati"], landings["ecos"], atol=0.02)


def test_ecos_takes_over_within_the_cycle(monkeypatch):
    window = first_window()
    hopeless = solving.RULES["riccati"]._replace(max_iterations=1)
    monkeypatch.setitem(solving.RULES, "riccati", hopeless)
    plan = solving.solve_horizon(*window, Effort("riccati")).plan
    assert (plan.report.solver, plan.report.fallback) == ("ecos", "riccati did not converge")
    np.testing.assert_array_equal(plan.force, solving.solve_horizon(*window, Effort()).plan.force)


def test_a_cycle_that_is_out_of_time_stops_and_does_not_call_ecos():
    window, effort = first_window(), Effort("riccati")
    effort.deadline = time.monotonic()
    solution = solving.solve_horizon(*window, effort)
    assert (solution.plan, solution.reason, effort.iterations) == (None, Reason.DEADLINE, 0)


def test_a_simulated_clock_that_stands_still_never_runs_out():
    window = first_window()
    frozen = Effort("riccati")
    frozen.seconds_left = lambda: 1e-12
    hurried, calm = (
        solving.solve_horizon(*window, each).plan for each in (frozen, Effort("riccati"))
    )
    np.testing.assert_array_equal(hurried.force, calm.force)
    assert hurried.report.rounds == calm.report.rounds
