"""Plans made from given contacts, judged as if the planner had chosen them."""

import dataclasses
import functools
import math

import numpy as np
import pytest
from builders import BIPED, stance

import rtplan
from rtplan import Contact, Gait, Goal, Region, Scenario, State
from rtplan.model.angles import rotation_from_rpy
from rtplan.schedule.horizon import Horizon
from rtplan.verification import inspect

HUMANOID = rtplan.load_robot("humanoid")
OFF_TERRAIN = "does not lie flat and whole"


def patch(back, front, right=-1.0, left=1.0, z=0.0, **keys):
    corners = [(back, right), (front, right), (front, left), (back, left)]
    return Region(vertices=[(x, y, z) for x, y in corners], **keys)


RAIL = patch(-1, 1, 0.3, 0.5, z=0.9, allow=["hand"])
GAIT = Gait(order=["left_foot", "right_foot"], steps=2, step_time=1, double_support=0.4)


@functools.cache
def walked(*touches):
    """Two steps of 0.25 m, the left one 0.03 m farther; the left hand touches over `touches`."""
    left, right = stance()
    hands = [
        Contact(effector="left_hand", start=start, end=end, position=(0.2, 0.4, 0.9))
        for start, end in touches
    ]
    contacts = [
        left.replace(end=0.4),
        right.replace(end=1.4),
        left.replace(start=1, position=(0.28, 0.11, 0)),
        right.replace(start=2, position=(0.25, -0.11, 0)),
    ]
    scenario = Scenario(
        robot=HUMANOID,
        duration=4,
        dt=0.2,
        initial=State(com=(0, 0, 0.8)),
        goal=Goal(com=(0.26, 0, 0.8)),
        contacts=contacts + hands,
    )
    return rtplan.plan(scenario)


def judged(plan=None, **changes):
    plan = plan or walked()
    chosen = {"contacts": stance(), "gait": GAIT, "terrain": [patch(-1, 1), RAIL]}
    return inspect(Horizon.of(plan.scenario.replace(**chosen | changes)), plan)


def faults(plan=None, **changes):
    return "; ".join(judged(plan, **changes).verdict().faults)


def tampered(plan, name, start, effector, change):
    values = getattr(plan, name).copy()
    where = plan.time[:-1] > start - 1e-9, plan.effectors.index(effector)
    values[where] = change(values[where])
    return dataclasses.replace(plan, **{name: values})


def with_step(**limits):
    return HUMANOID.replace(step=BIPED.step.replace(**limits))


def test_a_walk_on_the_gait_holds_and_shows_its_step_margins():
    verdict = judged().verdict()
    assert verdict.ok
    margins = {margin.constraint: margin for margin in verdict.margins}
    assert margins["max_length"].margin == pytest.approx(0.45 - math.hypot(0.28, 0.22))
    assert (margins["max_length"].effector, margins["max_length"].time) == ("left_foot", 1)
    assert margins["min_width"].margin == pytest.approx(0.1)
    assert margins["max_height"].margin == pytest.approx(0.2)
    assert margins["max_yaw"].margin == pytest.approx(0.6)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"double_support": 0.6}, "at 0.4 s left_foot should be in contact"),
        ({"double_support": 0.2}, "at 0.2 s left_foot is in contact"),
        ({"double_support": 0.45}, "switches between two knots"),
        ({"order": ["right_foot", "left_foot"]}, "at 0.4 s right_foot is in contact"),
        ({"steps": 1}, "at 1.4 s right_foot should be in contact"),
        ({"steps": 3}, "at 2.4 s left_foot is in contact"),
    ],
)
def test_another_timing_is_a_fault(change, fault):
    assert fault in faults(gait=GAIT.replace(**change))


def test_the_first_stance_is_as_given_but_needs_no_region():
    assert "first stance has it" in faults(contacts=stance(rpy=(0, 0, 1e-5)))
    left, right = stance()
    assert "first stance has it" in faults(contacts=[left.replace(position=(1e-5, 0.11, 0)), right])
    assert "left_foot touches at once" in faults(contacts=[right])
    assert not faults(terrain=[patch(0.15, 1)])


@pytest.mark.parametrize(
    ("touches", "most", "fault"),
    [
        (((1, 2),), 1, None),
        (((1, None),), 2, None),
        (((2, None),), 1, None),
        (((1, None),), 1, "at 2 s left_hand touches for more steps than max_touches (1)"),
        (((0, 1),), None, "left_hand touches at once"),
        (((1, 1.4),), None, "at 1.4 s left_hand touches for only part of a step"),
        (((0.4, 2),), None, "at 0.4 s left_hand touches for only part of a step"),
        (((2, 3),), None, "at 3 s left_hand touches for only part of a step"),
    ],
)
def test_optional_effectors_touch_for_whole_steps(touches, most, fault):
    found = faults(walked(*touches), gait=GAIT.replace(optional=["left_hand"], max_touches=most))
    assert fault in found if fault else not found


def test_only_optional_effectors_may_join_in():
    assert "at 1 s left_hand is in contact" in faults(walked((1, 2)))


