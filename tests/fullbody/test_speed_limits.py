"""Motors keep their joints within the model's speed limits, by torque alone."""

import mujoco
import numpy as np
import pytest
from rig import NO_PUSH, g1, standing, toy
from toy_models import mjcf, urdf

from rtplan import InputError
from rtplan.sim.fullbody.body import load_body
from rtplan.sim.fullbody.world import World

KNEE = 1


def afloat(body):
    """With neither gravity, ground nor stops, so that a joint can turn for ever."""
    world = World(body, standing(body.robot))
    world.model.opt.gravity = 0
    world.model.opt.disableflags |= mujoco.mjtDisableBit.mjDSBL_CONSTRAINT
    mujoco.mj_forward(world.model, world.data)
    return world


def toy_body(folder, limit='velocity="4"'):
    return load_body(toy(folder / "toy.urdf", urdf().replace('velocity="10"', limit)), 9.81)


def driven(world, torques, steps):
    """Speeds and torques, (steps, J) each."""
    world.drive(np.array(torques, float))
    rows = []
    for _ in range(steps):
        world.step(NO_PUSH)
        rows.append((world.data.qvel[6:].copy(), world.torques.copy()))
    return np.swapaxes(rows, 0, 1)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_joint_at_full_torque_levels_off_at_its_limit(tmp_path, sign):
    speeds, torques = driven(afloat(toy_body(tmp_path)), sign * 100 * np.eye(6)[KNEE], 200)
    assert torques[0, KNEE] == sign * 100
    assert speeds[20:, KNEE] == pytest.approx(sign * 4, rel=1e-3)
    assert abs(speeds).max() < 4.01


@pytest.mark.parametrize("limit", ['velocity="0"', 'velocity="-1"', ""])
def test_a_joint_with_no_limit_gets_all_its_torque(tmp_path, limit):
    speeds, torques = driven(afloat(toy_body(tmp_path, limit)), 100 * np.eye(6)[KNEE], 40)
    assert (torques[:, KNEE] == 100).all()
    assert speeds[-1, KNEE] > 15


def test_a_joint_that_is_too_fast_is_braked_with_no_more_than_the_motor_has(tmp_path):
    world, free = afloat(toy_body(tmp_path)), afloat(toy_body(tmp_path, ""))
    for each in (world, free):
        each.data.qvel[6 + KNEE] = 20
        mujoco.mj_forward(each.model, each.data)
    speeds, torques = driven(world, 100 * np.eye(6)[KNEE], 60)
    assert (torques[:5, KNEE] == -100).all()
    assert abs(torques).max() == 100
    assert speeds[-1, KNEE] == pytest.approx(4, rel=1e-2)
    replayed = [driven(free, row, 1)[0, 0] for row in torques]
    assert speeds == pytest.approx(np.array(replayed), abs=1e-9)


def test_knees_that_lift_the_body_still_reach_their_limit(tmp_path):
    body = toy_body(tmp_path, 'velocity="1"')
    world = World(body, standing(body.robot))
    speeds, _ = driven(world, [100, -100, 100] * 2, 150)
    assert abs(speeds).max() < 1.1
    assert speeds[50:, KNEE] == pytest.approx(-1, rel=0.02)


def test_all_joints_of_the_g1_at_once_keep_the_limits_of_its_urdf():
    limits = dict(zip(g1().joints, g1().speed_limits, strict=True))
    assert (limits["left_knee_joint"], limits["left_hip_pitch_joint"]) == (20, 32)
    signs = np.random.default_rng(0).choice((-1, 1), 29)
    speeds, _ = driven(afloat(g1()), 1e3 * signs, 30)
    share = abs(speeds) / g1().speed_limits
    assert share.max() < 1.02
    assert (share[-1] > 0.98).sum() > 10


def test_an_mjcf_has_no_speed_limits(tmp_path):
    assert np.isinf(load_body(toy(tmp_path / "toy.xml", mjcf()), 9.81).speed_limits).all()


def test_a_limit_that_is_no_number_is_refused(tmp_path):
    with pytest.raises(InputError, match="velocity limit of the joint 'left_hip'"):
        toy_body(tmp_path, 'velocity="fast"')
