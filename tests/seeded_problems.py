"""Seeded walks, climbs, jumps and pushes of robots from 2 to 150 kg. A few have no plan."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

import rtplan
from rtplan import Contact, Goal, Scenario, State, Waypoint
from rtplan.momentum.effort import Effort
from rtplan.momentum.motion import ControlProblem
from rtplan.schedule.horizon import Horizon
from rtplan.schedule.polygons import box
from rtplan.schedule.schedule import Schedule

KINDS = ("walk", "climb", "jump", "push")
_HUMANOID, _QUADRUPED = rtplan.load_robot("humanoid"), rtplan.load_robot("quadruped")


class _Settling(ControlProblem):
    """Its plans are verified against the scenario with the footholds where the solver put them."""

    def trajectory(self, iterate):
        phases = self.horizon.schedule.phases.copy()
        phases["position"] = iterate.position
        self.horizon = replace(self.horizon, schedule=Schedule(phases, self.horizon.schedule.edges))
        return super().trajectory(iterate)


@dataclass(frozen=True)
class SeededProblem:
    kind: str
    scenario: Scenario
    areas: dict[int, np.ndarray] = field(default_factory=dict)

    def motion(self, solver="ecos"):
        schedule = Schedule.of(self.scenario, self.scenario.contacts, self.areas)
        return _Settling(Horizon.of(self.scenario, schedule), Effort(solver))


def resized(robot, mass, height):
    length, weight = height / robot.com_height, mass / robot.mass
    limbs = {
        name: limb.replace(
            offset=np.multiply(limb.offset, length),
            cop_x=np.multiply(limb.cop_x, length),
            cop_y=np.multiply(limb.cop_y, length),
            max_reach=limb.max_reach * length,
            torsion=limb.torsion * length,
            max_force=limb.max_force and limb.max_force * weight,
        )
        for name, limb in robot.effectors.items()
    }
    step = robot.step and robot.step.replace(
        max_length=robot.step.max_length * length,
        min_width=robot.step.min_width * length,
        max_height=robot.step.max_height * length,
    )
    min_height = robot.min_height and robot.min_height * length
    return robot.replace(
        mass=mass, com_height=height, min_height=min_height, step=step, effectors=limbs
    )


class _Walker:
    """Lays contacts along a path, in the sizes and times of a robot whose CoM is 0.8 m high."""

    def __init__(self, rng, feet, roughness):
        self.rng, self.feet, self.roughness = rng, feet, roughness
        self.centre, self.yaw, self.now = np.zeros(3), 0.0, 0.0
        self.contacts, self.latest = [], {}
        for foot in feet:
            self.latest[foot] = self.touch(foot, feet[foot], 0.0)

    def touch(self, limb, offset, start, end=None, tilt=0.0):
        cosine, sine = math.cos(self.yaw), math.sin(self.yaw)
        x, y, z = offset
        position = self.centre + np.array([cosine * x - sine * y, sine * x + cosine * y, z])
        roll, pitch = self.rng.uniform(-self.roughness, self.roughness, 2)
        rpy = (roll + tilt, pitch, self.yaw)
        self.contacts.append({"effector": limb, "start": start, "end": end, "rpy": rpy})
        self.contacts[-1]["position"] = position
        return self.contacts[-1]

    def advance(self, stride, rise, turn):
        self.yaw += turn
        self.centre = self.centre + np.array(
            [stride * math.cos(self.yaw), stride * math.sin(self.yaw), rise]
        )

    def step(self, foot, swing):
        self.latest[foot]["end"] = self.now - swing
        self.latest[foot] = self.touch(foot, self.feet[foot], self.now)


def _walk(walker, rng, kind):
    runs = kind == "walk" and len(walker.feet) == 2 and rng.random() < 0.2
    period = rng.uniform(0.35, 0.45) if runs else rng.uniform(0.6, 1.0)
    swing = period + rng.uniform(0.03, 0.1) if runs else period * rng.uniform(0.5, 0.75)
    rise = rng.uniform(-0.08, 0.13) if kind == "climb" else 0.0
    stride, turn = rng.uniform(0.1, 0.28), rng.uniform(-0.25, 0.25)
    feet, count = list(walker.feet), int(rng.integers(2, 6))
    share = 2 / len(feet)
    walker.now = 0.5 if runs else rng.uniform(0.0, 0.3)
    for index in range(count + len(feet) - 1):
        if index < count:
            walker.advance(stride * share**2, rise, turn * share**2)
        if kind == "climb":
            side = 1 if index % 2 else -1
            start = walker.now + rng.uniform(0.0, 0.3) * period
            hand = ("right_hand", "left_hand")[index % 2]
            walker.touch(hand, (0, 0.42 * side, 0.95), start, start + 1.3 * period, 0.4 * side)
        walker.now += period
        walker.step(feet[index % len(feet)], swing)
    return 0.05 if runs else 0.1


def _jump(walker, rng):
    for _ in range(rng.integers(1, 3)):
        walker.advance(rng.uniform(0, 0.35), rng.uniform(-0.1, 0.1), rng.uniform(-0.2, 0.2))
        flight = rng.uniform(0.1, 0.35)
        walker.now += rng.uniform(0.7, 1.0) + flight
        for foot in walker.feet:
            walker.step(foot, flight)
    return 0.05


def seeded_problem(seed):
    """A fifth of the walks and jumps are on four point feet; half the pushes may move footholds."""
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    mass = 2 * 75 ** rng.random()
    height = 0.8 * (mass / 60) ** (1 / 3) * rng.uniform(0.85, 1.15)
    length, tick = height / 0.8, math.sqrt(height / 0.8)
    if kind in ("walk", "jump") and rng.random() < 0.2:
        model = _QUADRUPED
        feet = {name: np.divide(limb.offset, 0.3) for name, limb in model.effectors.items()}
    else:
        model, feet = _HUMANOID, {"left_foot": (0, 0.11, 0), "right_foot": (0, -0.11, 0)}
    walker = _Walker(rng, feet, rng.choice([0.0, 0.15]))
    dt = _jump(walker, rng) if kind == "jump" else _walk(walker, rng, kind)
    contacts = [
        Contact(
            effector=contact["effector"],
            start=contact["start"] * tick,
            end=contact["end"] and contact["end"] * tick,
            position=contact["position"] * length,
            rpy=contact["rpy"],
        )
        for contact in walker.contacts
    ]
    duration, goal = (walker.now + 1) * tick, walker.centre * length + (0, 0, height)
    initial, waypoints, areas = State(com=(0, 0, height)), [], {}
    if kind == "push":
        direction, impulse = rng.uniform(0, math.tau), rng.uniform(0.1, 0.55) * tick * mass
        initial = initial.replace(
            linear_momentum=(impulse * math.cos(direction), impulse * math.sin(direction), 0),
            angular_momentum=rng.uniform(-0.04, 0.04, 3) * impulse * height,
        )
        if rng.random() < 0.5:
            room = box(0.3 * length, 0.3 * length)
            areas = {index: room for index, contact in enumerate(contacts) if contact.start}
    elif rng.random() < 0.3:
        lower = goal - (0, 0, rng.uniform(0, 0.1) * length)
        waypoints = [Waypoint(time=duration - rng.uniform(0.3, 0.6) * tick, com=lower)]
    scenario = Scenario(
        robot=resized(model, mass, height),
        duration=duration,
        dt=dt * tick,
        integration=str(rng.choice(["exact", "euler"])),
        friction=rng.uniform(0.4, 0.9),
        initial=initial,
        goal=Goal(com=goal),
        waypoints=waypoints,
        contacts=contacts,
    )
    # Where the bound on rotation binds, two starts end in local optima that are further apart.
    scenario = scenario.replace(weights=scenario.weights.replace(rotation=0))
    return SeededProblem(kind, scenario, areas)
