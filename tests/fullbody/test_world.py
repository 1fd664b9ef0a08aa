"""The physics is honest: real limits, real contacts, and ground only where the scenario has it."""

import mujoco
import numpy as np
import pytest
from rig import FEET, NO_PUSH, g1, rectangle, standing, toy
from toy_models import mjcf, urdf

import rtplan
from rtplan.sim.fullbody.body import TIME_STEP, load_body
from rtplan.sim.fullbody.ground import add_ground
from rtplan.sim.fullbody.kinematics import Kinematics
from rtplan.sim.fullbody.world import World


def momentum(world):
    mujoco.mj_subtreeVel(world.model, world.data)
    return world.model.body_subtreemass[1] * world.data.subtree_linvel[1]


def surface(scenario, origin, direction=(0, 0, -1)):
    """Where a ray meets the ground, and the friction there. None if it does not."""
    spec = mujoco.MjSpec()
    add_ground(spec, scenario)
    model = spec.compile()
    data, geom = mujoco.MjData(model), np.zeros(1, np.int32)
    mujoco.mj_forward(model, data)
    origin, direction = np.array(origin, float), np.array(direction, float)
    distance = mujoco.mj_ray(model, data, origin, direction, None, True, -1, geom)
    if distance < 0:
        return None
    return [*origin + distance * direction, model.geom_friction[geom[0], 0]]


def test_without_torques_the_robot_collapses():
    world = World(g1(), standing())
    assert not world.stray_touch()
    for _ in range(1000):
        world.step(NO_PUSH)
    assert world.com[2] < 0.3
    assert world.stray_touch()


@pytest.mark.parametrize("heaviness", [1.0, 1.1])
def test_only_gravity_contacts_and_the_push_change_the_momentum(heaviness):
    world, push = World(g1(), standing(external_force=(3, 0, 0)), heaviness), np.array([0, 20, 0])
    impulse = np.zeros(3)
    for _ in range(100):
        world.step(push)
        impulse += TIME_STEP * world.read().force.sum(axis=0)
    assert impulse[2] > 3
    steady = push + np.array([3, 0, -9.81 * 33.34 * heaviness])
    assert momentum(world) == pytest.approx(impulse + 0.1 * steady, abs=0.15)


def test_the_g1_has_the_torque_limits_of_its_urdf():
    world = World(g1(), standing())
    world.drive(np.full(29, 1e3))
    applied = dict(zip(g1().joints, world.data.qfrc_applied[6:], strict=True))
    assert applied["left_knee_joint"] == 139
    assert applied["right_ankle_roll_joint"] == 35
    assert applied["left_wrist_yaw_joint"] == 5
    assert not world.data.qfrc_applied[:6].any()


def test_an_mjcf_motor_limits_its_joint_and_its_servo_is_off(tmp_path):
    motors = (
        '<actuator><motor joint="left_knee" gear="-40" ctrlrange="-1 2"/>'
        '<position joint="right_knee" kp="500" ctrlrange="0 2" forcerange="-70 70"/></actuator>'
    )
    robot = toy(tmp_path / "toy.xml", mjcf(extra=motors))
    body = load_body(robot, 9.81)
    limits = dict(zip(body.joints, body.torque_limits.tolist(), strict=True))
    assert (limits["left_knee"], limits["right_knee"]) == ([-80, 40], [-70, 70])
    assert limits["left_hip"] == [0, 0]
    world = World(body, standing(robot))
    world.step(NO_PUSH)
    assert not world.data.qfrc_actuator.any()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (mjcf(extra='<equality><weld body1="trunk"/></equality>'), "equality constraints"),
        (mjcf().replace('axis="0 1 0" range="-2 2"', 'type="ball"', 1), "joint 'left_hip'"),
    ],
)
def test_a_model_that_cannot_be_driven_fairly_is_refused(tmp_path, text, message):
    with pytest.raises(rtplan.InputError, match=rf"toy\.xml: cannot simulate .*{message}"):
        load_body(toy(tmp_path / "toy.xml", text), 9.81)


