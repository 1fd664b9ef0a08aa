"""The paper's tasks are what the report says they are."""

import math
from dataclasses import replace

import numpy as np
import pytest
from physics import assert_physical

import rtplan


def planned(name):
    scenario = rtplan.load_scenario(name)
    plan = rtplan.plan(scenario, solver="riccati", contact_solver="search")
    fixed = scenario.replace(gait=None, contacts=plan.contacts)
    assert_physical(replace(plan, scenario=fixed))
    assert math.dist(plan.com[-1], scenario.goal.com) <= scenario.goal.tolerance
    assert not plan.report.warnings
    return plan


def test_the_monkey_bars_are_crossed_on_hands():
    assert not planned("paper_monkey_bars").active[:, :2].any()


def test_the_pushed_walk_is_the_walk():
    walk, pushed = planned("paper_walk").scenario, rtplan.load_scenario("paper_push")
    assert pushed.replace(runtime=walk.runtime) == walk


@pytest.mark.parametrize("name", ["paper_climb", "paper_obstacle"])
def test_hands_bear_load_where_feet_would_slip(name):
    plan = planned(name)
    slips = [c for c in plan.contacts if math.tan(math.acos(c.rotation[2, 2])) > c.friction]
    assert sum(contact.effector.endswith("foot") for contact in slips) >= 4
    assert (np.linalg.norm(plan.force[:, 2:], axis=2).max(axis=0) > 0.2 * 60 * 9.81).all()
