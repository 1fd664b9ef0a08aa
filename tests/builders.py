"""Scenarios for tests, made from typed values."""

import math

import numpy as np

import rtplan
from rtplan import Contact, Goal, Scenario, State

BIPED = rtplan.load_robot("biped")
WEIGHT = BIPED.mass * 9.81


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
