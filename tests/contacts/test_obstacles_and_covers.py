"""Walls, rungs and the ground under the first stance."""

import numpy as np
import pytest
from builders import stance
from terrains import FEET, slab, stone, tiles, walking, wall

import rtplan
from rtplan import Contact, Gait, Goal
from rtplan.contacts import planner
from rtplan.contacts.first_stance import first_stance
from rtplan.contacts.walls import Walls

FLOOR = slab(-1, 3, -1.5, 1.5)


def plan(scenario):
    return rtplan.plan(scenario, contact_solver="search")


def refusal(scenario):
    with pytest.raises(rtplan.PlanningError) as caught:
        plan(scenario)
    return caught.value


@pytest.mark.parametrize(
    ("start", "end", "clear"),
    [
        ((-0.2, 0, 0), (0.2, 0, 0), False),
        ((-0.2, 0.7, 0), (0.2, 0.7, 0), True),
        ((-0.2, 0.55, 0), (0.2, 0.55, 0), False),
        ((0.01, 0.7, 0), (0.1, 0.2, 0), False),
        ((0.05, 0.5, 0), (0.4, 0.5, 0), True),
        ((-0.2, 0, 1.2), (0.2, 0, 1.2), True),
        ((-0.2, 0, -0.3), (0.2, 0, -0.3), True),
    ],
)
def test_a_wall_blocks_the_moves_that_cross_it_or_brush_its_end(start, end, clear):
    walls = Walls([wall((0, -0.5), (0, 0.5)).polygon], 0.05, 0.4)
    assert walls.clear(np.array([start]), np.array([end]), 0.09).tolist() == [clear]


def test_a_walk_finds_the_door_in_a_wall():
    walls = [wall((0.9, -1.5), (0.9, 0.4)), wall((0.9, 0.9), (0.9, 1.5))]
    planned = plan(walking([FLOOR, *walls], (1.8, 0, 0), 12))
    feet = planned.position.reshape(-1, 3)
    in_the_door = feet[abs(feet[:, 0] - 0.9) < 0.1, 1]
    assert 0.4 < in_the_door.min() < in_the_door.max() < 0.9


def test_a_wall_with_no_way_round_is_named():
    error = refusal(walking([FLOOR, wall((0.9, -1.5), (0.9, 1.5), name="shut")], (1.8, 0, 0), 12))
    assert error.constraint == "swing"
    assert "'shut' is too high to step over" in str(error)


def test_no_sole_stands_across_a_fence():
    fence = wall((0.3, -1.5), (0.3, 1.5), height=0.1)
    planned = plan(walking([FLOOR, fence], Goal(com=(0.3, 0, 0.8), tolerance=0.15), 2))
    assert all(abs(contact.position[0] - 0.3) > 0.08 for contact in planned.contacts)


def test_a_ladder_is_climbed_though_its_rungs_cover_each_other():
    rungs = [slab(0.11 + 0.06 * i, 0.29 + 0.06 * i, z=0.18 * i) for i in range(1, 9)]
    hands = [
        Contact(effector=name, position=(0.56, y, 1.08))
        for name, y in (("left_hand", 0.2), ("right_hand", -0.2))
    ]
    gait = Gait(order=FEET, steps=4, step_time=1, double_support=0.4)
    scenario = walking([slab(-0.5, 0.15), *rungs], (0.28, 0, 0.54), 4, gait=gait, friction=0.9)
    planned = plan(
        scenario.replace(robot=rtplan.load_robot("humanoid"), contacts=[*stance(), *hands])
    )
    assert planned.contacts[-1].position[2] == pytest.approx(0.54)
    assert "under a rung" in planned.report.warnings[0]


def test_a_goal_far_over_the_ground_is_refused_for_its_height():
    error = refusal(walking([FLOOR], (1, 0, 0.7), 5))
    assert (error.constraint, error.amount) == ("goal", pytest.approx(1.5 - 0.95))
    assert "1.5 m over the nearest" in str(error)


@pytest.mark.parametrize(("easy", "warnings"), [(1e9, 0), (0.0, 0), (2.0, 1)])
def test_a_strained_walk_gives_way_only_to_an_easy_one(monkeypatch, easy, warnings):
    """The uncovered stone is far out to the side, which takes some angular momentum."""
    monkeypatch.setattr(planner, "easy_angular_momentum", lambda scenario: easy)
    terrain = [
        stone(np.array([0.1, 0.11, 0]), size=(0.17, 0.09)),
        stone(np.array([0.12, 0.13, 0.02]), allow=[]),
        stone(np.array([-0.2, 0.25, 0]), size=(0.17, 0.09)),
    ]
    planned = plan(walking(terrain, Goal(com=(0.05, 0, 0.8), tolerance=0.03), 1, duration=2))
    assert sum("uncovered ground" in text for text in planned.report.warnings) == warnings


@pytest.mark.parametrize(
    ("terrain", "friction"),
    [
        ([tile.replace(friction=0.05) for tile in tiles(-0.3, -0.4, 6, 8, 0.1)], 0.05),
        ([slab(-1, 0, friction=0.9), slab(0, 1, friction=0.2)], 0.2),
        ([slab(-1, 1, z=0.003, friction=0.05)], 0.05),
        ([slab(-1, 1, z=0.003, friction=0.9)], 0.6),
        ([slab(-1, 1, friction=0.9), slab(-1, 1, friction=0.1)], 0.9),
        ([slab(-1, 1, z=-0.3, friction=0.05)], 0.6),
    ],
)
def test_the_first_stance_feels_the_ice_under_it(terrain, friction):
    assert first_stance(walking(terrain, (0, 0, 0), 1))["left_foot"].friction == friction
