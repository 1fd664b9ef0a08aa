"""A motion as a nonlinear program for Fatrop, read from the rows that rtplan assembles.

Linearised about zero, the rows hold every limit and cost, and all of the dynamics but
lever × force. That product is added here from the probes. Footholds and times must be fixed.
"""

from collections import defaultdict
from typing import NamedTuple

import casadi
import numpy as np
from general_solvers import Row

from rtplan._core.problem import Product
from rtplan._core.rows import Kind
from rtplan.model.angles import Array
from rtplan.momentum.formulation import Formulation, costs_of
from rtplan.momentum.motion import ControlProblem

STATES = SLOTS = 9
# Of the probes: a contact's slots, then those of an interval's last row.
FORCE, LEVER, COP, TORSION = slice(0, 3), slice(3, 6), slice(6, 8), 8
COM, VELOCITY, MOMENTUM_CHANGE = slice(0, 3), slice(3, 6), slice(6, 9)
# Rounds the tip of a friction cone from the inside, in M g.
ROUNDING = 1e-3
# ‖f‖ ≤ h is written √(‖f‖² + c² h²) ≤ √(1 + c²) h: the same cone, without the kink on its axis.
AXIAL = 10.0

Block = tuple[Kind, int, list[Row]]


class Limit(NamedTuple):
    value: casadi.SX
    low: float
    high: float


def formulation(motion: ControlProblem) -> Formulation:
    """That of `refined`, before any soft bound or damping."""
    costs = costs_of(motion.scenario, motion.horizon.goal, relaxed=False)
    return Formulation(Product.LINEARISED, costs)


