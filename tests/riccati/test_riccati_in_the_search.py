import math
from functools import cache
from unittest import mock

import numpy as np
import pytest

import rtplan
from rtplan._core.conic import to_conic
from rtplan.contacts import backend, search
from rtplan.contacts.answer import Budget, solve_node
from rtplan.solvers import ecos

TASKS = ["choose_stones", "choose_monkey_bars", "choose_icy_ramp", "paper_climb", "paper_obstacle"]


@cache
def searched(name):
    """The plan on the structured solver, its windows, and each problem and node that was solved."""
    scenario = rtplan.load_scenario(name)
    with (
        mock.patch.object(backend, "search", wraps=search.search) as windows,
        mock.patch.object(search, "solve_node", wraps=solve_node) as nodes,
    ):
        plan = rtplan.plan(scenario, solver="riccati", contact_solver="search")
    assert {call.args[3] for call in nodes.call_args_list} == {"riccati"}
    problems = [call.args[0] for call in windows.call_args_list]
    return plan, problems, [call.args[:2] for call in nodes.call_args_list]


def sample(name, count=6):
    nodes = searched(name)[2]
    return [nodes[i] for i in np.random.default_rng(0).permutation(len(nodes))[:count]]


@pytest.mark.parametrize("name", TASKS)
def test_each_node_has_the_optimum_that_ecos_finds_with_nothing_substituted(name):
    plan, solved = searched(name)[0], 0
    assert (plan.report.solver, plan.report.selection.fallbacks) == ("riccati", 0)
    for problem, node in sample(name):
        expected = ecos.solve(to_conic(problem.program(node), 6, 1.0), 1e-7, 1e-6)
        if expected.has_point:
            with mock.patch.object(ecos, "solve", side_effect=AssertionError):
                found = solve_node(problem, node, 1e-5, "riccati")
            assert found.cost == pytest.approx(expected.cost, rel=2e-4)
            solved += 1
    assert solved >= 2


@pytest.mark.parametrize("name", TASKS)
def test_a_cutoff_drops_the_nodes_over_it_and_no_other(name):
    for problem, node in sample(name):
        if (exact := solve_node(problem, node, 1e-5, "riccati")) is None:
            continue
        for near in (None, solve_node(problem, problem.root, 0.02, "riccati")):
            options = {"gap": 1e-5, "solver": "riccati", "near": near}
            kept = solve_node(problem, node, cutoff=1.001 * exact.cost, **options)
            assert kept.cost == pytest.approx(exact.cost, rel=1e-4)
            assert solve_node(problem, node, cutoff=0.9 * exact.cost, **options) is None


def test_starting_from_the_parent_saves_iterations():
    spent = []
    for warm in (False, True):
        total = 0
        for problem in searched("paper_climb")[1]:
            root = solve_node(problem, problem.root, 0.02, "riccati")
            before, x = problem.relaxation.effort.iterations, np.append(root.x, 1)
            for index, (choice, options) in enumerate(zip(problem.choices, root.node, strict=True)):
                if len(options) > 1:
                    child = (
                        *root.node[:index],
                        choice.split(x, options)[0],
                        *root.node[index + 1 :],
                    )
                    solve_node(problem, child, 0.02, "riccati", near=root if warm else None)
            total += problem.relaxation.effort.iterations - before
        spent.append(total)
    assert spent[1] < 0.95 * spent[0]


def test_nodes_with_the_same_friction_cones_share_one_assembly():
    problem = searched("paper_obstacle")[1][1]
    before = problem.relaxation.assemblies
    assert search.search(problem, Budget(0.02, solver="riccati")).nodes > 10
    assert problem.relaxation.assemblies == before == 1


@pytest.mark.parametrize("name", ["paper_climb", "paper_obstacle"])
def test_a_short_search_comes_within_three_percent_of_a_complete_one(name):
    plan, problems, _ = searched(name)
    complete = [search.search(each, Budget(0.005, solver="riccati")) for each in problems]
    assert all(answer.finished for answer in complete)
    least = sum(answer.bound for answer in complete)
    assert plan.report.selection.bound <= least * 1.005
    assert least <= plan.report.selection.cost <= least * 1.03
    assert plan.report.selection.nodes < sum(answer.nodes for answer in complete) / 3


def test_touches_that_cannot_share_a_place_are_refuted_without_a_solve():
    problem = searched("paper_climb")[1][0]
    leaf = tuple((0,) for _ in problem.choices)
    before = problem.relaxation.effort.iterations
    assert solve_node(problem, leaf, 0.02, "riccati") is None
    assert problem.relaxation.effort.iterations == before
    assert not ecos.solve(to_conic(problem.program(leaf), 6, 1.0), 1e-7, 1e-6).has_point


def test_a_deadline_stops_the_search_within_its_first_node():
    problem = searched("paper_climb")[1][0]
    before = problem.relaxation.effort.iterations
    answer = search.search(
        problem, Budget(0.02, -math.inf, solver="riccati", last_moment=-math.inf)
    )
    assert (answer.best, answer.finished) == (None, False)
    assert problem.relaxation.effort.iterations == before + 1
