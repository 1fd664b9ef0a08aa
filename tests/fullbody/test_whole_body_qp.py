"""The controller's QP and its choice of limbs to stand on, apart from any plan."""

from dataclasses import replace

import mujoco
import numpy as np
import pytest
from rig import g1, standing

import rtplan
from rtplan.sim.fullbody import qp
from rtplan.sim.fullbody.builtin import BuiltinController, bearing, searching
from rtplan.sim.fullbody.kinematics import Kinematics
from rtplan.sim.fullbody.stance import initial_state
from rtplan.sim.fullbody.tracking import Tracker
from rtplan.sim.fullbody.world import World

BOTH_FEET = np.array([True, True, False, False])


@pytest.fixture(scope="module")
def walk():
    return rtplan.plan(rtplan.load_scenario("g1_walk"))


def moving_robot():
    now = Kinematics(g1())
    qpos, _ = initial_state(g1(), standing())
    now.update(qpos, np.random.default_rng(0).normal(0, 0.3, 35))
    return now


def answer(body, now, reference, friction=0.6):
    """Accelerations, the feet's wrenches in their frames (which are level), and torques."""
    problem = Tracker(body, now, friction).build_problem(reference, BOTH_FEET, 1.0)
    x = qp.solve(problem)
    wrenches = body.model.body_mass.sum() * x[35:].reshape(2, 6)
    return x[:35], wrenches, (problem.forces @ x + problem.bias)[6:]


def test_its_torques_and_wrenches_give_its_accelerations_in_mujoco(walk):
    now, model = moving_robot(), g1().model
    accelerations, wrenches, torques = answer(g1(), now, walk.sample(0.3))
    data = mujoco.MjData(model)
    data.qpos, data.qvel, data.qfrc_applied[6:] = now.data.qpos, now.data.qvel, torques
    mujoco.mj_forward(model, data)
    for wrench, point, link in zip(wrenches, now.position, g1().links, strict=False):
        mujoco.mj_applyFT(model, data, wrench[:3], wrench[3:], point, link, data.qfrc_applied)
    mujoco.mj_forward(model, data)
    assert data.qacc == pytest.approx(accelerations, abs=1e-4)


def test_the_drift_is_the_rate_of_each_frames_twist():
    now = moving_robot()
    qpos, qvel = now.data.qpos.copy(), now.data.qvel.copy()
    drift, before = now.drift(), now.jacobian @ qvel
    mujoco.mj_integratePos(g1().model, qpos, qvel, 1e-6)
    now.update(qpos, qvel)
    assert (now.jacobian @ qvel - before) / 1e-6 == pytest.approx(drift, abs=1e-4)


def test_a_wild_reference_meets_the_cones_and_breaks_none(walk):
    wild = replace(walk.sample(0.0), com_acceleration=np.array([30.0, 30.0, 0.0]))
    _, wrenches, _ = answer(g1(), moving_robot(), wild, friction=0.3)
    fx, fy, fz, mx, my, _ = wrenches.T
    foot = g1().robot.effectors["left_foot"]
    assert (np.hypot(fx, fy) - 0.3 * fz).max() == pytest.approx(0, abs=1e-3)
    assert (abs(mx) - (foot.cop_y[1] + 1e-4) * fz).max() == pytest.approx(0, abs=1e-3)
    assert (abs(my) - (foot.cop_x[1] + 1e-4) * fz).max() == pytest.approx(0, abs=1e-3)


def test_a_weak_robot_is_asked_for_no_more_than_it_has(walk):
    assert abs(answer(g1(), moving_robot(), walk.sample(0.0))[2]).max() > 10
    weak = replace(g1(), torque_limits=g1().torque_limits.clip(-8, 8))
    assert abs(answer(weak, moving_robot(), walk.sample(0.0))[2]).max() == pytest.approx(8, 1e-5)


def test_no_joint_is_asked_to_pass_its_speed_limit(walk):
    now, wrist = moving_robot(), g1().joints.index("left_wrist_yaw_joint")
    now.data.qpos[7 + wrist], now.data.qvel[6 + wrist] = -1.0, 1.0  # Its posture is 0.
    assert answer(g1(), now, walk.sample(0.0))[0][6 + wrist] > 10
    limits = g1().speed_limits.copy()
    limits[wrist] = 1.0
    slow = replace(g1(), speed_limits=limits)
    assert answer(slow, now, walk.sample(0.0))[0][6 + wrist] == pytest.approx(0, abs=1e-6)


def shoulder_gap(now):
    model = g1().model
    arm, torso = (model.body(name).geomadr[0] for name in ("left_shoulder_yaw_link", "torso_link"))
    return mujoco.mj_geomDistance(model, now.data, arm, torso, 1.0, None)


def test_an_arm_whose_posture_lies_in_the_trunk_stops_short_of_it(walk):
    now, roll = Kinematics(g1()), 7 + g1().joints.index("left_shoulder_roll_joint")
    body = replace(g1(), standing=g1().standing.copy())
    tracker, (qpos, qvel) = Tracker(body, now, 0.6), initial_state(body, standing())
    body.standing[roll], gaps = -0.6, []
    for _ in range(250):
        now.update(qpos, qvel)
        gaps.append(shoulder_gap(now))
        qvel += 0.004 * qp.solve(tracker.build_problem(walk.sample(0.0), BOTH_FEET, 1.0))[:35]
        mujoco.mj_integratePos(body.model, qpos, qvel, 0.004)
    assert 0.002 < min(gaps) < 0.7 * gaps[0]


@pytest.mark.parametrize(("time", "held"), [(0.61, False), (0.9, False), (1.05, True), (1.2, True)])
def test_a_touch_is_a_landing_only_near_the_end_of_a_swing(walk, time, held):
    """The left foot swings from 0.6 s to 1.1 s."""
    assert bearing(walk.sample(time), BOTH_FEET, 0.1).tolist() == [held, True, False, False]


def test_a_late_foot_bears_nothing_and_goes_on_down(walk):
    reference, touching = walk.sample(1.15), np.array([False, True, False, False])
    held = bearing(reference, touching, 0.1)
    target = searching(reference, held, reference.position)
    assert not held[0]
    assert target.position[0, 2] < 0
    assert target.velocity[0, 2] < -0.1
    assert not target.velocity[1].any()


def test_an_impact_is_not_taken_for_a_change_of_weight(walk):
    controller, world = BuiltinController(g1(), standing(), 0.002), World(g1(), standing())
    reading = replace(world.read(), touching=BOTH_FEET)
    for climb in (0.0, 0.2):
        controller.torques(walk.sample(0.0), replace(reading, qvel=climb * np.eye(35)[2]))
    assert 0.995 < controller.heaviness < 1
