from unittest import mock

import numpy as np
import pytest
from builders import standing, with_contact

import rtplan
from rtplan.cli.summary import describe_plan
from rtplan.momentum import refinement
from rtplan.momentum.motion import ControlProblem
from rtplan.solvers import ecos

CLIMB = rtplan.load_scenario("climb_with_hands")


@pytest.mark.parametrize("method", ["refined", "relaxed", "linearized"])
def test_ecos_is_not_called_when_riccati_finds_the_plan(method):
    scenario = standing(goal={"com": (0.04, 0.05, 0.75)})
    expected = rtplan.plan(scenario, method)
    with mock.patch.object(ecos, "solve", side_effect=AssertionError):
        plan = rtplan.plan(scenario, method, solver="riccati")
    assert (plan.report.solver, plan.report.fallback) == ("riccati", None)
    assert plan.report.cost == pytest.approx(expected.report.cost, rel=1e-3)
    assert rtplan.verify(scenario, plan).ok


def test_sdp_stays_on_clarabel():
    report = rtplan.plan(standing(duration=0.5), "sdp", solver="riccati").report
    assert (report.solver, report.fallback) == ("clarabel", None)


def test_ecos_takes_over_when_the_iterations_run_out_and_the_report_says_so(monkeypatch, tmp_path):
    hopeless = refinement.RULES["riccati"]._replace(max_iterations=1)
    monkeypatch.setitem(refinement.RULES, "riccati", hopeless)
    plan = rtplan.plan(CLIMB, solver="riccati")
    assert (plan.report.solver, plan.report.fallback) == ("ecos", "riccati did not converge")
    np.testing.assert_array_equal(plan.force, rtplan.plan(CLIMB).force)
    plan.save(tmp_path / "plan.npz")
    assert rtplan.load_plan(tmp_path / "plan.npz").report.fallback == plan.report.fallback
    assert "riccati did not converge, so ECOS took over" in "\n".join(describe_plan("", plan))


def test_an_answer_that_fails_verification_is_never_returned(monkeypatch):
    class Spoilt(ControlProblem):
        def trajectory(self, iterate):
            iterate.arrays["cop"][0, 0] += self.solver == "riccati"
            return super().trajectory(iterate)

    monkeypatch.setattr("rtplan.momentum.planner.ControlProblem", Spoilt)
    plan = rtplan.plan(CLIMB, solver="riccati")
    assert plan.report.fallback == "riccati found no plan that holds"
    assert rtplan.verify(CLIMB, plan).ok


@pytest.mark.parametrize(
    "scenario",
    [
        with_contact(standing(), 1, position=(0, -2.5, 0)),
        standing(contacts=standing().contacts[:1], initial={"com": (0, -0.3, 0.8)}, duration=1),
    ],
    ids=["out of reach", "out of balance"],
)
def test_an_impossible_scenario_gets_the_refusal_of_ecos(scenario):
    refusals = []
    for solver in ("ecos", "riccati"):
        with pytest.raises(rtplan.PlanningError) as refusal:
            rtplan.plan(scenario, solver=solver)
        refusals.append(str(refusal.value))
    assert refusals[0] == refusals[1]
