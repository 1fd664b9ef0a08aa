"""Times Fatrop on the nonconvex climb, cold and warm, beside `refined` on riccati and on ECOS.

Needs the extra `bench` and a C compiler. Compiling Fatrop's functions takes minutes and is not
timed. Stops if the solvers disagree on a cost, or if an answer fails verification.
"""

import argparse
import math
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import casadi
import numpy as np
from fatrop_model import (
    COM,
    COP,
    FORCE,
    MOMENTUM_CHANGE,
    TORSION,
    VELOCITY,
    Model,
    formulation,
)
from timing import CLOCKS, best_times, machine, print_table

import rtplan
from rtplan.model.angles import Array
from rtplan.model.trajectory import Trajectory
from rtplan.momentum.effort import Effort
from rtplan.momentum.iteration import Flaw, converge
from rtplan.momentum.motion import ControlProblem, Iterate
from rtplan.momentum.refinement import RULES, Candidate, judge
from rtplan.paper.timing import climb
from rtplan.schedule.horizon import Horizon
from rtplan.verification import inspect

STEPS = (10, 20, 40)
# The warm problem's initial velocity, m/s.
PUSH = (0.03, -0.02, 0.0)
# -O3 solves 2 % faster, and takes five times as long to compile.
COMPILE = ("cc", "-O1", "-march=native", "-fno-math-errno", "-shared", "-fPIC")
# The tolerance is what rtplan asks of its optimum. The rest took the least time on a grid.
_ALWAYS = {"tolerance": 1e-5, "barrier_tol_factor": 100.0}
SETTINGS = {
    "cold": _ALWAYS | {"mu_init": 1e-2, "bound_push": 1e-3, "bound_frac": 1e-3},
    "warm": _ALWAYS | {"mu_init": 1e-6, "bound_push": 1e-4, "bound_frac": 1e-4},
}
# Of the costs, relative. Fatrop's barrier leaves up to a quarter of it.
AGREEMENT = 2e-3


class Answer(NamedTuple):
    probes: Array
    cost: float
    iterations: int


def problem_of(scenario: rtplan.Scenario, solver: str = "riccati") -> ControlProblem:
    return ControlProblem(Horizon.of(scenario), Effort(solver))


def pushed(scenario: rtplan.Scenario) -> rtplan.Scenario:
    momentum = tuple(scenario.robot.mass * speed for speed in PUSH)
    return scenario.replace(initial=scenario.initial.replace(linear_momentum=momentum))


def refine(scenario: rtplan.Scenario, solver: str, start: Array | None = None) -> Answer:
    """All of a plan but its swings: assembly, iterations, roll-out and verification."""
    motion = problem_of(scenario, solver)

    def verify(iterate: Iterate) -> tuple[Candidate, Flaw]:
        candidate = judge(motion, iterate)
        return candidate, Flaw.FLAWLESS if candidate.holds_but_for() else Flaw.LIMITS

    result = converge(motion, formulation(motion), RULES, verify, start)
    if result.ending != "accepted" or motion.fallback or result.strained:
        raise RuntimeError(f"{solver} found no plan inside the soft bounds")
    return Answer(result.last.probes, result.last.cost, motion.effort.iterations)


def standing(motion: ControlProblem, shape: tuple[int, int, int]) -> Array:
    """Where riccati starts: the feet share the weight, under a CoM over their middle."""
    probes = np.zeros(shape)
    for interval, phases in zip(probes, motion.horizon.contact_at, strict=True):
        effectors = np.flatnonzero(phases >= 0)
        contacts = motion.contacts[phases[effectors]]
        feet = contacts["is_foot"] != 0
        interval[effectors, COP] = contacts["cop"].mean(axis=-1)
        interval[effectors[feet], FORCE] = 0.0, 0.0, 1 / feet.sum()
        middle = (contacts["position"] - contacts["offset"])[feet].mean(axis=0)
        interval[-1, COM] = np.add(middle, (0.0, 0.0, 1.0))
    return probes


