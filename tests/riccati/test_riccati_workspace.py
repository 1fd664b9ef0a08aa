import itertools
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from builders import standing
from seeded_problems import SeededProblem, seeded_problem

import rtplan
from rtplan._core.problem import Product
from rtplan._core.riccati import Workspace, instruction_sets
from rtplan._core.rows import Kind, Program
from rtplan.momentum import refinement
from rtplan.momentum.formulation import Formulation, costs_of
from rtplan.momentum.iteration import Flaw, converge
from rtplan.solvers import riccati

TOLERANCE = 1e-8, 1e-7


@pytest.fixture
def use(monkeypatch):
    def install(workspace):
        monkeypatch.setattr(riccati, "workspace", lambda: workspace)
        return workspace

    return install


def any_answer(iterate):
    return iterate, Flaw.FLAWLESS


def refine(problem, guess=None, seconds=math.inf):
    """The motion, and how the iteration ends if any answer that has converged will do."""
    motion = problem.motion("riccati")
    how = Formulation(
        Product.LINEARISED, costs_of(motion.horizon.scenario, motion.horizon.goal, relaxed=False)
    )
    motion.effort.seconds_left = lambda: seconds
    return motion, converge(motion, how, refinement.RULES, any_answer, guess)


def answer(problem, guess=None):
    motion, result = refine(problem, guess)
    assert (result.ending, motion.fallback) == ("accepted", None)
    return result.last


def relaxation(product=Product.BOUNDED):
    motion = SeededProblem("", standing(duration=0.5)).motion()
    how = Formulation(product, costs_of(motion.horizon.scenario, motion.horizon.goal, relaxed=True))
    return motion.program(how)


@pytest.mark.parametrize("seed", [*range(8), 99])
def test_every_instruction_set_gives_the_same_answer(use, seed):
    assert instruction_sets()[-1] == "baseline"
    problem = seeded_problem(seed)
    expected = refinement.solve(problem.motion("ecos"), "refined").iterate.cost
    answers = []
    for name in instruction_sets():
        use(Workspace(name))
        answers.append(answer(problem))
        assert answers[-1].cost == pytest.approx(expected, rel=2e-3)
        np.testing.assert_allclose(answers[-1].probes, answers[0].probes, atol=1e-5)


def test_no_answer_depends_on_what_the_workspace_solved_before(use):
    problems, fresh = [seeded_problem(seed) for seed in (0, 1, 2, 3, 7, 99)], []
    for problem in problems:
        use(Workspace())
        fresh.append(answer(problem).probes)
    for problem, expected in zip(problems, fresh, strict=True):
        assert (
            refine(problem, np.full_like(expected, np.nan))[0].fallback
            == "riccati did not converge"
        )
        np.testing.assert_array_equal(answer(problem).probes, expected)


def test_a_workspace_that_has_grown_allocates_no_more(use):
    workspace, problems = use(Workspace()), [seeded_problem(seed) for seed in (0, 1, 2, 3, 99)]
    for problem in problems:
        answer(problem)
    grown = workspace.allocations
    assert grown > 0
    for problem in problems:
        answer(problem)
    assert workspace.allocations == grown


def test_a_vast_workspace_is_not_kept(monkeypatch):
    before = riccati.workspace()
    rtplan.plan(standing(), solver="riccati")
    assert riccati.workspace() is before
    monkeypatch.setattr(riccati, "_MOST_KEPT", before.bytes - 1)
    rtplan.plan(standing(), solver="riccati")
    assert riccati.workspace().bytes == 0


def test_a_warm_start_takes_one_iteration_and_fewer_newton_steps():
    problem = SeededProblem("", rtplan.load_scenario("climb_with_hands"))
    cold, first = refine(problem)
    warm, second = refine(problem, first.last.probes)
    assert second.last.cost == pytest.approx(first.last.cost, rel=1e-3)
    assert warm.effort.rounds == 1 < cold.effort.rounds
    assert warm.effort.iterations < cold.effort.iterations


def test_a_deadline_that_has_passed_stops_it_before_any_iteration():
    motion, result = refine(seeded_problem(0), seconds=-1.0)
    assert (result.ending, result.last, motion.effort.iterations) == ("late", None, 0)
    assert refine(seeded_problem(0), seconds=1e3)[1].ending == "accepted"


def test_a_deadline_stops_it_inside_a_convex_problem():
    motion, clock = (
        seeded_problem(0).motion("riccati"),
        itertools.chain([0.0], itertools.repeat(-1.0)),
    )
    how = Formulation(
        Product.LINEARISED, costs_of(motion.horizon.scenario, motion.horizon.goal, relaxed=False)
    )
    motion.effort.seconds_left = clock.__next__
    result = converge(motion, how, refinement.RULES, any_answer)
    assert (result.ending, result.last, motion.effort.iterations) == ("late", None, 1)


def test_threads_do_not_share_a_workspace():
    scenarios = [seeded_problem(seed).scenario for seed in range(3)] * 8

    def forces(scenario):
        return rtplan.plan(scenario, solver="riccati").force

    with ThreadPoolExecutor(4) as pool:
        for found, scenario in zip(pool.map(forces, scenarios), scenarios, strict=True):
            np.testing.assert_array_equal(found, forces(scenario))


@pytest.mark.parametrize(
    ("kind", "columns"),
    [(Kind.NONNEGATIVE, [0, -1]), (Kind.SQUARES, [0, -1]), (Kind.ZERO, [0, 1])],
    ids=["a limit across stages", "a cost across stages", "an equality beside the dynamics"],
)
def test_rows_that_are_no_chain_are_declined(kind, columns):
    program, workspace = relaxation(), Workspace()
    assert workspace.solve(program, *TOLERANCE).ending == "converged"
    program.append(kind, np.array(columns) % program.variables, np.ones((1, 3)))
    assert workspace.solve(program, *TOLERANCE).ending == "unsupported"


def test_matrix_inequalities_and_empty_programs_are_declined():
    for program in (relaxation(Product.MATRICES), Program(3)):
        assert Workspace().solve(program, *TOLERANCE).ending == "unsupported"


@pytest.mark.parametrize("kind", [Kind.NONNEGATIVE, Kind.CONE, Kind.SQUARES])
@pytest.mark.parametrize("row", [(np.nan, 1.0), (1.0, np.nan), (1.0, np.inf)])
def test_data_that_are_not_finite_never_converge(kind, row):
    program = relaxation()
    program.append(kind, np.array([0]), np.array([row]))
    assert Workspace().solve(program, *TOLERANCE).ending == "stuck"


def test_a_guess_of_the_wrong_shape_is_refused():
    with pytest.raises(ValueError, match="shape"):
        refine(seeded_problem(0), np.zeros((2, 2, 9)))
