"""ECOS is the reference: it shares the rows with the structured solver, and nothing else."""

import math
from dataclasses import replace

import numpy as np
import pytest
from builders import BIPED, random_motion, stance, standing, with_limbs
from seeded_problems import SeededProblem, seeded_problem
from solver_comparison import (
    SAME_COST,
    SAME_PATH,
    SAME_PLAN_COST,
    compare_plans,
    subproblem_errors,
)

import rtplan
from rtplan._core.problem import Product
from rtplan.momentum import refinement
from rtplan.momentum.formulation import Formulation, Penalties, costs_of

EXAMPLES = (
    "climb_with_hands", "jump", "monkey_bars", "push_recovery", "quadruped_crawl", "uneven_turn",
    "walk",
)  # fmt: skip
# Pushes that strain the soft bounds, and whose iterations stall until they are damped.
HARD_SEEDS = (99, 119, 147, 211, 227)


def many_feet(count):
    foot = BIPED.effectors["left_foot"].replace(side=None)
    robot = BIPED.replace(effectors={f"foot{i}": foot for i in range(count)}, step=None)
    contacts = [
        rtplan.Contact(effector=name, position=(0.2 * math.cos(i), 0.2 * math.sin(i), 0))
        for i, name in enumerate(robot.effectors)
    ]
    return standing(robot=robot, contacts=contacts, duration=1, goal={"com": (0.05, 0, 0.8)})


LEAN = {"com": (0.04, 0.05, 0.75)}
ODD_SCENARIOS = {
    "one step": standing(duration=0.1),
    "thirty-two feet": many_feet(32),
    "no friction": standing(friction=0.0, goal={"com": (0, 0, 0.7)}),
    "point feet": standing(robot=with_limbs(BIPED, cop_x=(0, 0), cop_y=(0, 0), torsion=0)),
    "a sliver of a step": standing(
        contacts=[stance()[0], stance(end=1.9999)[1]], goal={"com": (0, 0.11, 0.8)}
    ),
    "load ramps": random_motion(0).replace(robot=with_limbs(BIPED, load_rate=4000)),
    "a waypoint between knots": standing(waypoints=[{"time": 0.93, **LEAN}]),
    "a wind": standing(external_force=(30, -20, 0), goal={}),
    "a velocity": standing(duration=0.5, goal={"velocity": (0.1, 0, 0)}),
    "a fall": standing(
        contacts=stance(start=0.2), initial={"com": (0, 0, 0.95)}, integration="euler"
    ),
    "no cost on spin": standing(
        goal=LEAN, weights={"momentum": 0, "moment": 0, "final_momentum": 0}
    ),
    "steep costs": standing(goal=LEAN, weights={"speed": 1e4, "height": 1e4}),
}


def assert_same_plan(problem):
    plan = compare_plans(problem)
    assert plan.usable
    assert not plan.took_over
    assert abs(plan.cost) < SAME_PLAN_COST
    assert plan.path < SAME_PATH


@pytest.mark.parametrize("seed", [*range(16), *HARD_SEEDS])
def test_seeded_problems_have_the_same_optima_and_plans(seed):
    problem = seeded_problem(seed)
    errors = subproblem_errors(problem)
    assert len(errors) == 4
    assert max(errors.values()) < SAME_COST
    assert_same_plan(problem)


@pytest.mark.parametrize("name", EXAMPLES)
def test_ecos_takes_over_on_no_example(name):
    assert_same_plan(SeededProblem(name, rtplan.load_scenario(name)))


@pytest.mark.parametrize("name", ODD_SCENARIOS)
def test_odd_scenarios_have_the_same_optima_and_need_no_help(name):
    scenario = ODD_SCENARIOS[name]
    errors = subproblem_errors(SeededProblem(name, scenario))
    assert len(errors) == 4
    assert max(errors.values()) < SAME_COST
    plan = rtplan.plan(scenario, solver="riccati")
    assert (plan.report.solver, plan.report.fallback) == ("riccati", None)


def test_footholds_move_to_the_same_places_up_to_the_step_limit():
    problem = next(p for p in map(seeded_problem, range(3, 400, 4)) if len(p.areas) > 3)
    robot = problem.scenario.robot
    longest = 0.3 * robot.com_height
    robot = robot.replace(step=robot.step.replace(max_length=longest))
    problem = replace(problem, scenario=problem.scenario.replace(robot=robot))
    expected, found = (
        refinement.solve(problem.motion(solver), "refined").iterate.position
        for solver in ("ecos", "riccati")
    )
    given = np.array([contact.position for contact in problem.scenario.contacts])
    assert abs(found - given).max() > 0.02 * robot.com_height
    np.testing.assert_allclose(found, expected, atol=2e-3 * robot.com_height)
    steps = np.linalg.norm(np.diff(found[1:, :2], axis=0), axis=1)
    assert steps.max() == pytest.approx(longest, rel=1e-4)


@pytest.mark.parametrize("limit", ["reach", "friction", "max_force", "target", "velocity"])
def test_a_slack_in_use_costs_the_same(limit):
    changes = {
        "reach": {"robot": with_limbs(BIPED, max_reach=0.6)},
        "friction": {"friction": 0.01, "external_force": (60, 0, 0)},
        "max_force": {"robot": with_limbs(BIPED, max_force=250)},
        "target": {"goal": {"com": (0, 0, 1.2)}},
        "velocity": {"goal": {"velocity": (0, 0, 9)}},
    }
    problem = SeededProblem(limit, standing(**changes[limit]))
    hard = Formulation(
        Product.BOUNDED, costs_of(problem.scenario, problem.scenario.goal, relaxed=True)
    )
    soft = replace(hard, penalties=Penalties(**{limit: 20.0}, evenness=0.5))
    assert problem.motion("riccati").solve(hard, refinement.OPTIMAL) is None
    expected, found = (
        problem.motion(solver).solve(soft, refinement.OPTIMAL) for solver in ("ecos", "riccati")
    )
    assert found.cost == pytest.approx(expected.cost, rel=SAME_COST)