class Fatrop:
    """With a `folder`, the program's functions and derivatives are compiled there."""

    def __init__(self, model: Model, folder: Path | None) -> None:
        self.model = model
        self.source, self.low, self.high = model.program()
        self.options = model.structure() | {
            "equality": (self.low == self.high).tolist(),
            "print_time": False,
        }
        if folder:
            solver = casadi.nlpsol("fatrop", "fatrop", self.source, self.options)
            code = casadi.CodeGenerator("nlp.c")
            for function in (solver.oracle(), *map(solver.get_function, solver.get_function())):
                code.add(function)
            self.source = str(folder / f"nlp{len(model.dt)}.so")
            subprocess.run([*COMPILE, code.generate(f"{folder}/"), "-o", self.source], check=True)

    def calls(
        self, start: Array, push: float, settings: dict[str, float]
    ) -> tuple[Callable[[], object], Callable[[], Answer]]:
        """The bare solve, on buffers so that Python converts nothing, and what reads its answer."""
        options = self.options | {"fatrop": settings | {"print_level": 0}}
        solver = casadi.nlpsol("fatrop", "fatrop", self.source, options)
        point = self.model.to_point(start)
        inputs = {"x0": point, "p": np.array([push]), "lbg": self.low, "ubg": self.high}
        inputs |= {"lbx": np.full_like(point, -np.inf), "ubx": np.full_like(point, np.inf)}
        outputs = {"x": np.empty_like(point), "f": np.empty(1)}
        buffer, solve = solver.buffer()
        for name, array in inputs.items():
            buffer.set_arg(solver.index_in(name), memoryview(array))
        for name, array in outputs.items():
            buffer.set_res(solver.index_out(name), memoryview(array))

        def call(_alive: object = (solver, buffer, inputs, outputs)) -> None:
            solve()

        def read() -> Answer:
            if not (stats := buffer.stats())["success"]:
                raise RuntimeError(f"Fatrop gave up after {stats['iter_count']} iterations")
            probes = self.model.to_probes(outputs["x"], push)
            return Answer(probes, outputs["f"].item(), stats["iter_count"])

        return call, read


def rolled_out(motion: ControlProblem, plan: Trajectory, probes: Array) -> Trajectory:
    """The wrenches of `probes` on the contacts of `plan`, integrated exactly in SI units."""
    scenario, units = motion.scenario, motion.units
    mass, initial, dt = scenario.robot.mass, scenario.initial, np.diff(plan.time)[:, None]

    def integral(first: Array, rates: Array) -> Array:
        return np.vstack((first, dt * rates)).cumsum(axis=0)

    force = units.world_vector(probes[:, :-1, FORCE], units.force)
    cop = probes[:, :-1, COP] * units.length
    torque = probes[:, :-1, TORSION] * units.force * units.length
    weight = 0.0, 0.0, -mass * scenario.gravity
    velocity = integral(initial.linear_momentum, force.sum(axis=1) + weight) / mass
    com = integral(initial.com, (velocity[:-1] + velocity[1:]) / 2)
    mean_com = com[:-1] + dt * (2 * velocity[:-1] + velocity[1:]) / 6
    point = plan.position + np.einsum("teij,tej->tei", plan.rotation[..., :2], cop)
    moment = np.cross(point - mean_com[:, None], force) + torque[..., None] * plan.rotation[..., 2]
    return replace(
        plan, force=force, cop=cop, torque=torque, com=com, linear_momentum=mass * velocity,
        angular_momentum=integral(initial.angular_momentum, moment.sum(axis=1)),
    )  # fmt: skip


