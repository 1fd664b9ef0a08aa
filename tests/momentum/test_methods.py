import sys

import numpy as np
import pytest
from builders import FIXED_EXAMPLES, example, planned, standing
from numpy.testing import assert_allclose, assert_array_equal
from physics import assert_physical, assert_usable, momentum_unit

import rtplan
from rtplan import Weights


@pytest.mark.parametrize("name", FIXED_EXAMPLES)
@pytest.mark.parametrize("method", ["refined", "linearized"])
def test_every_example_gets_a_calm_and_usable_plan(name, method):
    plan = planned(name, method)
    assert_usable(plan)
    assert abs(plan.angular_momentum).max() < 0.04 * momentum_unit(plan.scenario)
    assert plan.report.warnings == ()


@pytest.mark.parametrize("name", FIXED_EXAMPLES)
def test_the_relaxation_of_every_example_is_physical_and_tight(name):
    plan = planned(name, "relaxed")
    assert_physical(plan)
    assert plan.report.rounds == 1
    assert plan.report.gap < 1e-5 * momentum_unit(plan.scenario)


@pytest.mark.parametrize("method", ["refined", "relaxed", "linearized", "sdp"])
def test_every_method_plans_with_the_euler_step(method):
    assert_physical(rtplan.plan(example("jump").replace(integration="euler"), method=method))


@pytest.mark.parametrize("name", ["climb_with_hands", "jump", "quadruped_crawl"])
def test_sdp_reaches_the_optimum_of_the_relaxation(name):
    sdp, relaxed = planned(name, "sdp"), planned(name, "relaxed")
    assert (sdp.report.solver, relaxed.report.solver) == ("clarabel", "ecos")
    assert sdp.report.cost == pytest.approx(relaxed.report.cost, rel=1e-5)
    assert_allclose(sdp.com, relaxed.com, atol=1e-3)


def test_a_cost_on_angular_momentum_opens_the_gap():
    scenario = example("climb_with_hands").replace(weights=Weights(relaxed_momentum=30))
    plan = rtplan.plan(scenario, method="relaxed")
    assert planned("climb_with_hands", "relaxed").report.gap < 1e-3
    assert plan.report.gap > 0.5
    assert_physical(plan)


def test_the_relaxation_warns_of_the_spin_that_refinement_removes():
    relaxed, refined = planned("climb_with_hands", "relaxed"), planned("climb_with_hands")
    assert relaxed.report.peak_angular_momentum > 50 * refined.report.peak_angular_momentum
    assert any("max_angular_momentum" in warning for warning in relaxed.report.warnings)


def test_the_two_iterative_methods_agree():
    assert_allclose(planned("walk", "linearized").com, planned("walk").com, atol=0.01)


def test_refinement_stops_once_it_has_converged():
    assert planned("climb_with_hands").report.rounds <= 4


def test_the_report_describes_the_plan():
    plan = planned("walk")
    assert plan.report.peak_angular_momentum == abs(plan.angular_momentum).max()
    assert plan.report.goal_error == pytest.approx(np.linalg.norm(plan.com[-1] - (1.4, 0, 0.8)))


def test_planning_twice_gives_the_same_plan():
    assert_array_equal(rtplan.plan(example("jump")).force, planned("jump").force)


def test_sdp_without_clarabel_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "clarabel", None)
    with pytest.raises(rtplan.InputError, match="extra 'sdp'"):
        rtplan.plan(standing(), method="sdp")


def test_a_misspelt_method_is_corrected():
    with pytest.raises(rtplan.InputError, match="linearized"):
        rtplan.plan(standing(), method="linearised")


def test_a_path_in_place_of_a_scenario_points_to_the_loader():
    with pytest.raises(rtplan.InputError, match="load_scenario"):
        rtplan.plan("walk")


def test_where_linearized_stalls_it_does_not_blame_the_robot(monkeypatch):
    monkeypatch.setattr("rtplan.momentum.refinement.FIRST_PENALTY", 1e-15)
    with pytest.raises(rtplan.PlanningError, match="the method refined finds it") as refusal:
        rtplan.plan(
            standing(initial={"com": (0, 0, 0.8), "linear_momentum": (0, 20, 0)}), "linearized"
        )
    assert refusal.value.constraint == "solver"
