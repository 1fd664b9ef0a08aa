"""Tilt, heel lift, slower steps and the room before a riser."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from builders import with_limbs
from courses import stairs

import rtplan
from rtplan.robots.attitude import with_heels_lifted
from rtplan.runtime import ControllerChannel, PlannerChannel, remove_channel

G1, GO2 = map(rtplan.load_robot, ("g1", "go2"))


@cache
def planned(name, rise):
    robot, count = (G1, 2) if name == "g1" else (GO2, 4)
    scenario = stairs(robot, rise, 0.28, count)
    return rtplan.plan(scenario, solver="riccati", contact_solver="search")


def swings(plan):
    """The time and the rise of each."""
    latest = {}
    for contact in sorted(plan.contacts, key=lambda contact: contact.start):
        if before := latest.get(contact.effector):
            yield contact.start - before.end, contact.position[2] - before.position[2]
        latest[contact.effector] = contact


@pytest.mark.parametrize("rise", [0.1, -0.1])
def test_a_quadrupeds_torso_pitches_with_the_stairs_and_ends_level(rise):
    pitch = planned("go2", rise).tilt[:, 1, 0] * -np.sign(rise)
    assert pitch.max() == pytest.approx(math.atan(0.1 / 0.28), abs=0.12)
    assert abs(pitch[[0, -1]]).max() < 0.02


def test_a_heel_lifts_only_on_the_way_down_and_its_toe_stays_and_bears_the_load():
    assert planned("g1", 0.17).heel_lift is None
    plan = planned("g1", -0.17)
    assert plan.heel_lift[..., 0].max() == pytest.approx(0.55 * 0.17 / 0.18, abs=0.02)
    flat = plan.sample(np.linspace(0, plan.time[-1], 400))
    lifted, on_toe = with_heels_lifted(flat, G1), flat.active & (flat.heel_lift > 0)
    toes = [each.position + 0.09 * each.rotation[..., 0] for each in (flat, lifted)]
    assert toes[1] == pytest.approx(toes[0], abs=1e-12)
    assert (lifted.position - flat.position)[on_toe, 2].max() > 0.03
    pressing = plan.active & (plan.heel_lift[:-1, :, 0] > 0)
    assert plan.cop[pressing, 0] == pytest.approx(0.06, abs=1e-5)


def test_angles_that_the_robot_lacks_or_a_heel_that_bears_load_fail_verification():
    down, up = planned("g1", -0.17), planned("go2", 0.1)
    early = np.roll(down.heel_lift, -6, axis=0)
    for plan, words in (
        (replace(down, heel_lift=2 * down.heel_lift), "heel_lift allows"),
        (replace(down, heel_lift=early), "does not press on its toe"),
        (replace(up, tilt=3 * up.tilt), "max_tilt"),
    ):
        assert words in " ".join(rtplan.verify(plan.scenario, plan).faults)


def test_a_bound_gains_by_the_heels_lift():
    ankle = {"normal": (-0.435, 0, 0.9), "limit": -0.461, "frame": "sole", "per_heel_lift": 0.189}
    scenario = stairs(with_limbs(G1, workspace=[ankle | {"cause": "the ankle"}]), -0.17, 0.28, 2)
    plan = rtplan.plan(scenario, solver="riccati", contact_solver="search")
    assert "the ankle" in " ".join(rtplan.verify(scenario, replace(plan, heel_lift=None)).faults)


@pytest.mark.parametrize(("name", "rise"), [("g1", 0.17), ("g1", -0.17), ("go2", 0.1)])
def test_a_swing_takes_longer_by_its_rise_over_the_climb_speed(name, rise):
    plan = planned(name, rise)
    robot, gait = plan.scenario.robot, plan.scenario.gait
    times, rises = np.transpose(list(swings(plan)))
    extra = (abs(rises) - 0.1 * robot.com_height).clip(0) / robot.climb_speed
    assert (times - (1 - gait.duty) * gait.period > extra - 1e-4).all()
    assert times.min() < 1.01 * (1 - gait.duty) * gait.period or abs(rises).min() > 0


@pytest.mark.parametrize("rise", [0.17, -0.17])
def test_soles_keep_their_margin_from_each_riser_and_swings_clear_it(rise):
    plan = planned("g1", rise)
    treads = np.array([region.polygon.vertices for region in plan.scenario.terrain])
    (near, far), tops = np.sort(treads[:, :2, 0]).T, treads[:, 0, 2]
    sample = with_heels_lifted(plan.sample(np.linspace(0, plan.time[-1], 3000)), G1)
    corners = np.array([(x, y, 0) for x in (-0.09, 0.09) for y in (-0.035, 0.035)])
    points = sample.position[:, :2, None] + corners @ sample.rotation[:, :2].swapaxes(-1, -2)
    x, z = points[..., 0, None], points[..., 2, None]
    outside = np.maximum(near - x, x - far)
    assert not ((outside < 0) & (z < tops - 0.003)).any()
    standing = (sample.active[:, :2] & (sample.heel_lift[:, :2] == 0))[..., None, None]
    assert outside[standing & (z < tops - 0.1)].min() > 0.034 + 0.007 - 1e-3


@pytest.mark.parametrize(("name", "rise"), [("g1", -0.17), ("go2", 0.1)])
def test_the_angles_are_saved_and_reach_a_controller_in_its_own_order(name, rise, tmp_path):
    planned(name, rise).save(tmp_path / "plan.npz")
    plan, channel = rtplan.load_plan(tmp_path / "plan.npz"), f"angles-{tmp_path.name}"
    knots, limbs = len(plan.time), len(plan.effectors)
    tilt = np.zeros((knots, 2, 3)) if plan.tilt is None else plan.tilt
    heels = np.zeros((knots, limbs, 3)) if plan.heel_lift is None else plan.heel_lift
    assert max(abs(tilt[..., 0]).max(), heels[..., 0].max()) > 0.2
    with (
        PlannerChannel(channel, plan.effectors, simulated=True) as planner,
        ControllerChannel(channel, plan.effectors[::-1], simulated=True) as controller,
    ):
        planner.publish(plan, start_ns=1, now_ns=1)
        samples = [controller.sample(1 + round(1e9 * time)).sample for time in plan.time]
    remove_channel(channel)
    assert [each.tilt for each in samples] == pytest.approx(tilt[..., 0], abs=1e-6)
    assert [each.heel_lift[::-1] for each in samples] == pytest.approx(heels[..., 0], abs=1e-6)