def true_probes(motion: ControlProblem, plan: Trajectory, probes: Array) -> Array:
    """`probes` with the states that their wrenches really give. Raises if those break a limit."""
    true, units = rolled_out(motion, plan, probes), motion.units
    findings = inspect(motion.horizon, true)
    if findings.faults or findings.breaches:
        raise RuntimeError(f"an answer fails verification: {findings.faults or findings.breaches}")
    probes = probes.copy()
    states = probes[:, -1]
    states[:, COM] = units.point(true.com[1:])
    states[:, VELOCITY] = units.vector(true.linear_momentum[1:], units.impulse)
    states[:, MOMENTUM_CHANGE] = units.vector(
        np.diff(true.angular_momentum, axis=0), units.momentum
    )
    return probes


class Result(NamedTuple):
    ms: float
    iterations: int
    cost: float
    true_cost: float
    """Of the rolled-out motion."""
    com_error: float
    """The largest difference between the solver's CoM and the rolled-out one, m."""
    momentum_error: float
    """The same of the angular momentum, N·m·s."""


def compare(
    scenario: rtplan.Scenario, folder: Path | None, repeats: int, clock: str = "cpu"
) -> dict[tuple[str, str], Result]:
    """By start and solver. Each warm solve starts from the same solver's cold answer."""
    scenarios = {"cold": scenario, "warm": pushed(scenario)}
    motions = {start: problem_of(one) for start, one in scenarios.items()}
    model = Model(*motions.values())
    fatrop, plan = Fatrop(model, folder), rtplan.plan(scenario, solver="riccati")
    guesses = {"riccati": None, "ecos": None, "fatrop": standing(motions["cold"], model.shape)}
    calls, results = {}, {}
    for push, (start, motion) in enumerate(motions.items()):
        for solver, guess in guesses.items():
            if solver == "fatrop":
                call, read = fatrop.calls(guess, float(push), SETTINGS[start])
                call()
            else:
                call = read = partial(refine, scenarios[start], solver, guess)
            calls[start, solver], answer = call, read()
            guesses[solver], true = answer.probes, true_probes(motion, plan, answer.probes)
            error = (answer.probes - true)[:, -1]
            results[start, solver] = result = Result(
                math.nan,
                answer.iterations,
                answer.cost,
                model.cost_of(true, push),
                np.abs(error[:, COM]).max() * motion.units.length,
                np.abs(error[:, MOMENTUM_CHANGE].cumsum(axis=0)).max() * motion.units.momentum,
            )
            if not math.isclose(result.cost, results[start, "riccati"].cost, rel_tol=AGREEMENT):
                raise RuntimeError(f"{solver} and riccati disagree on the {start} cost: {results}")
    ms = best_times(calls, repeats, clock)
    return {key: result._replace(ms=ms[key]) for key, result in results.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, nargs="+", choices=STEPS, default=STEPS)
    parser.add_argument("--repeats", type=int, default=15, help="runs of each; the best counts")
    parser.add_argument("--clock", choices=CLOCKS, default="cpu")
    parser.add_argument("--interpret", action="store_true", help="compile nothing; slows Fatrop")
    options = parser.parse_args()
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        folder = None if options.interpret else Path(scratch)
        for steps in options.steps:
            results = compare(climb(steps), folder, max(options.repeats, 1), options.clock)
            for (start, solver), one in results.items():
                ratio = one.ms / results[start, "riccati"].ms
                work = f"{one.ms:.1f}", f"{ratio:.1f}", str(one.iterations)
                costs = f"{one.cost:.6f}", f"{one.true_cost:.6f}"
                errors = f"{one.com_error:.0e}", f"{one.momentum_error:.0e}"
                rows.append([str(steps), start, solver, *work, *costs, *errors])

    print(f"{machine()}, CasADi {casadi.__version__}. Best {options.clock} time.\n")
    header = "Intervals", "Start", "Solver", "ms", "Over riccati", "Iterations", "Cost"
    print_table((*header, "True cost", "Error in r, m", "Error in k, N·m·s"), rows)


if __name__ == "__main__":
    main()
