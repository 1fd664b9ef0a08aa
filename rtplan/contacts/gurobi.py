"""A window's MIQCQP as a Gurobi model, with one binary for each option."""

import math
import time
from collections.abc import Sequence

import gurobipy as gp
import numpy as np
from gurobipy import GRB

from rtplan._core.rows import Kind
from rtplan.contacts.answer import Answer, Budget, Exclusion, solve_node
from rtplan.contacts.choices import RegionChoice
from rtplan.contacts.miqcqp import Miqcqp
from rtplan.model.angles import Array

Row = tuple[list[int], list[float], float]

_TOO_LARGE = 10010


class Unavailable(Exception):
    """Gurobi is installed, but its licence does not let it solve this model."""


def open_environment() -> gp.Env:
    """A silent one: the licence banner would land on stdout."""
    try:
        environment = gp.Env(empty=True)
        environment.setParam("OutputFlag", 0)
        environment.start()
    except gp.GurobiError as error:
        raise Unavailable(f"Gurobi has no usable licence ({error})") from None
    return environment


class GurobiModel:
    def __init__(self, problem: Miqcqp, environment: gp.Env) -> None:
        self.model = model = gp.Model("contacts", env=environment)
        # A slip that made the model non-convex should be an error, not a slow solve.
        model.Params.NonConvex = 0
        self.program = problem.program(problem.root, linked=False)
        self.x = list(model.addVars(self.program.variables, lb=-GRB.INFINITY, name="x").values())
        self._cost = gp.QuadExpr()
        self._links: dict[int, list[list[Row]]] = {}
        for kind, tag, rows in self.program.blocks():
            if kind == Kind.LINK:
                self._links.setdefault(tag, []).append(rows)
            elif kind != Kind.PROBE:
                self._add_block(kind, rows)
        model.setObjective(self._cost)
        self.binaries = [self._add_choice(problem, index) for index in range(len(problem.choices))]

    def _affine(self, row: Row) -> gp.LinExpr:
        columns, weights, constant = row
        return gp.LinExpr(weights, [self.x[column] for column in columns]) + constant

    def _squares(self, rows: Sequence[Row]) -> gp.QuadExpr:
        total = gp.QuadExpr()
        for term in map(self._affine, rows):
            total.add(term * term)
        return total

    def _add_block(self, kind: Kind, rows: list[Row]) -> None:
        if kind == Kind.SQUARES:
            self._cost.add(self._squares(rows))
        elif kind == Kind.LINEAR:
            self._cost.add(gp.quicksum(map(self._affine, rows)))
        elif kind == Kind.PARABOLOID:
            self.model.addQConstr(self._squares(rows[1:]) <= self._affine(rows[0]))
        elif kind == Kind.CONE:
            # A radius is a constant, or one variable: the normal force of a friction cone.
            for column in rows[0][0]:
                self.x[column].LB = 0.0
            self.model.addQConstr(self._squares(rows[1:]) <= self._squares(rows[:1]))
        else:
            for row in rows:
                self.model.addLConstr(self._affine(row), _sense(kind), 0.0)

    def _add_choice(self, problem: Miqcqp, index: int) -> list[gp.Var]:
        """Indicator constraints, so that no big-M lets a nearly zero binary leak force."""
        choice = problem.choices[index]
        binaries = list(
            self.model.addVars(choice.size, vtype=GRB.BINARY, name=f"z{index}").values()
        )
        self.model.addLConstr(gp.quicksum(binaries), GRB.EQUAL, 1.0)
        for option, binary in enumerate(binaries):
            implied = [
                (self._affine(_sparse(row)), _sense(kind))
                for kind, rows in choice.rows((option,))
                for row in rows
            ]
            if isinstance(choice, RegionChoice):
                implied += [(term, GRB.EQUAL) for term in self._turn_cone(choice, option)]
            for term, sense in implied:
                self.model.addGenConstrIndicator(binary, True, term, sense, 0.0)
        return binaries

    def _turn_cone(self, choice: RegionChoice, option: int) -> list[gp.LinExpr]:
        """Terms that vanish when each world force is its unit cone's, turned and sized."""
        to_world = np.zeros((3, 3))
        if option < len(choice.sites):
            site = choice.sites[option]
            to_world = site.frame * (site.friction, site.friction, 1.0)
        return [
            gp.quicksum(
                float(w) * self._affine(local) for w, local in zip(weights, rows[3:], strict=True)
            )
            - self._affine(world)
            for rows in self._links.get(choice.slot, ())
            for weights, world in zip(to_world, rows[:3], strict=True)
        ]


def _sparse(row: Array) -> Row:
    columns = np.flatnonzero(row[:-1])
    return columns.tolist(), row[columns].tolist(), float(row[-1])


def _sense(kind: Kind) -> str:
    return GRB.EQUAL if kind == Kind.ZERO else GRB.GREATER_EQUAL


def solve(
    problem: Miqcqp, budget: Budget, excluded: Sequence[Exclusion], environment: gp.Env
) -> Answer:
    if not all(problem.root):
        return Answer(None, math.inf, 0, True)
    built = GurobiModel(problem, environment)
    with built.model as model:
        for pairs in excluded:
            taken = gp.quicksum(built.binaries[choice][option] for choice, option in pairs)
            model.addLConstr(taken, GRB.LESS_EQUAL, len(pairs) - 1)
        model.Params.MIPGap = budget.gap
        _optimise(model, budget)
        if model.Status == GRB.INF_OR_UNBD:
            model.Params.DualReductions = 0
            _optimise(model, budget)
        finished = model.Status in (GRB.OPTIMAL, GRB.INFEASIBLE)
        nodes = int(model.NodeCount)
        if not model.SolCount:
            return Answer(None, math.inf if finished else 0.0, nodes, finished)
        node = tuple((int(np.argmax([z.X for z in binaries])),) for binaries in built.binaries)
        bound = max(model.ObjBound if model.IsMIP else model.ObjVal, 0.0)
    # With the binaries rounded, the continuous part is solved again exactly.
    best = solve_node(problem, node, budget.gap)
    return Answer(
        best, min(bound, best.cost) if best else bound, nodes, finished and best is not None
    )


def _optimise(model: gp.Model, budget: Budget) -> None:
    model.Params.TimeLimit = min(max(budget.deadline - time.monotonic(), 0.0), GRB.INFINITY)
    try:
        model.optimize()
    except gp.GurobiError as error:
        if error.errno == _TOO_LARGE:
            raise Unavailable(
                f"Gurobi's licence is too small for this model of {model.NumVars} variables "
                "(the evaluation licence that comes with gurobipy stops at 200)"
            ) from None
        raise Unavailable(f"Gurobi could not solve the model ({error})") from None
    if model.Status == GRB.INTERRUPTED:
        raise KeyboardInterrupt
