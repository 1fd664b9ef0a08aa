"""Seeded orders and terrains for the loop, judged by the centroidal plant's own motion."""

import cmath
import math
from dataclasses import dataclass, field

import numpy as np
from terrains import slab, stone, stone_field

import rtplan
from rtplan.sim.centroidal import CentroidalPlant
from rtplan.sim.disturbances import Faults
from rtplan.sim.session import simulation

# The fastest forward velocity that each gait is ordered to, in √(g h).
BIPEDS = {"walk": 0.2, "run": 0.38}
QUADRUPEDS = {
    "crawl": 0.25,
    "trot": 0.7,
    "flying_trot": 0.7,
    "pace": 0.6,
    "bound": 0.6,
    "pronk": 0.6,
}
GAITS = {"biped": BIPEDS, "g1": BIPEDS, "quadruped": QUADRUPEDS, "go2": QUADRUPEDS}


@dataclass
class Trial:
    """A robot in lockstep."""

    running: object
    cycles: list = field(default_factory=list)

    def __post_init__(self):
        self.planner = self.running.partner.loop.planner
        self.running.partner.watch = lambda _, cycle: self.cycles.append(cycle)

    def wait(self, seconds):
        self.running.run(self.running.time + seconds)

    def velocity(self, seconds):
        """Forward, sideways and yaw rate over that long, in the heading's frame."""
        way, first = 0j, self.running.plant.qpos[3]
        for _ in range(ticks := round(seconds / self.running.plant.period)):
            x, y, _, heading = self.running.plant.qpos[:4]
            self.running.tick()
            way += (complex(*self.running.plant.com[:2]) - complex(x, y)) * cmath.exp(-1j * heading)
        turn = self.running.plant.qpos[3] - first
        return np.array((way.real, way.imag, turn)) / (ticks * self.running.plant.period)

    def stop(self):
        """Seconds until it stands for good."""
        self.planner.stop()
        since = moving = self.running.time
        while self.running.time < min(moving + 0.5, since + 10) and not self.running.fall:
            self.running.tick()
            moving = moving if self.running.standing else self.running.time
        return math.inf if self.running.fall else moving - since


def simulated(scenario, solver):
    return simulation(scenario, CentroidalPlant(scenario, Faults()), solver=solver)


def random_orders(robot, gait, seed, solver):
    """Velocities, gaits and stops at random moments; then that gait at a velocity, and a stop.

    Returns the error as a share of that velocity, the time to rest, and the cycles with no plan.
    """
    random, fastest = np.random.default_rng(seed), GAITS[robot]
    body = rtplan.load_robot(robot)
    unit, speed = math.sqrt(body.com_height / 9.81), math.sqrt(body.com_height * 9.81)
    period = rtplan.Scenario(robot=body, gait=gait).gait.period

    def any_velocity(gait):
        most = fastest[gait] * speed
        sideways = 0.04 * speed if fastest is BIPEDS else 0.4 * most
        forward = most * random.choice([-0.6, 1]) * random.uniform(0.4, 1)
        return np.array((forward, *random.uniform(-1, 1, 2) * (sideways, 0.08 / unit)))

    now = random.choice(list(fastest))
    with simulated(rtplan.Scenario(robot=body, gait=now), solver) as running:
        trial = Trial(running)
        for order in ["velocity", *random.choice(["velocity", "gait", "stop"], 3)]:
            if order == "velocity":
                trial.planner.set_velocity(*0.8 * any_velocity(now))
            elif order == "gait":
                trial.planner.set_gait(now := str(random.choice(list(fastest))))
            else:
                trial.planner.stop()
            trial.wait(random.uniform(0.2, 8) * unit)
        trial.planner.set_gait(gait)
        trial.planner.set_velocity(*(ordered := 0.8 * any_velocity(gait)))
        trial.wait(18 * unit + random.uniform(0, period))
        miss = (trial.velocity(math.ceil(5 * unit / period) * period) - ordered) * (1, 1, 0.3)
        error = np.linalg.norm(miss) / np.linalg.norm(ordered * (1, 1, 0.3))
        return error, trial.stop(), sum(bool(c.detail) for c in trial.cycles)


def random_terrain(robot, seed):
    """A goal beyond kerbs, gaps, stones or a slope, in any gait. It may have no plan."""
    random, body = np.random.default_rng(seed), rtplan.load_robot(robot)
    if robot == "biped" and seed % 3 == 0:
        return stone_field(seed)
    size = body.com_height * (1 if GAITS[robot] is BIPEDS else 2.2)
    x, z, terrain = 0.6 * size, 0.0, [slab(-size, 0.6 * size, -size, size)]
    for _ in range(random.integers(1, 4)):
        x += random.choice([0, random.uniform(0, 0.15)]) * size
        z += random.uniform(-0.15, 0.18) * body.com_height
        length = random.uniform(0.42, 0.7) * size
        if random.random() < 0.4:
            for y in (-0.22 * size, 0.22 * size):
                tilt = (*random.uniform(-0.15, 0.15, 2), 0)
                terrain.append(stone((x + length / 2, y, z), tilt, (length, 0.4 * size)))
        else:
            terrain.append(slab(x, x + length, -size, size, z))
        x += length
    terrain.append(slab(x, x + 2 * size, -size, size, z))
    goal = (
        x + random.uniform(0.5, 0.9) * size,
        random.uniform(-0.4, 0.4) * size,
        z + body.com_height,
    )
    gait = str(random.choice(list(GAITS[robot])))
    return rtplan.Scenario(robot=body, gait=gait, goal={"com": goal}, terrain=terrain)


def loop_beside_plan(scenario, solver):
    """The loop's outcome, or None if a single plan does not reach the goal."""
    try:
        rtplan.plan(scenario, solver=solver, contact_solver="search")
    except rtplan.PlanningError:
        return None
    with simulated(scenario, solver) as running:
        return running.run()