class Model:
    """Stage t holds the state at knot t and the wrenches of interval t. Stage 0 has no state.

    `pushed` is the same motion from other initial momenta. The program's one parameter selects it,
    so that one compilation serves both.
    """

    def __init__(self, motion: ControlProblem, pushed: ControlProblem) -> None:
        self.dt = np.diff(motion.horizon.time) / motion.units.time
        self.shape = len(self.dt), len(motion.horizon.robot.effectors) + 1, SLOTS
        self.push = casadi.SX.sym("push")
        program, other = (
            one.program(formulation(one), np.zeros(self.shape)) for one in (motion, pushed)
        )
        self.x = casadi.SX.sym("x", program.variables)
        self.blocks: dict[Kind, list[Block]] = defaultdict(list)
        for (kind, tag, rows), (_, _, moved) in zip(program.blocks(), other.blocks(), strict=True):
            both = zip(rows, moved, strict=True)
            self.blocks[Kind(kind)].append((kind, tag, [self._either(*pair) for pair in both]))
        known = {Kind.ZERO, Kind.NONNEGATIVE, Kind.CONE, Kind.SQUARES, Kind.PROBE}
        if self.blocks.keys() - known:
            raise ValueError("the motion has rows that this model does not read")
        self._read_dynamics()
        self.cost = casadi.sumsqr(
            casadi.vertcat(
                *(self._staged([row])[1] for *_, rows in self.blocks[Kind.SQUARES] for row in rows)
            )
        )
        self.limits: list[list[Limit]] = [[] for _ in self.states]
        self._add_ranges()
        self._add_cones()

    def _either(self, row: Row, pushed: Row) -> Row:
        if row[:2] != pushed[:2]:
            raise ValueError("a push may change only the rows' constants")
        return *row[:2], row[2] + self.push * (pushed[2] - row[2])

    def _value(self, rows: list[Row]) -> casadi.SX:
        return casadi.vertcat(
            *(
                sum((w * self.x[c] for c, w in zip(columns, weights, strict=True)), constant)
                for columns, weights, constant in rows
            )
        )

    def _read_dynamics(self) -> None:
        """An interval's variables are r and v after it, its wrenches, and k after it."""
        intervals, per_interval, _ = self.shape
        self.probes = casadi.SX.zeros(intervals * per_interval * SLOTS)
        moments = [casadi.SX.zeros(3) for _ in range(intervals)]
        firsts = []
        for _, slot, rows in self.blocks[Kind.PROBE]:
            t, effector = divmod(slot // SLOTS, per_interval)
            probe = self._value(rows)
            if effector < per_interval - 1:
                moments[t] += self.dt[t] * casadi.cross(probe[LEVER], probe[FORCE])
            else:
                probe[MOMENTUM_CHANGE] += moments[t]
                firsts.append(rows[0][0][0])
            self.probes[slot : slot + SLOTS] = probe
        spans = list(zip(firsts, [*firsts[1:], self.x.numel()], strict=True))
        self.states = [[], *([*range(a, a + 6), *range(b - 3, b)] for a, b in spans)]
        self.controls = [*(list(range(a + 6, b - 3)) for a, b in spans), []]
        self.order = [c for x, u in zip(self.states, self.controls, strict=True) for c in x + u]
        self.stage = {c: t for t, x in enumerate(self.states) for c in x + self.controls[t]}

        # Each row says "this expression minus one state is zero". Only v is explicit as it stands.
        equalities = [row for *_, rows in self.blocks[Kind.ZERO] for row in rows]
        self.arrivals = []
        for t, moment in enumerate(moments):
            rows, after = equalities[STATES * t : STATES * (t + 1)], self.x[self.states[t + 1]]
            arrival = self._value(rows[1:6:2] + rows[0:6:2] + rows[6:])
            arrival[6:] += moment
            for part in (VELOCITY, COM, MOMENTUM_CHANGE):
                arrival[part] = casadi.substitute(arrival[part], after[part], casadi.SX.zeros(3))
                if part != VELOCITY:
                    arrival[part] = casadi.substitute(arrival[part], after[:6], arrival[:6])
            self.arrivals.append(arrival)
            # So that the changes add up to the solver's own k, defects included.
            end = (t + 1) * per_interval * SLOTS
            self.probes[end - 3 : end] += after[6:] - arrival[6:]

    def _staged(self, rows: list[Row]) -> tuple[int, casadi.SX]:
        """The rows' stage, and their values in its variables alone."""
        stages = {self.stage[column] for row in rows for column in row[0]} or {0}
        t, value = min(stages), self._value(rows)
        if len(stages) > 1:
            value = casadi.substitute(value, self.x[self.states[t + 1]], self.arrivals[t])
        return t, value

    def _add_ranges(self) -> None:
        """Parallel rows become one with two bounds, which Fatrop takes at the price of one."""
        ranges: dict[tuple[tuple[int, ...], tuple[float, ...]], list[float]] = {}
        for *_, rows in self.blocks[Kind.NONNEGATIVE]:
            for columns, weights, constant in rows:
                sign = 1.0 if weights[0] > 0 else -1.0
                key = tuple(columns), tuple(sign * weight for weight in weights)
                bounds = ranges.setdefault(key, [-np.inf, np.inf])
                if sign > 0:
                    bounds[0] = max(bounds[0], -float(constant))
                else:
                    bounds[1] = min(bounds[1], float(constant))
        for (columns, weights), bounds in ranges.items():
            t, value = self._staged([(list(columns), list(weights), 0.0)])
            self.limits[t].append(Limit(value, *bounds))

    def _add_cones(self) -> None:
        """Balls and friction cones, in forms that are smooth and convex."""
        for *_, rows in self.blocks[Kind.CONE]:
            t, value = self._staged(rows)
            head, square = value[0], casadi.sumsqr(value[1:])
            if head.is_constant():
                excess = (square - head**2) / (2 * head)
            else:
                norm = casadi.sqrt(square + (AXIAL * head) ** 2 + ROUNDING**2)
                excess = norm - np.hypot(1.0, AXIAL) * head
            self.limits[t].append(Limit(excess, -np.inf, 0.0))

    def program(self) -> tuple[dict[str, casadi.SX], Array, Array]:
        """For `casadi.nlpsol`, in Fatrop's order, with the lower and upper bounds on `g`."""
        rows: list[Limit] = []
        for t, limits in enumerate(self.limits):
            if t < len(self.arrivals):
                defect = self.x[self.states[t + 1]] - self.arrivals[t]
                rows += [Limit(defect[i], 0.0, 0.0) for i in range(STATES)]
            rows += limits
        values, low, high = zip(*rows, strict=True)
        cost, g = casadi.cse([self.cost, casadi.vertcat(*values)])
        nlp = {"x": self.x[self.order], "p": self.push, "f": cost, "g": g}
        return nlp, np.array(low), np.array(high)

    def structure(self) -> dict[str, object]:
        return {
            "structure_detection": "manual",
            "N": len(self.dt),
            "nx": [len(columns) for columns in self.states],
            "nu": [len(columns) for columns in self.controls],
            "ng": [len(limits) for limits in self.limits],
        }

    def to_probes(self, point: Array, push: float) -> Array:
        """A point of the program, laid out as rtplan's answers are."""
        read = casadi.Function("probes", [self.x[self.order], self.push], [self.probes])
        return read(point, push).full().reshape(self.shape)

    def to_point(self, probes: Array) -> Array:
        """The reverse, but for the levers. It takes k to start from zero."""
        x, flat = np.zeros(self.x.numel()), probes.ravel()
        for _, slot, rows in self.blocks[Kind.PROBE]:
            is_state = slot // SLOTS % self.shape[1] == self.shape[1] - 1
            kept = range(6) if is_state else (0, 1, 2, 6, 7, 8)
            columns = sorted({column for i in kept for column in rows[i][0]})
            matrix = np.zeros((len(kept), len(x)))
            for line, i in zip(matrix, kept, strict=True):
                line[rows[i][0]] = rows[i][1]
            x[columns] = np.linalg.lstsq(matrix[:, columns], flat[slot + np.array(kept)])[0]
        x[np.array(self.states[1:])[:, 6:]] = probes[:, -1, MOMENTUM_CHANGE].cumsum(0)
        return x[self.order]

    def cost_of(self, probes: Array, push: float) -> float:
        cost = casadi.Function("cost", [self.x[self.order], self.push], [self.cost])
        return float(cost(self.to_point(probes), push))
