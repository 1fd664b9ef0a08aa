"""One scenario's motion: solves convex models of it, and rolls their wrenches out."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rtplan._core.assembly import assemble
from rtplan._core.conic import to_conic
from rtplan._core.guesses import true_error
from rtplan._core.problem import COP, FORCE, SLOTS, TWIST, Problem, Product
from rtplan._core.rollout import roll_out
from rtplan._core.tables import poses_by_interval
from rtplan.model.angles import Array
from rtplan.model.trajectory import Trajectory
from rtplan.momentum import description
from rtplan.momentum.attitude import attitude_along
from rtplan.momentum.effort import Effort
from rtplan.momentum.formulation import Formulation
from rtplan.momentum.heading import heading_along
from rtplan.momentum.reserved import Reserved, Spans
from rtplan.momentum.units import Units
from rtplan.schedule.horizon import Horizon
from rtplan.solvers import clarabel, ecos, riccati
from rtplan.solvers.outcome import Status

# ECOS has no quadratic cost. Many small cones stand in for it better than one large one.
SQUARES_PER_CONE = 6
# The cost is scaled as if each interval took this long, so that finer ones need no more iterations.
_COSTED_INTERVAL = 5.0


class Accuracy(NamedTuple):
    feasibility: float
    optimality: float


FINE = Accuracy(1e-7, 1e-5)
FINEST = Accuracy(1e-10, 1e-8)
# Of the linearisation, in M h √(g h): a tenth of what still counts as being at rest.
NEGLIGIBLE_ERROR = 3e-4


def cost_scale(how: Formulation, time: Array) -> float:
    """What the cost is multiplied by for the solver, given the dimensionless knots."""
    intervals = len(time) - 1
    scale = _COSTED_INTERVAL * intervals / float(time[-1])
    return scale / max(how.costs.heaviness, how.expected_cost * scale / intervals)


class Iterate(NamedTuple):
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
    error: float
    """Of the linearisation: how far the convex problem's angular momentum is from that, N·m·s."""


class ControlProblem:
    def __init__(self, horizon: Horizon, effort: Effort, spans: Spans | None = None) -> None:
        self.horizon, self.scenario, self.effort = horizon, horizon.scenario, effort
        self.solver = effort.solver
        self.fallback: str | None = None
        """Why the solver fell back on ECOS, if it did."""
        self.infeasible = False
        """Whether the latest problem was proved to have no solution."""
        with effort.stage("assemble"):
            self.heading, self.attitude = heading_along(horizon), attitude_along(horizon)
            units = self.units = Units(horizon, self.heading.item(0))
            self.bounds = description.soft_bounds(horizon, units)
            self.reserved = Reserved(horizon, units, spans)
            self.problem = Problem(
                description.task(horizon, units, self.bounds, self.reserved.program.variables),
                horizon.time / units.time,
                description.facing_table(self.heading[0], units),
                horizon.contact_at,
                description.contact_table(horizon, units),
                description.target_table(horizon, units),
                self.reserved.switches,
                description.momentum_table(horizon, units),
            )
            if limbs := description.limb_tables(horizon, self.heading[0], self.attitude, units):
                self.problem.limit_limbs(*limbs)

    def solve(
        self, how: Formulation, accuracy: Accuracy, guess: Array | None = None
    ) -> Iterate | None:
        """None if the problem has no solution, or the solver found none."""
        if (answer := self.answer(how, accuracy, guess)) is None:
            return None
        with self.effort.stage("rollout"):
            return self.roll_out(*answer)

    def answer(
        self, how: Formulation, accuracy: Accuracy, guess: Array | None
    ) -> tuple[Array, Array, float] | None:
        """The same before its roll-out: the probes, the variables and the cost."""
        with self.effort.stage("assemble"):
            program = assemble(self.problem, how.for_core(), guess)
            program.extend(self.reserved.program)
        if self.solver == "riccati" and how.product != Product.MATRICES:
            with self.effort.stage("solve"):
                outcome = riccati.solve(program, *accuracy)
        else:
            scale = cost_scale(how, self.horizon.time / self.units.time)
            with self.effort.stage("assemble"):
                conic = to_conic(program, SQUARES_PER_CONE, scale)
            with self.effort.stage("solve"):
                solver = clarabel if how.product == Product.MATRICES else ecos
                outcome = solver.solve(conic, *accuracy)
            outcome = replace(outcome, cost=outcome.cost / scale)
        self.infeasible = outcome.status is Status.INFEASIBLE
        self.effort.rounds += 1
        self.effort.iterations += outcome.iterations
        if not outcome.has_point:
            return None
        intervals, effectors = self.horizon.contact_at.shape
        with self.effort.stage("rollout"):
            probes = program.probe(outcome.x, intervals * (effectors + 1) * SLOTS)
        return probes.reshape(intervals, -1, SLOTS), outcome.x, outcome.cost

    def fall_back(self, why: str) -> None:
        """From here on ECOS solves."""
        self.solver, self.fallback = "ecos", f"riccati {why}"

    def roll_out(self, probes: Array, x: Array, cost: float) -> Iterate:
        """`x` starts with the reserved variables."""
        scenario, horizon, units = self.scenario, self.horizon, self.units
        position = self.reserved.positions(x)
        loads, initial, push = probes[:, :-1], horizon.initial, scenario.external_force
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
            np.array((push[0], push[1], push[2] - units.force)),
            scenario.robot.mass,
            scenario.integration == "euler",
        )
        error = true_error(self.problem, probes, states[2], units.momentum)
        return Iterate(probes, cost, position, force, cop, torque, states, error)

    def trajectory(self, iterate: Iterate) -> Trajectory:
        with self.effort.stage("rollout"):
            com, linear_momentum, angular_momentum = iterate.states
            # An idle limb waits at the CoM for its swing, which only the final candidate gets.
            contact_at, turns = self.horizon.contact_at, self.horizon.schedule.phases["rotation"]
            position, rotation = poses_by_interval(contact_at, iterate.position, turns, com)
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
                tilt=self.attitude.tilt,
                heel_lift=self.attitude.heel_lift,
            )
