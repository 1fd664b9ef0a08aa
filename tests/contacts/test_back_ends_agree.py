"""Gurobi, the search and brute force, on one description."""

import itertools
from contextlib import closing

import numpy as np
import pytest
from builders import BIPED, stance
from gurobipy import GRB
from terrains import slab, stone, tiles, walking

import rtplan
from rtplan import Contact, Gait, Goal, State
from rtplan.contacts import gurobi
from rtplan.contacts.answer import Budget, solve_node
from rtplan.contacts.backend import Backend
from rtplan.contacts.choices import RegionChoice, TouchChoice, YawChoice
from rtplan.contacts.ground import Ground
from rtplan.contacts.lookahead import Lookahead, Options
from rtplan.contacts.miqcqp import YAW_BREAKPOINTS, Miqcqp
from rtplan.contacts.search import search
from rtplan.contacts.window import Window

EXACT = Budget(gap=1e-6)
HUMANOID = rtplan.load_robot("humanoid")


@pytest.fixture(scope="module")
def environment():
    with gurobi.open_environment() as opened:
        yield opened


def describe(scenario, knots=5, relaxed=False, breakpoints=YAW_BREAKPOINTS):
    ground = Ground(scenario)
    with closing(Backend("search")) as backend:
        walk = Lookahead(scenario, ground, Options(), backend, wanted=0)
    count = min(scenario.gait.steps, 4)
    window = Window(walk.scenario, ground, walk.walker, walk.start, walk.route, count, knots)
    return Miqcqp(window, relaxed=relaxed, breakpoints=breakpoints)


def small_field(seed, steps, per_step):
    """Narrow stones at odd yaws, and a robot that is already moving."""
    rng = np.random.default_rng(seed)
    terrain = []
    for step, k in itertools.product(range(steps), range(per_step)):
        side = (-1) ** step
        centre = (0.12 * step + 0.1 + 0.1 * k, side * (0.1 + 0.11 * (k % 2)), rng.uniform(0, 0.02))
        rpy = (*rng.uniform(-0.05, 0.05, 2), rng.uniform(-0.35, 0.35))
        terrain.append(stone(np.array(centre), rpy, (0.19, 0.1), friction=rng.uniform(0.3, 0.8)))
    start = State(com=(0, 0, 0.8), linear_momentum=(*rng.uniform((0, -5), (20, 5)), 0))
    goal = Goal(com=(0.1 * steps, 0, 0.8), tolerance=0.2)
    return walking(terrain, goal, steps, 0.6, 0.2, initial=start, duration=0.6 * steps + 0.6)


def leaning(seed):
    """One step on a slippery floor while pushed, with a hand on one rail and others near."""
    rng = np.random.default_rng(seed)
    limbs = {n: limb for n, limb in HUMANOID.effectors.items() if n != "right_hand"}
    rails = [
        stone(np.array((x, 0.45, 1.0)), rng.uniform(-0.3, 0.3, 3), (0.2, 0.1), allow=["hand"])
        for x in (-0.25, 0.3)
    ]
    return walking(
        [slab(-1, 1, friction=rng.uniform(0.02, 0.3), allow=["foot"]), *rails],
        (0.05, 0, 0),
        1,
        robot=BIPED.replace(effectors=limbs),
        contacts=[*stance(), Contact(effector="left_hand", position=(0, 0.4, 1))],
        gait=Gait(
            order=["left_foot"], steps=1, step_time=0.8, double_support=0.3, optional=["left_hand"]
        ),
        external_force=(*rng.uniform(-60, 60, 2), 0),
    )


def together(seed, name):
    """One step in which two of a moving quadruped's feet land at once, each with two stones."""
    rng, robot = np.random.default_rng(seed), rtplan.load_robot("quadruped")
    start = State(com=(0, 0, 0.24), linear_momentum=(*rng.uniform((0, -0.2), (0.5, 0.2)), 0))
    level = rtplan.Scenario(robot=robot, initial=start, gait={"name": name, "steps": 1}, dt=0.3)
    terrain = [
        stone(np.add(foot.position, (x, 0, 0)), rng.uniform(-0.2, 0.2, 3), (0.03, 0.03))
        for foot in level.contacts
        if level.gait.phase[foot.effector] == 0
        for x in (-0.04, 0.07)
    ]
    return level.replace(contacts=level.contacts, terrain=terrain, goal=Goal(com=(0.03, 0, 0.24)))


