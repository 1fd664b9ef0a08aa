"""What a calm cycle does without: Python's allocator, new memory, and ECOS."""

import copy
import pickle
from contextlib import closing
from dataclasses import replace
from itertools import islice
from unittest import mock

import numpy as np
import pytest
from allocations import watched_cycles

import rtplan
from rtplan.loop.loop import Loop
from rtplan.sim.centroidal import CentroidalPlant
from rtplan.sim.disturbances import Faults
from rtplan.sim.profiling import own_laps, walking
from rtplan.sim.session import simulation
from rtplan.solvers import ecos

GIVEN = rtplan.load_scenario("walk")


def walk(solver, cycles):
    with watched_cycles() as seen, closing(own_laps(walking(), solver, 0.025)) as laps:
        assert {lap.reason for lap in islice(laps, cycles)} == {"NONE"}
    return np.array(seen[1:]).T


def test_on_the_structured_solver_a_walk_allocates_nothing_and_never_calls_ecos():
    with mock.patch.object(ecos, "solve", side_effect=AssertionError):
        held, growths = walk("riccati", 300)
    assert not held.any()
    assert growths[60] == growths[-1]


def test_the_watch_does_see_what_the_interface_of_ecos_allocates():
    assert walk("ecos", 5)[0].all()


def test_preparing_a_cycle_ahead_changes_no_plan():
    def plans():
        scenario, seen = walking(), []
        plant = CentroidalPlant(scenario, Faults(), period=0.025)
        with simulation(scenario, plant, solver="riccati") as running:
            running.partner.watch = lambda _, cycle: cycle.plan and seen.append(cycle.plan.com)
            running.run(3.0)
        return seen

    prepared = plans()
    with mock.patch.object(Loop, "_prepare"):
        unprepared = plans()
    assert len(prepared) == len(unprepared) > 50
    for one, other in zip(prepared, unprepared, strict=True):
        assert np.allclose(one, other, rtol=0, atol=1e-6)


def states(count):
    """The first of a walk, and the CoM of each plan that was made from them."""
    plant, seen = CentroidalPlant(GIVEN, Faults(), period=0.025), []
    with simulation(GIVEN, plant, solver="riccati") as running:
        running.partner.watch = lambda state, cycle: seen.append((state, cycle.plan.com))
        running.run(0.05 * count)
    return seen


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda one: pickle.loads(pickle.dumps(one))])
def test_a_copy_of_a_new_planner_plans_as_it_would(copied):
    planner = rtplan.Planner(GIVEN, "riccati")
    planner = copied(planner)
    planner.start()
    for state, com in states(10):
        assert np.allclose(planner.replan(state).plan.com, com, rtol=0, atol=1e-6)


def test_a_planner_can_be_copied_under_way():
    planner = rtplan.Planner(GIVEN, "riccati")
    planner.start()
    for state, _ in states(10):
        twin = copy.deepcopy(planner)
        assert (twin.replan(state).plan.com == planner.replan(state).plan.com).all()


def test_a_state_may_count_its_resets_in_the_channel_s_own_type():
    planner = rtplan.Planner(GIVEN, "riccati")
    for state, _ in states(2):
        assert planner.replan(replace(state, odometry_resets=np.uint32(3))).plan
