"""One scenario's motion: solves convex models of it, and rolls their wrenches out."""

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from rtplan._core.assembly import assemble
from rtplan._core.conic import to_conic
from rtplan._core.footholds import Shifts
from rtplan._core.problem import COP, FORCE, SLOTS, TWIST, Problem, Product
from rtplan._core.riccati import Answer
from rtplan._core.rollout import roll_out
from rtplan._core.rows import Program
from rtplan._core.tables import poses_by_interval
from rtplan.model.angles import Array
from rtplan.model.robot import biped_feet, outward
from rtplan.model.trajectory import Trajectory
from rtplan.momentum import description
from rtplan.momentum.effort import Effort
from rtplan.momentum.formulation import Formulation, Prices
from rtplan.momentum.heading import heading_along
from rtplan.momentum.units import Units
from rtplan.schedule.horizon import Horizon
from rtplan.solvers import clarabel, ecos, riccati
from rtplan.solvers.outcome import Outcome, Status

# ECOS has no quadratic cost. Many small cones stand in for it better than one large one.
SQUARES_PER_CONE = 6
# The cost is scaled as if each step took this long, so that finer steps need no more iterations.
_COSTED_STEP = 5.0


class Accuracy(NamedTuple):
    feasibility: float
    optimality: float


class Rules(NamedTuple):
    """When the compiled rounds end. Gaps are in M h √(g h)."""

    accuracy: Accuracy
    negligible_gap: float
    stalled_gap: float
    """Enough, once further rounds gain little."""
    least_damping: float
    max_rounds: int


@cache
def _for_core(rules: Rules) -> dict[str, object]:
    return rules._asdict() | {"tolerance": rules.accuracy._asdict()}


def cost_scale(how: Formulation, time: Array) -> float:
    """What the cost is multiplied by for the solver, given the dimensionless knots."""
    steps = len(time) - 1
    scale = _COSTED_STEP * steps / float(time[-1])
    return scale / max(how.costs.heaviness, how.expected_cost * scale / steps)


@dataclass(frozen=True, eq=False)
class Iterate:
    """The answer to one convex problem, and what its wrenches really do."""

    probes: Array
    """(N, E+1, SLOTS), as `assemble` describes them."""
    cost: float
    position: Array
    """(C, 3) of each contact."""
    force: Array
    cop: Array
    torque: Array
    states: Array
    """(3, N+1, 3) CoM, linear and angular momentum, rolled out."""
    modelled_momentum: Array
    """(N+1, 3) angular momentum according to the convex problem."""

    @property
    def gap(self) -> float:
        """N·m·s."""
        return float(np.maximum.reduce(abs(self.modelled_momentum - self.states[2]), axis=None))