def test_only_an_effector_without_a_collision_shape_gets_one(tmp_path):
    model = g1().model
    shapes = [np.count_nonzero(model.geom_bodyid == link) for link in g1().links]
    assert shapes == [4, 4, 1, 1]
    assert model.body_mass.sum() == pytest.approx(33.34, abs=0.01)
    robot = toy(tmp_path / "toy.urdf", urdf(foot='<mesh filename="missing.stl"/>'))
    world = World(load_body(robot, 9.81), standing(robot))
    for _ in range(20):
        world.step(NO_PUSH)
    assert (world.read().force[:, 2] > 0).all()


def test_the_robot_starts_where_and_as_the_scenario_says():
    contacts = [
        {"effector": "left_foot", "position": (4.9, 7, 1.03), "rpy": (0.1, -0.1, 1.5)},
        {"effector": "right_foot", "position": (5.1, 7.05, 1), "rpy": (0, 0, 1.7)},
    ]
    start = {
        "com": (5, 7.02, 1.64),
        "linear_momentum": (1, 2, -1),
        "angular_momentum": (0.2, 0, 0.1),
    }
    scenario = standing(contacts=contacts, initial=start)
    world, now = World(g1(), scenario), Kinematics(g1())
    now.update(world.data.qpos, world.data.qvel)
    assert world.com == pytest.approx(start["com"], abs=1e-5)
    assert momentum(world) == pytest.approx(start["linear_momentum"], abs=1e-3)
    assert now.angular_momentum == pytest.approx(start["angular_momentum"], abs=1e-6)
    assert now.jacobian[:2] @ world.data.qvel == pytest.approx(np.zeros((2, 6)), abs=1e-9)
    for site, contact in zip(g1().sites, scenario.contacts, strict=False):
        assert world.data.site_xpos[site] == pytest.approx(contact.position, abs=1e-5)
        assert world.data.site_xmat[site] == pytest.approx(contact.rotation.ravel(), abs=1e-4)


def test_a_start_beyond_the_legs_is_refused():
    with pytest.raises(rtplan.InputError, match=r"initial\.com: the model cannot stand"):
        World(g1(), standing(initial={"com": (0, 0, 0.95)}))


def test_terrain_is_solid_with_its_own_friction_and_has_gaps():
    ramp = [(1, -1, 0), (2, -1, 0.5), (2, 1, 0.5), (1, 1, 0)]
    wall = [(3, -1, 0), (3, 1, 0), (3, 1, 2), (3, -1, 2)]
    terrain = [
        {"name": "<floor> & co", "vertices": rectangle(-0.3, 0.3, -0.3, 0.3, 0)},
        {"vertices": ramp, "friction": 0.2},
        {"vertices": wall, "normal": (-1, 0, 0)},
    ]
    scenario = standing(terrain=terrain)
    assert surface(scenario, (0, 0, 1)) == pytest.approx([0, 0, 0, 0.6], abs=1e-6)
    assert surface(scenario, (1.5, 0, 1)) == pytest.approx([1.5, 0, 0.25, 0.2], abs=1e-6)
    assert surface(scenario, (0, 0, 1), (1, 0, 0)) == pytest.approx([3, 0, 1, 0.6], abs=1e-6)
    assert surface(scenario, (0.6, 0, 1)) is None


def test_without_terrain_there_is_a_floor_and_a_slab_under_each_raised_contact():
    kerb = {"effector": "left_foot", "start": 0.5, "position": (0.3, 0.1, 0.1), "friction": 0.3}
    scenario = standing(contacts=[FEET[0] | {"end": 0.1}, FEET[1], kerb])
    assert surface(scenario, (50, 3, 1)) == pytest.approx([50, 3, 0, 0.6], abs=1e-6)
    assert surface(scenario, (0.38, 0.1, 1)) == pytest.approx([0.38, 0.1, 0.1, 0.3], abs=1e-6)


def test_an_icy_contact_is_icy_although_the_floor_is_not():
    scenario = standing(contacts=[FEET[0] | {"friction": 0.05}, FEET[1]])
    assert surface(scenario, (0, 0.1, 1))[3] == 0.05
    assert surface(scenario, (0, -0.1, 1))[3] == 0.6