def brute_force(problem):
    leaves = itertools.product(*([(option,) for option in options] for options in problem.root))
    points = [solve_node(problem, leaf, EXACT.gap) for leaf in leaves]
    return sorted(point.cost for point in points if point)


PROBLEMS = {
    **{f"one step {s}": lambda s=s: describe(small_field(s, 1, 3)) for s in range(4)},
    **{
        f"two steps {s}": lambda s=s: describe(small_field(s, 2, 2), 2, breakpoints=(-0.3, 0, 0.3))
        for s in (0, 2, 3, 5)
    },
    **{
        f"together {name}": lambda s=s, name=name: describe(together(s, name))
        for s, name in enumerate(("trot", "flying_trot", "pace", "bound"))
    },
    **{f"hand {s}": lambda s=s: describe(leaning(s), 3) for s in range(4)},
    **{
        f"relaxed {s}": lambda s=s: describe(small_field(s, 1, 3), 3, relaxed=True)
        for s in range(2)
    },
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_gurobi_the_search_and_brute_force_reach_one_optimum(name, environment):
    problem = PROBLEMS[name]()
    costs = brute_force(problem)
    assert costs[-1] > 1.01 * costs[0], "the choices must matter"
    assert any(isinstance(choice, YawChoice) for choice in problem.choices) != ("together" in name)
    assert any(isinstance(choice, TouchChoice) for choice in problem.choices) == ("hand" in name)

    searched = search(problem, EXACT)
    assert searched.finished
    assert searched.best.cost == pytest.approx(costs[0], rel=1e-5)
    assert searched.bound == pytest.approx(costs[0], rel=1e-5)

    built = gurobi.GurobiModel(problem, environment)
    built.model.Params.MIPGap = 1e-6
    built.model.optimize()
    assert built.model.ObjVal == pytest.approx(costs[0], rel=1e-4)
    assert gurobi.solve(problem, EXACT, (), environment).best.cost == pytest.approx(
        costs[0], rel=1e-4
    )


@pytest.mark.parametrize("name", ["two steps 0", "hand 1"])
def test_no_node_costs_more_than_the_best_assignment_in_it(name):
    problem, rng = PROBLEMS[name](), np.random.default_rng(0)
    checked = 0
    for _ in range(25):
        leaf = tuple((int(rng.integers(len(options))),) for options in problem.root)
        node = tuple(
            all_ if rng.random() < 0.6 else one
            for all_, one in zip(problem.root, leaf, strict=True)
        )
        if exact := solve_node(problem, leaf, EXACT.gap):
            assert solve_node(problem, node, EXACT.gap).cost <= exact.cost * (1 + 1e-5)
            checked += 1
    assert checked >= 5


def test_both_find_the_same_next_best_regions(environment):
    problem = PROBLEMS["one step 0"]()
    best = search(problem, EXACT).best
    excluded = [frozenset({(0, best.node[0][0])})]
    second = search(problem, EXACT, excluded).best
    assert second.node[0] != best.node[0]
    assert second.cost > best.cost
    assert gurobi.solve(problem, EXACT, excluded, environment).best.cost == pytest.approx(
        second.cost, rel=1e-4
    )


def values_in(built, problem, point):
    """The search's answer as values of the Gurobi model's variables.

    Both programs number the reserved variables alike; the others follow from what each probes.
    """
    x = np.zeros(built.program.variables)
    x[: problem.reserved] = point.x[: problem.reserved]

    def evaluate(row, values):
        return np.dot(row[1], values[row[0]]) + row[2]

    blocks = built.program.blocks()
    for kind, tag, rows in blocks:
        if kind.name == "PROBE":
            wanted = point.probes.ravel()[tag : tag + 9]
            is_state = tag // 9 % (len(problem.window.walker.limbs) + 1) == len(
                problem.window.walker.limbs
            )
            for part in ((0, 1, 2), (3, 4, 5)) if is_state else ((0, 1, 2), (6,), (7,), (8,)):
                columns = sorted({column for i in part for column in rows[i][0]})
                matrix = [
                    [dict(zip(*rows[i][:2], strict=True)).get(c, 0) for c in columns] for i in part
                ]
                if columns:
                    x[columns] = np.linalg.lstsq(matrix, wanted[list(part)], rcond=None)[0]
    taken = {
        c.slot: (c, o)
        for c, (o,) in zip(problem.choices, point.node, strict=True)
        if isinstance(c, RegionChoice)
    }
    for kind, tag, rows in blocks:
        if kind.name == "LINK" and taken[tag][1] < len(taken[tag][0].sites):
            site = taken[tag][0].sites[taken[tag][1]]
            local = site.frame.T @ [evaluate(row, x) for row in rows[:3]]
            x[[row[0][0] for row in rows[3:]]] = local / (site.friction, site.friction, 1)
    # Angular momentum is not probed, but it is the newest variable of the rows that define it.
    known = set(range(problem.reserved)) | {
        c
        for kind, _, rows in blocks
        if kind.name in ("PROBE", "LINK")
        for row in rows
        for c in row[0]
    }
    for row in (row for kind, _, rows in blocks if kind.name == "ZERO" for row in rows):
        if row[0] and (newest := max(row[0])) not in known:
            x[newest] -= evaluate(row, x) / row[1][row[0].index(newest)]
    binaries = [
        float(i == o)
        for zs, (o,) in zip(built.binaries, point.node, strict=True)
        for i in range(len(zs))
    ]
    return np.append(x, binaries)