class Motion:
    def __init__(self, horizon: Horizon, effort: Effort) -> None:
        self.horizon, self.scenario, self.effort = horizon, horizon.scenario, effort
        self.solver = effort.solver
        self.fallback: str | None = None
        """Why ECOS took over, if it did."""
        self.infeasible = False
        """Whether the latest problem was proved to have no solution."""
        with effort.stage("assemble"):
            self.heading = heading_along(horizon)
            units = self.units = Units(horizon, self.heading.item(0))
            self.bounds = description.soft_bounds(horizon, units)
            limbs, feet = horizon.robot.effectors, biped_feet(horizon.robot)
            sides = {e: outward(limbs[name]) for e, name in enumerate(limbs) if name in feet}
            self._footholds = Shifts(horizon, units.length, self.scenario.weights.foothold, sides)
            self._problem = Problem(
                description.task(horizon, units, self.bounds, self._footholds.program.variables),
                horizon.time / units.time,
                description.facing_table(self.heading[0], units),
                horizon.contact_at,
                description.contact_table(horizon, units),
                description.target_table(horizon, units),
            )

    @property
    def has_targets(self) -> bool:
        return self.horizon.goal.com is not None or bool(self.horizon.waypoints)

    def solve(
        self, how: Formulation, accuracy: Accuracy, guess: Array | None = None
    ) -> Iterate | None:
        """None if the problem has no solution, or the solver found none."""
        with self.effort.stage("assemble"):
            program = assemble(self._problem, how.for_core(), guess)
            program.extend(self._footholds.program)
        if self.solver == "riccati" and how.product != Product.MATRICES:
            with self.effort.stage("solve"):
                outcome = riccati.solve(program, *accuracy)
        else:
            outcome = self._solve_conic(program, how, accuracy)
        self.infeasible = outcome.status is Status.INFEASIBLE
        self.effort.rounds += 1
        self.effort.iterations += outcome.iterations
        if not outcome.has_point:
            return None
        with self.effort.stage("rollout"):
            steps, effectors = self.horizon.contact_at.shape
            probes = program.probe(outcome.x, steps * (effectors + 1) * SLOTS)
            position = self._footholds.positions(outcome.x)
            return self._roll_out(probes.reshape(steps, -1, SLOTS), position, outcome.cost)

    def _solve_conic(self, program: Program, how: Formulation, accuracy: Accuracy) -> Outcome:
        scale = cost_scale(how, self.horizon.time / self.units.time)
        with self.effort.stage("assemble"):
            conic = to_conic(program, SQUARES_PER_CONE, scale)
        with self.effort.stage("solve"):
            solve = clarabel.solve if how.product == Product.MATRICES else ecos.solve
            outcome = solve(conic, *accuracy)
        return replace(outcome, cost=outcome.cost / scale)

    def refine(
        self,
        how: Formulation,
        under_strain: Prices,
        rules: Rules,
        guess: Array | None = None,
        seconds: float = math.inf,
    ) -> tuple[Iterate | None, Answer]:
        """All the linearised rounds at once, on the structured solver. Standing needs no guess."""
        with self.effort.stage("solve"):
            extra = self._footholds.program
            answer = riccati.workspace().refine(
                self._problem,
                extra,
                how.for_core(),
                vars(under_strain),
                _for_core(rules),
                guess,
                seconds,
            )
            riccati.release_if_large()
        self.effort.move(answer.assembly_seconds, "solve", "assemble")
        self.effort.rounds += answer.rounds
        self.effort.iterations += answer.iterations
        if answer.ending != "converged":
            return None, answer
        with self.effort.stage("rollout"):
            position = self._footholds.positions(answer.x)
            return self._roll_out(answer.probes, position, answer.cost), answer

    def hand_over(self, why: str) -> None:
        """From here on ECOS solves."""
        self.solver, self.fallback = "ecos", f"riccati {why}"

    def _roll_out(self, probes: Array, position: Array, cost: float) -> Iterate:
        scenario, horizon, units = self.scenario, self.horizon, self.units
        loads, initial, (x, y, z) = probes[:, :-1], horizon.initial, scenario.external_force
        force = units.world_vector(loads[..., FORCE : FORCE + 3], units.force)
        cop = loads[..., COP : COP + 2] * units.length
        torque = loads[..., TWIST] * (units.force * units.length)
        states = roll_out(
            horizon.time,
            horizon.contact_at,
            position,
            horizon.schedule.phases["rotation"].copy(),
            force,
            cop,
            torque,
            np.array([initial.com, initial.linear_momentum, initial.angular_momentum]),
            np.array((x, y, z - units.force)),
            scenario.robot.mass,
            scenario.integration == "euler",
        )
        changes = units.world_vector(probes[:, -1, 6:], units.momentum)
        modelled = np.concatenate((states[2, :1], changes)).cumsum(axis=0)
        return Iterate(probes, cost, position, force, cop, torque, states, modelled)

    def trajectory(self, iterate: Iterate) -> Trajectory:
        with self.effort.stage("rollout"):
            com, linear_momentum, angular_momentum = iterate.states
            # An idle limb waits at the CoM for its swing, which only the final candidate gets.
            turns = self.horizon.schedule.phases["rotation"]
            position, rotation = poses_by_interval(
                self.horizon.contact_at, iterate.position, turns, com
            )
            return Trajectory(
                time=self.horizon.time,
                com=com,
                linear_momentum=linear_momentum,
                angular_momentum=angular_momentum,
                heading=self.heading[0],
                effectors=tuple(self.scenario.robot.effectors),
                active=self.horizon.active,
                position=position,
                rotation=rotation,
                force=iterate.force,
                cop=iterate.cop,
                torque=iterate.torque,
            )
