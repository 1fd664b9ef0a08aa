"""A planner and the centroidal plant in lockstep, over a real channel."""

import time
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

import rtplan
from rtplan import Region
from rtplan.runtime import RobotState
from rtplan.sim.centroidal import CentroidalPlant
from rtplan.sim.disturbances import Faults
from rtplan.sim.partners import Inline
from rtplan.sim.session import simulation

BRISK = rtplan.load_scenario("push_recovery")
WALK = rtplan.load_scenario("walk")


def eventually(condition, limit=120.0):
    until = time.monotonic() + limit
    while not (answer := condition()):
        assert time.monotonic() < until, "waited in vain"
        time.sleep(0.02)
    return answer


def timed(scenario, **runtime):
    return scenario.replace(runtime=scenario.runtime.replace(**runtime))


def slow(scenario):
    """Fewer cycles, for long walks that nothing disturbs."""
    return timed(scenario, rate=10)


def first_steps(scenario, count):
    """The scenario, ending after that many steps, with no goal."""
    contacts = sorted(scenario.contacts, key=lambda contact: contact.start)[: count + 2]
    contacts[-2:] = [contact.replace(end=None) for contact in contacts[-2:]]
    return scenario.replace(contacts=contacts, duration=contacts[-1].start + 1, goal={})


def slab(name, west, east, height=0.0, south=-1.0, north=1.0, **keys):
    corners = (west, south), (east, south), (east, north), (west, north)
    return Region(name=name, vertices=[(x, y, height) for x, y in corners], **keys)


class Rig:
    """Keeps every reference that the controller got, and every cycle."""

    def __init__(self, running):
        self.running, self.plant = running, running.plant
        self.references, self.cycles = [], []
        if isinstance(running.partner, Inline):
            self.loop = running.partner.loop
            self.planner = self.loop.planner
            running.partner.watch = lambda _, cycle: self.cycles.append(cycle)

    def until(self, end):
        while self.running.time < end - 1e-9 and not self.running.fall:
            self.running.tick()
            if self.running.reference.sample is not None:
                self.references.append(self.running.reference)
        return self.running.outcome()

    def to_rest(self, limit=10.0):
        end = self.running.time + limit
        while self.running.time < end and not self.running.fall:
            self.until(self.running.time + 0.1)
            if self.running.standing and not self.running.partner.busy():
                break
        return self.running.outcome()

    def series(self, name):
        return np.array([getattr(reference.sample, name) for reference in self.references])

    def landings(self):
        """(time, effector, position) of each switch into contact that the reference made."""
        active, position = self.series("active"), self.series("position")
        ticks, limbs = np.nonzero(active[1:] & ~active[:-1])
        period = self.plant.period
        return [
            ((t + 1) * period, e, position[t + 1, e]) for t, e in zip(ticks, limbs, strict=True)
        ]

    def jumps(self):
        """The most that the reference left what its own rates predict in one tick, in m and m/s:
        of the CoM, of its velocity, and of any limb."""
        dt = self.plant.period
        com, velocity = self.series("com"), self.series("com_velocity")
        gain, limb, rate = map(self.series, ("com_acceleration", "position", "velocity"))
        return (
            abs(np.diff(com, axis=0) - dt * (velocity[1:] + velocity[:-1]) / 2).max(),
            np.maximum(
                abs(np.diff(velocity, axis=0)) - dt * np.maximum(abs(gain[1:]), abs(gain[:-1])), 0
            ).max(),
            abs(np.diff(limb, axis=0) - dt * (rate[1:] + rate[:-1]) / 2).max(),
        )

    def spoil_states(self, change):
        """`change` turns each measured state into the one that is written."""
        measure = type(self.plant).measure
        self.plant.measure = lambda stamp_ns: change(measure(self.plant, stamp_ns))


@contextmanager
def rig(scenario, *, world=None, faults=Faults(), drift=0.0, period=None, started=True, **options):  # noqa: B008
    """`world` is what the plant stands in, if that is not what the planner is told."""
    # With a planner in another process, every tick waits for the scheduler.
    period = period or (0.025 if "channel" in options else 0.005)
    plant = CentroidalPlant(world or scenario, faults, drift=drift, period=period)
    with simulation(scenario, plant, faults=faults, **options) as running:
        if not started:
            running.partner.loop.planner.stop()
        yield Rig(running)


def standing_state(scenario, stamp_ns=0, **changes):
    return replace(CentroidalPlant(scenario, Faults()).measure(stamp_ns), **changes)


def state_on(cycle, time_ns):
    """That of a robot that follows the cycle's plan exactly."""
    sample = cycle.plan.sample((time_ns - cycle.start_ns) / 1e9)
    return RobotState(
        stamp_ns=time_ns,
        com=sample.com,
        linear_momentum=sample.linear_momentum,
        angular_momentum=sample.angular_momentum,
        torso_quaternion=np.array([1.0, 0, 0, 0]),
        active=sample.active,
        position=sample.position,
        quaternion=sample.quaternion,
    )


def at_the_end(scenario, **options):
    with rig(scenario, solver="riccati", **options) as loop:
        return loop, loop.running.run()