def test_a_hand_lets_go_before_it_moves():
    plan = tampered(walked((1, None)), "position", 2, "left_hand", lambda p: p + 0.1)
    found = faults(plan, gait=GAIT.replace(optional=["left_hand"]))
    assert "at 2 s left_hand moves without letting go" in found


def test_a_contact_may_not_creep():
    def creep(position):
        return position + np.outer(np.arange(len(position)), [4e-7, 0, 0])

    assert "moves without letting go" in faults(
        tampered(walked(), "position", 1, "left_foot", creep)
    )


@pytest.mark.parametrize("scale", [(1, -1, 1), (1.00001, 1, 1), (0, 0, 0)])
def test_frames_are_rotations(scale):
    plan = tampered(walked(), "rotation", 2, "right_foot", lambda frame: frame * scale)
    assert "at 2 s right_foot has a frame that is no rotation" in faults(plan)


@pytest.mark.parametrize(
    ("terrain", "holds"),
    [
        ([patch(-1, 0.3594)], True),
        ([patch(-1, 0.3592)], False),
        ([patch(-1, 1, z=9e-5)], True),
        ([patch(-1, 1, z=-1.1e-4)], False),
        ([patch(-1, 1, allow=["hand"])], False),
        ([patch(-1, 1, normal=(0, 0, -1))], False),
        ([patch(-1, 0.3), patch(0.301, 1)], True),
        ([patch(-1, 0.3), patch(0.302, 1)], False),
        ([patch(-1, 0.3), patch(0.3, 1, z=2e-4)], False),
        ([patch(-1, 0.3), patch(0.3, 1, allow=[])], False),
    ],
)
def test_a_chosen_contact_lies_whole_on_the_terrain(terrain, holds):
    found = faults(terrain=terrain)
    assert not found if holds else OFF_TERRAIN in found


def test_a_tilted_contact_is_off_its_region():
    tilt = rotation_from_rpy(0, 1.1e-3, 0)
    assert OFF_TERRAIN in faults(tampered(walked(), "rotation", 2, "right_foot", lambda _: tilt))


def test_a_hole_under_the_middle_of_a_foot_is_found():
    tiles = {
        (i, j): patch(0.02 * i, 0.02 * i + 0.02, 0.02 * j, 0.02 * j + 0.02)
        for i in range(8, 19)
        for j in range(-8, 8)
    }
    assert not faults(terrain=list(tiles.values()))
    del tiles[13, 5]
    assert f"left_foot {OFF_TERRAIN}" in faults(terrain=list(tiles.values()))


@pytest.mark.parametrize(
    ("terrain", "own", "slips"),
    [
        ([patch(0.15, 1, friction=0)], None, True),
        ([patch(-1, 1, friction=0), patch(-1, 1)], None, False),
        ([patch(-1, 0.3), patch(0.3, 1, friction=0)], None, True),
        ([patch(-1, 0.3), patch(0.3, 1, friction=0), patch(0.3, 1)], None, False),
        ([patch(-1, 0.15, friction=0), patch(0.15, 1)], None, True),
        ([patch(-1, 0.15, friction=0), patch(0.15, 1)], 0.6, False),
        ([patch(-1, 1)], 0, True),
    ],
)
def test_friction_comes_from_what_bears_the_contact(terrain, own, slips):
    findings = judged(terrain=terrain, contacts=stance(friction=own))
    assert not findings.faults
    assert set(findings.breaches) == ({"friction"} if slips else set())


def test_a_first_stance_on_no_region_takes_the_scenarios_friction():
    findings = judged(terrain=[patch(0.15, 1, friction=0.6)], friction=0)
    assert findings.breaches["friction"].time < 1.4


def test_step_limits_are_breached_by_name():
    length = math.hypot(0.28, 0.22)
    assert not faults(robot=with_step(max_length=length - 9e-5, min_width=0.22009))
    found = faults(robot=with_step(max_length=length - 2e-4, min_width=0.2202))
    assert "left_foot steps 0.0002 m farther than step.max_length" in found
    assert "lands 0.0002 m inside step.min_width" in found

    sunk = tampered(walked(), "position", 2, "right_foot", lambda p: p - [0, 0, 0.21])
    assert judged(sunk).breaches["max_height"].margin == pytest.approx(-0.01)
    turn = rotation_from_rpy(0, 0, -0.602)
    turned = tampered(walked(), "rotation", 2, "right_foot", lambda _: turn)
    assert judged(turned).breaches["max_yaw"].margin == pytest.approx(-0.002)


def test_width_is_seen_from_the_stance_foot():
    turn = rotation_from_rpy(0, 0, 0.5)
    plan = tampered(walked(), "rotation", 1, "left_foot", lambda _: turn)
    findings = judged(plan, robot=with_step(min_width=0.2))
    width = 0.22 * math.cos(0.5) - 0.03 * math.sin(0.5)
    assert findings.breaches["min_width"].margin == pytest.approx(width - 0.2)


@pytest.mark.parametrize(("heading", "met"), [(0.019, True), (-6.28, True), (-0.021, False)])
def test_the_final_heading_is_met_modulo_a_turn(heading, met):
    found = faults(goal=walked().scenario.goal.replace(heading=heading))
    assert not found if met else "the final heading is missed by 0.001 rad" in found
