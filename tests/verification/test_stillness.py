"""The quick way to the holding wrenches balances the robot, within each contact's own limits."""

import numpy as np
import pytest
from builders import standing

import rtplan
from rtplan.verification.stillness import nearby_holding

PUSHED = standing(external_force=(0, 30, 0))


@pytest.fixture(scope="module")
def plan():
    return rtplan.plan(PUSHED, solver="riccati")


def test_the_wrenches_balance_the_weight_and_the_push(plan):
    held = nearby_holding(PUSHED, [0.6, 0.6], plan)
    moments = held[:, 3:] + np.cross(plan.position[-1] - plan.com[-1], held[:, :3])
    weight = PUSHED.robot.mass * PUSHED.gravity
    assert held[:, :3].sum(axis=0) == pytest.approx((0, -30, weight), abs=1e-3)
    assert moments.sum(axis=0) == pytest.approx((0, 0, 0), abs=1e-3)


def test_each_contact_holds_with_its_own_friction(plan):
    assert nearby_holding(PUSHED, [0.01, 0.01], plan) is None