@pytest.mark.parametrize(
    "example", ["choose_stones", "choose_icy_ramp", "choose_monkey_bars", "run", "flying_trot"]
)
def test_at_full_size_the_searchs_answer_satisfies_every_row_of_gurobis_model(example, environment):
    if example.startswith("choose"):
        problem = describe(rtplan.load_scenario(example))
    else:
        robot = rtplan.load_robot("biped" if example == "run" else "quadruped")
        keys = {"terrain": tiles(-0.6, -0.4, 4, 2, 0.4), "gait": {"name": example, "steps": 6}}
        goal = Goal(com=(0.5, 0, robot.com_height))
        problem = describe(rtplan.Scenario(robot=robot, goal=goal, dt=0.04, **keys))
    best = search(problem, Budget(gap=1e-6, nodes=8)).best
    built = gurobi.GurobiModel(problem, environment)
    model = built.model
    model.update()
    assert model.NumVars > 400
    x = values_in(built, problem, best)

    def linear(expression):
        terms = range(expression.size())
        return expression.getConstant() + sum(
            expression.getCoeff(i) * x[expression.getVar(i).index] for i in terms
        )

    def quadratic(expression):
        return linear(expression.getLinExpr()) + sum(
            expression.getCoeff(i) * x[expression.getVar1(i).index] * x[expression.getVar2(i).index]
            for i in range(expression.size())
        )

    rows = [(linear(model.getRow(c)), c.Sense, c.RHS) for c in model.getConstrs()]
    rows += [(quadratic(model.getQCRow(c)), c.QCSense, c.QCRHS) for c in model.getQConstrs()]
    indicators = [model.getGenConstrIndicator(c) for c in model.getGenConstrs()]
    rows += [(linear(row), sense, rhs) for z, on, row, sense, rhs in indicators if x[z.index] == on]
    rows += [(x[v.index], GRB.GREATER_EQUAL, v.LB) for v in model.getVars()]
    assert len(rows) > model.NumConstrs + model.NumQConstrs + model.NumVars + 50
    excess = [{"<": v - rhs, ">": rhs - v, "=": abs(v - rhs)}[sense] for v, sense, rhs in rows]
    assert max(excess) < 1e-6
    assert quadratic(model.getObjective()) == pytest.approx(best.cost, rel=1e-5)
