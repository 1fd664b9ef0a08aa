import math

import numpy as np
import pytest

import rtplan
from rtplan import Contact, StepLimits
from rtplan._core.footholds import step_rows
from rtplan._core.rows import Kind
from rtplan.model.angles import rotation_from_rpy
from rtplan.momentum.description import Description
from rtplan.schedule.horizon import Horizon
from rtplan.schedule.polygons import box
from rtplan.schedule.schedule import Schedule

LIMITS = StepLimits(max_length=0.5, min_width=0.1, max_height=0.2)
LENGTH = 0.8


def one_step(position, rotation, movable, side=-1):
    contacts = [
        Contact(effector="left_foot", position=position[0]),
        Contact(effector="right_foot", position=position[1], start=0.5),
    ]
    robot = rtplan.load_robot("biped")
    sides = zip(robot.effectors.items(), ("left", "right")[::-side], strict=True)
    robot = robot.replace(step=LIMITS, effectors={n: b.replace(side=s) for (n, b), s in sides})
    scenario = rtplan.Scenario(robot=robot, contacts=contacts)
    schedule = Schedule.of(scenario, contacts, dict.fromkeys(movable, box(1, 1)))
    schedule.phases["rotation"] = rotation
    return Horizon.of(scenario, schedule)


def margins(blocks):
    """What is left before the limits on length, height (up, down) and width, m."""
    (cone, (most, *step)), (_, heights), (_, width) = blocks
    assert cone == Kind.CONE
    return LENGTH * np.array([most - math.hypot(*step), *heights, *width])


@pytest.mark.parametrize("seed", range(12))
def test_the_rows_of_a_step_measure_it_where_its_footholds_have_moved(seed):
    random = np.random.default_rng(seed)
    position, side = random.normal(size=(2, 3)), 1 if seed % 2 else -1
    yaws = random.uniform(-3, 3, 2)
    rotation = np.array([rotation_from_rpy(*random.normal(0, 0.2, 2), yaw) for yaw in yaws])
    movable = [[0], [1], [0, 1]][seed % 3]
    x = random.normal(size=2 * len(movable))
    moved = position.copy()
    for contact, shift in zip(movable, x.reshape(-1, 2), strict=True):
        moved[contact] += rotation[contact, :, :2] @ shift * LENGTH
    ahead, left, up = rotation_from_rpy(0, 0, yaws[0]).T @ (moved[1] - moved[0])
    expected = [0.5 - math.hypot(ahead, left), 0.2 - up, 0.2 + up, side * left - 0.1]

    blocks = Description(one_step(position, rotation, movable, side)).reserved.blocks()
    written = [
        (kind, [x[columns] @ weights + constant for columns, weights, constant in rows])
        for kind, _, rows in blocks[2 * len(movable) :][:3]
    ]
    known = step_rows(LIMITS, side, (moved[1] - moved[0])[:, None] / LENGTH, yaws[0], LENGTH)

    np.testing.assert_allclose(margins(written), expected, atol=2e-6)
    np.testing.assert_allclose(margins([(k, r[:, 0]) for k, r in known]), expected, atol=2e-6)


def test_a_step_without_limits_has_no_rows():
    assert step_rows(StepLimits(), 1, np.zeros((3, 5)), 0.0, 1.0) == []


def test_indices_and_shapes_that_do_not_fit_are_refused():
    horizon, broken = (one_step(np.zeros((2, 3)), np.eye(3), [1]) for _ in range(2))
    broken.schedule.edges = np.zeros((3, 3))
    with pytest.raises(ValueError, match="not among"):
        Description(broken)
    with pytest.raises(ValueError, match="shape"):
        Description(horizon).units.vector(np.zeros((3, 2)))


def test_vectors_of_any_layout_are_turned_and_the_given_ones_stay():
    vectors = np.random.default_rng(0).normal(size=(3, 4, 5)).T
    before = vectors.copy()
    expected = 2.5 * vectors @ rotation_from_rpy(0, 0, 0.7).T
    units = Description(one_step(np.zeros((2, 3)), rotation_from_rpy(0, 0, 0.7), [])).units
    np.testing.assert_allclose(units.world_vector(vectors, 2.5), expected, atol=1e-14)
    np.testing.assert_array_equal(vectors, before)
