"""Scenarios for tests, made from typed values."""

import functools
import math

import numpy as np
from scipy.spatial.transform import Rotation

import rtplan
from rtplan import Contact, Goal, Scenario, State, examples
from rtplan.solvers.outcome import Outcome, Status

BIPED = rtplan.load_robot("biped")
WEIGHT = BIPED.mass * 9.81
FIXED_EXAMPLES = [name for name in examples.scenario_names() if not rtplan.load_scenario(name).gait]


@functools.cache
def example(name):
    return rtplan.load_scenario(name)


@functools.cache
def planned(name, method="refined"):
    return rtplan.plan(example(name), method=method)


def with_limbs(robot, **changes):
    limbs = {name: limb.replace(**changes) for name, limb in robot.effectors.items()}
    return robot.replace(effectors=limbs)


def stance(**changes):
    return [
        Contact(effector="left_foot", position=(0, 0.11, 0), **changes),
        Contact(effector="right_foot", position=(0, -0.11, 0), **changes),
    ]


def standing(**changes):
    scenario = Scenario(
        robot=BIPED,
        duration=2,
        initial=State(com=(0, 0, 0.8)),
        goal=Goal(com=(0, 0, 0.8)),
        contacts=stance(),
    )
    return scenario.replace(**changes)


def with_contact(scenario, index, **changes):
    contacts = list(scenario.contacts)
    contacts[index] = contacts[index].replace(**changes)
    return scenario.replace(contacts=contacts)


def on_slope(angle, friction):
    """Standing on soles that are pitched by `angle`, for too long to slide or fall instead."""
    return standing(friction=friction, duration=4, contacts=stance(rpy=(0, angle, 0)))


def moved(scenario, yaw=0.0, shift=(0, 0, 0)):
    """The same motion, turned about the world's z and then shifted."""
    turn = Rotation.from_euler("z", yaw)

    def carried(contact):
        return Contact(
            effector=contact.effector,
            start=contact.start,
            end=contact.end,
            friction=contact.friction,
            position=turn.apply(contact.position) + shift,
            quaternion_xyzw=(turn * Rotation.from_matrix(contact.rotation.copy())).as_quat(),
        )

    return scenario.replace(
        initial=State(com=turn.apply(scenario.initial.com) + shift),
        goal=Goal(com=turn.apply(scenario.goal.com) + shift),
        contacts=[carried(contact) for contact in scenario.contacts],
    )


def scaled(scenario, length, mass):
    """The dynamically similar motion of a robot `length` times as tall, `mass` times as heavy."""
    time, robot = math.sqrt(length), scenario.robot

    def times(value, factor):
        return None if value is None else np.multiply(value, factor).tolist()

    def resized(value, **factors):
        return value.replace(**{key: times(getattr(value, key), f) for key, f in factors.items()})

    sizes = dict.fromkeys(("offset", "max_reach", "cop_x", "cop_y", "torsion"), length)
    limbs = {
        name: resized(limb, **sizes, max_force=mass, load_rate=mass / time)
        for name, limb in robot.effectors.items()
    }
    robot = resized(robot, mass=mass, com_height=length, min_height=length)
    return resized(scenario, duration=time, dt=time).replace(
        robot=robot.replace(effectors=limbs),
        initial=resized(scenario.initial, com=length),
        goal=resized(scenario.goal, com=length),
        contacts=[resized(c, position=length, start=time, end=time) for c in scenario.contacts],
    )


def long_walk(strides, dt=0.1):
    """Straight ahead, one second a step."""
    contacts = [contact.replace(end=end) for contact, end in zip(stance(), (0.4, 1.4), strict=True)]
    for step in range(1, strides + 1):
        contacts.append(
            contacts[-2].replace(
                start=step,
                end=step + 1.4 if step < strides - 1 else None,
                position=(0.28 * min(step, strides - 1), contacts[-2].position[1], 0),
            )
        )
    goal = Goal(com=(0.28 * (strides - 1), 0, 0.8))
    return standing(duration=strides + 1, dt=dt, goal=goal, contacts=contacts)


def roughened(seed):
    """An example, hurried and pushed, on shifted, tilted and slippery contacts."""
    rng = np.random.default_rng(seed)
    names = ("walk", "jump", "climb_with_hands", "monkey_bars", "uneven_turn", "quadruped_crawl")
    scenario = example(names[seed % len(names)])
    robot, pace = scenario.robot, rng.uniform(0.35, 0.9)

    def jolted(contact):
        shift = rng.uniform(-0.1, 0.1, 3) * robot.com_height * (contact.start > 0)
        return contact.replace(
            start=contact.start * pace,
            end=contact.end and contact.end * pace,
            position=contact.position + shift,
            rpy=(contact.rpy or (0, 0, 0)) + rng.uniform(-0.2, 0.2, 3),
        )

    return scenario.replace(
        duration=scenario.duration * pace,
        dt=rng.uniform(0.07, 0.2),
        integration=str(rng.choice(["exact", "euler"])),
        friction=rng.uniform(0.25, 0.9),
        external_force=rng.uniform(-0.3, 0.3, 3) * robot.mass,
        initial=scenario.initial.replace(linear_momentum=rng.uniform(-0.1, 0.1, 3) * robot.mass),
        waypoints=(),
        contacts=[jolted(contact) for contact in scenario.contacts],
    )


def random_motion(seed):
    """A walk, a flight of stairs, a run or a jump, with uneven footholds and odd timing."""
    rng = np.random.default_rng(seed)
    kind = ("walk", "stairs", "run", "jump")[seed % 4]
    count = int(rng.integers(2, 6))
    period = rng.uniform(0.35, 0.45) if kind == "run" else rng.uniform(0.7, 1.0)
    swing = period + rng.uniform(0.03, 0.1) if kind == "run" else period * rng.uniform(0.5, 0.75)
    rise = rng.uniform(-0.1, 0.13) if kind == "stairs" else 0.0
    turn, stride = rng.uniform(-0.3, 0.3), rng.uniform(0.1, 0.28)
    latest = dict(zip(BIPED.effectors, stance(), strict=True))
    contacts, centre, yaw, now = [], np.zeros(3), 0.0, 0.5

    def step(name, lift, land):
        side = 0.11 if name == "left_foot" else -0.11
        contacts.append(latest[name].replace(end=lift))
        latest[name] = Contact(
            effector=name,
            start=land,
            position=centre + side * np.array([-math.sin(yaw), math.cos(yaw), 0]),
            rpy=(*rng.uniform(-0.15, 0.15, 2), yaw),
        )

    for index in range(1 if kind == "jump" else count + 1):
        if index < count:
            yaw += turn
            centre = centre + np.array([stride * math.cos(yaw), stride * math.sin(yaw), rise])
        now += period
        if kind == "jump":
            flight = rng.uniform(0.1, 0.35)
            for name in BIPED.effectors:
                step(name, now - flight, now)
        else:
            step(list(BIPED.effectors)[index % 2], now - swing, now)
    return Scenario(
        robot=BIPED,
        duration=now + 1,
        dt=0.05 if kind in ("run", "jump") else 0.1,
        integration=str(rng.choice(["exact", "euler"])),
        initial=State(com=(0, 0, 0.8)),
        goal=Goal(com=centre + np.array([0, 0, 0.8])),
        contacts=[*contacts, *latest.values()],
    )


def no_answer(*_):
    """Stands in for `rtplan.solvers.ecos.solve`."""
    return Outcome(Status.FAILED, np.empty(0), np.nan, 0)
