"""Scenarios whose contacts the planner chooses."""

import math

import numpy as np
from builders import BIPED, stance

from rtplan import Gait, Goal, Region, Scenario, State
from rtplan.model.angles import rotation_from_rpy

FEET = ("left_foot", "right_foot")


def slab(x0, x1, y0=-0.5, y1=0.5, z=0.0, **keys):
    return Region(vertices=[(x0, y0, z), (x1, y0, z), (x1, y1, z), (x0, y1, z)], **keys)


def stone(centre, rpy=(0, 0, 0), size=(0.23, 0.15), **keys):
    corners = np.array([(1, 1, 0), (-1, 1, 0), (-1, -1, 0), (1, -1, 0)]) * (*size, 0) / 2
    return Region(vertices=centre + corners @ rotation_from_rpy(*rpy).T, **keys)


def wall(one, other, height=1.5, **keys):
    """Standing on z = 0 between two points."""
    vertices = [(*one, 0), (*other, 0), (*other, height), (*one, height)]
    normal = (one[1] - other[1], other[0] - one[0], 0)
    return Region(vertices=vertices, normal=normal, allow=["hand"], **keys)


def tiles(x0, y0, columns, rows, size):
    return [
        slab(x0 + i * size, x0 + (i + 1) * size, y0 + j * size, y0 + (j + 1) * size)
        for i in range(columns)
        for j in range(rows)
    ]


def walking(terrain, goal, steps, step_time=1.0, double_support=0.4, **changes):
    """`goal` is a Goal, or the point on the ground under the final CoM."""
    if not isinstance(goal, Goal):
        goal = Goal(com=np.add(goal, (0, 0, 0.8)), tolerance=0.05)
    scenario = Scenario(
        robot=BIPED,
        duration=steps * step_time + 1,
        initial=State(com=(0, 0, 0.8)),
        goal=goal,
        contacts=stance(),
        gait=Gait(order=FEET, steps=steps, step_time=step_time, double_support=double_support),
        terrain=terrain,
    )
    return scenario.replace(**changes)


def stone_field(seed, steps=None, decoys=None):
    """Tilted stones under a winding walk that the biped can make, hidden among decoys."""
    rng = np.random.default_rng(seed)
    steps = steps or int(rng.integers(3, 10))
    centre, yaw, bend, places = np.zeros(3), 0.0, rng.uniform(-0.25, 0.25), []
    for step in range(steps):
        if step < steps - 1:
            yaw += bend * math.cos(step / 4) + rng.uniform(-0.1, 0.1)
            stride = rng.uniform(0.24, 0.32)
            rise = rng.uniform(-0.06, 0.1)
            centre = centre + np.array([stride * math.cos(yaw), stride * math.sin(yaw), rise])
        side = 0.11 * (-1) ** step
        places.append((centre + side * np.array([-math.sin(yaw), math.cos(yaw), 0]), yaw))
    stones = [stone(place, (*rng.uniform(-0.2, 0.2, 2), yaw)) for place, yaw in places]
    taken = [*(place for place, _ in places), *(np.array(foot.position) for foot in stance())]
    while len(stones) < steps + (steps if decoys is None else decoys):
        place = places[rng.integers(steps)][0] + rng.uniform(-1, 1, 3) * (0.6, 0.7, 0.1)
        # A decoy may overlap others, but it leaves the walk's own soles uncovered.
        if min(np.hypot(*(place - other)[:2]) for other in taken) > 0.24:
            stones.append(stone(place, (*rng.uniform(-0.3, 0.3, 2), rng.uniform(-1.5, 1.5))))
    terrain = [slab(-0.32, 0.12, -0.4, 0.4), *(stones[i] for i in rng.permutation(len(stones)))]
    return walking(terrain, centre, steps)
