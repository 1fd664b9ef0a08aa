from unittest import mock

import pytest

import rtplan
from rtplan.contacts import answer, search
from rtplan.solvers import ecos


def nodes_of(name):
    """The plan on the structured solver, and each problem and node that its search solved."""
    scenario = rtplan.load_scenario(name)
    with mock.patch.object(search, "solve_node", wraps=search.solve_node) as spy:
        plan = rtplan.plan(scenario, solver="riccati", contact_solver="search")
    assert {call.args[3] for call in spy.call_args_list} == {"riccati"}
    return plan, [call.args[:2] for call in spy.call_args_list]


@pytest.mark.parametrize("name", ["choose_stones", "choose_monkey_bars"])
def test_each_node_has_the_optimum_that_ecos_finds(name):
    plan, nodes = nodes_of(name)
    assert (plan.report.solver, plan.report.fallback) == ("riccati", None)
    solved = 0
    for problem, node in nodes:
        if (expected := answer.solve_node(problem, node, 1e-5)) is not None:
            with mock.patch.object(ecos, "solve", side_effect=AssertionError):
                found = answer.solve_node(problem, node, 1e-5, "riccati")
            assert found.cost == pytest.approx(expected.cost, rel=1e-4)
            solved += 1
    assert solved >= 2


def test_an_answer_that_breaks_the_equalities_goes_to_ecos(monkeypatch):
    problem, leaf = next(
        (problem, node)
        for problem, node in nodes_of("choose_stones")[1]
        if all(len(options) == 1 for options in node)
    )
    monkeypatch.setattr(answer, "_STIFFNESS", 0.1)
    expected, found = (answer.solve_node(problem, leaf, 0.02, s) for s in ("ecos", "riccati"))
    assert found.cost == expected.cost


def test_nodes_that_ecos_takes_over_are_counted():
    scenario = rtplan.load_scenario("choose_stones")
    usual = rtplan.plan(scenario, solver="riccati", contact_solver="search").report.selection
    with mock.patch.object(answer, "_KEPT", -1.0):
        forced = rtplan.plan(scenario, solver="riccati", contact_solver="search").report.selection
    assert usual.fallbacks == 0
    assert 0 < forced.fallbacks <= forced.nodes
