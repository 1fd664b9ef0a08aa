"""A whole robot in MuJoCo, from a scenario of two lines: ordered about, and pushed."""

import math
from contextlib import contextmanager
from functools import cache

import numpy as np

import rtplan
from rtplan.footsteps.pace import Pace
from rtplan.footsteps.scripted import Script
from rtplan.loop.orders import Order
from rtplan.sim.disturbances import Faults, Push
from rtplan.sim.fullbody.body import load_body
from rtplan.sim.fullbody.plant import FullBodyPlant
from rtplan.sim.session import simulation

GAITS = {"g1": "walk", "go2": "trot"}
FAULTS = Faults(delay=0.01, noise=0.002, mass_error=0.1)
# s: by then a slow walk has its speed, and by that long after a push the robot has fallen or not.
SETTLED, AFTERMATH = 1.4, 2.5
_ROBOTS = {name: rtplan.load_robot(name) for name in GAITS}


@cache
def _body(robot):
    return load_body(_ROBOTS[robot], 9.81)


@contextmanager
def ordered(robot, velocity, *, faults=Faults(), solver="riccati", **options):  # noqa: B008
    """With no velocity, it stands."""
    scenario = rtplan.Scenario(robot=_ROBOTS[robot], gait=GAITS[robot])
    plant = FullBodyPlant(_body(robot), scenario, faults)
    orders = [(0.0, Order(command="velocity", values=velocity))] if velocity else []
    with simulation(
        scenario, plant, faults=faults, solver=solver, orders=orders, **options
    ) as running:
        yield running


def period_at(scenario, velocity):
    return Pace(Script(scenario).placer, scenario.gait).at(velocity).period


def stands_again(running):
    running.commander.give(running.time, Order(command="stop"), running.now_ns)
    return running.run().standing


def mean_velocity(running, seconds):
    """Along the world's x and y, and in yaw, over that long from now."""
    start, yaws = running.plant.com.copy(), []
    for end in running.time + np.linspace(0, seconds, math.ceil(2 * seconds) + 1):
        running.run(end)
        w, _, _, z = running.plant.qpos[3:7]
        yaws.append(2 * math.atan2(z, w))
    turned = np.diff(np.unwrap(yaws)).sum()
    return np.array((*(running.plant.com - start)[:2], turned)) / seconds


def survives(robot, velocity, impulse, angle, phase=0.0, **options):
    """A push on the torso from the robot's x toward its y, at that share of the gait's period after
    a lift-off of its first foot. It must then walk on, or stand again."""
    with ordered(robot, velocity, **options) as running:
        time = 0.3 + 0.02 * phase
        if velocity:
            running.run(SETTLED)
            sample, period = running.reference.sample, period_at(running.scenario, velocity)
            switch = SETTLED + sample.time_to_switch[0]
            lifts = switch + (0 if sample.active[0] else running.scenario.gait.duty * period)
            time = SETTLED + (lifts + phase * period - SETTLED) % period
        running.pushes = [Push(time, (impulse * math.cos(angle), impulse * math.sin(angle), 0.0))]
        outcome = running.run(time + AFTERMATH)
        if not (velocity or outcome.fell):
            return running.run().standing
        return not (outcome.fell or outcome.gave_up)
