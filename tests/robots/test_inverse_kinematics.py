import json
from dataclasses import replace
from pathlib import Path

import mujoco
import numpy as np
import pytest
from g1_plans import g1_scenario, turning_steps
from scipy.spatial.transform import Rotation

import rtplan
from rtplan import Contact
from rtplan.model.robot import toe_of
from rtplan.robots import kinematics
from rtplan.robots.fitting import load_robot_description, site_name
from rtplan.robots.meshes import Meshes
from rtplan.robots.motion import shortfalls
from rtplan.viz.momentum import draw_momentum

STANCE = [
    Contact(effector="left_foot", position=(0, 0.118, 0)),
    Contact(effector="right_foot", position=(0, -0.118, 0)),
]


@pytest.fixture(scope="module")
def model():
    return load_robot_description(rtplan.load_robot("g1"), Meshes(collision=True)).compile()


@pytest.fixture(scope="module")
def motion(model):
    return kinematics.follow(turning_steps(), model)


@pytest.fixture(scope="module")
def untracked(model):
    return kinematics.follow(turning_steps(), model, tracks_angular_momentum=False)


def posed(model, frames):
    data = mujoco.MjData(model)
    for qpos in frames:
        data.qpos = qpos
        mujoco.mj_kinematics(model, data)
        yield data


def momenta_of_the_links(model, motion):
    """From nothing but the links' poses in successive frames, and their inertias."""
    poses = [(data.xipos[1:].copy(), data.ximat[1:].copy()) for data in posed(model, motion.qpos)]
    places, axes = (np.array(part) for part in zip(*poses, strict=True))
    axes, step = axes.reshape(*places.shape, 3), motion.time[1]
    mass, inertia = model.body_mass[1:, None], model.body_inertia[1:]
    linear, middles = mass * np.diff(places, axis=0) / step, (places[1:] + places[:-1]) / 2
    levers = middles - (mass * middles).sum(axis=1, keepdims=True) / mass.sum()
    turns = Rotation.from_matrix((axes[:-1].swapaxes(2, 3) @ axes[1:]).reshape(-1, 3, 3))
    own = inertia * turns.as_rotvec().reshape(linear.shape) / step
    spin = np.einsum("fbij,fbj->fbi", (axes[1:] + axes[:-1]) / 2, own)
    return linear.sum(axis=1), (np.cross(levers, linear) + spin).sum(axis=1)


def rms(vectors):
    return np.sqrt((vectors**2).sum(axis=1).mean())


def test_the_com_and_the_feet_are_where_the_plan_has_them(model, motion):
    wanted = turning_steps().sample(motion.time)
    for frame, data in enumerate(posed(model, motion.qpos)):
        com = model.body_mass @ data.xipos / model.body_mass.sum()
        assert com == pytest.approx(wanted.com[frame], abs=5e-4)
        for index, name in enumerate(("left_foot", "right_foot")):
            sole = data.site(site_name(name))
            assert sole.xpos == pytest.approx(wanted.position[frame, index], abs=5e-4)
            if wanted.active[frame, index]:
                assert sole.xmat == pytest.approx(wanted.rotation[frame, index].ravel(), abs=2e-3)
    assert (
        np.abs(motion.qpos[:, 7:] - model.jnt_range[1:].mean(axis=1))
        <= np.ptp(model.jnt_range[1:], axis=1) / 2 + 1e-9
    ).all()
    assert Rotation.from_quat(np.roll(motion.qpos[-1, 3:7], -1)).as_euler("xyz")[
        2
    ] == pytest.approx(0.3, abs=0.05)


def test_the_reported_momentum_is_what_the_links_have(model, motion):
    linear, angular = momenta_of_the_links(model, motion)
    assert motion.linear_momentum == pytest.approx(linear, abs=0.01)
    assert motion.angular_momentum == pytest.approx(angular, abs=2e-3)


def test_the_momentum_is_tracked(model, motion, untracked):
    planned = turning_steps().sample(motion.midtime)
    linear, angular = momenta_of_the_links(model, motion)
    loose = momenta_of_the_links(model, untracked)[1]
    assert rms(linear - planned.linear_momentum) < 0.01 * rms(planned.linear_momentum)
    assert rms(angular - planned.angular_momentum) < rms(loose - planned.angular_momentum) / 4


def test_a_planned_spin_is_made_by_the_body(model):
    scenario = g1_scenario(STANCE, 1)
    spinning = scenario.replace(initial=scenario.initial.replace(angular_momentum=(0, 0, 1)))
    plan = rtplan.plan(spinning)
    motion = kinematics.follow(plan, model)
    planned = plan.sample(motion.midtime).angular_momentum
    assert planned[0, 2] > 0.8
    assert momenta_of_the_links(model, motion)[1] == pytest.approx(planned, abs=0.1)


def test_a_hand_reaches_its_contact(model):
    wall = Contact(effector="left_hand", position=(0.36, 0.2, 0.85), rpy=(0, -1.5708, 0), start=0.8)
    plan = rtplan.plan(g1_scenario([*STANCE, wall], 1.6))
    motion = kinematics.follow(plan, model)
    hand = next(posed(model, motion.qpos[-1:])).site(site_name("left_hand"))
    assert hand.xpos == pytest.approx(wall.position, abs=1e-3)
    assert shortfalls(plan, motion) == []


def test_arms_that_swing_stay_clear_of_the_body_and_calm(model):
    """Its arms hang straight, a few millimetres from its thighs."""
    robot = rtplan.load_robot("g1")
    posture = {joint: at for joint, at in robot.model.posture.items() if "shoulder" not in joint}
    posture |= {"left_shoulder_roll_joint": 0.2, "right_shoulder_roll_joint": -0.2}
    posture |= {"left_elbow_joint": 1.4, "right_elbow_joint": 1.4}
    robot = robot.replace(model=robot.model.replace(posture=posture))
    plan = rtplan.plan(turning_steps().scenario.replace(robot=robot))
    blind = load_robot_description(robot).compile()

    def touches(motion):
        return sum(mujoco.mj_collision(model, d) or d.ncon for d in posed(model, motion.qpos))

    motion = kinematics.follow(plan, model)
    assert touches(motion) == 0 < touches(kinematics.follow(plan, blind))
    assert np.abs(np.diff(motion.qpos[:, 22:], axis=0)).max() < 4 * motion.time[1]


def test_the_trunk_tilts_and_a_heel_lifts_as_the_plan_has_them(model):
    plan = rtplan.plan(g1_scenario(STANCE, 0.5))
    tilt, lift = np.zeros((2, len(plan.time), 4, 3))
    tilt[:, 1, 0], lift[:, 0, 0] = 0.2, 0.4
    motion = kinematics.follow(replace(plan, tilt=tilt[:, :2], heel_lift=lift), model)
    data = next(posed(model, motion.qpos[-1:]))
    sole, toe = (
        data.site(site_name("left_foot")),
        toe_of(plan.scenario.robot.effectors["left_foot"]),
    )
    assert data.xmat[1, 6] == pytest.approx(-np.sin(0.2), abs=0.01)
    assert sole.xmat[6] == pytest.approx(-np.sin(0.4), abs=1e-3)
    assert sole.xpos + toe * sole.xmat[::3] == pytest.approx((toe, 0.118, 0), abs=1e-4)


def test_a_joint_that_mimics_another_keeps_to_it():
    description = load_robot_description(rtplan.load_robot("g1"))
    joints = {"name1": "left_shoulder_pitch_joint", "name2": "right_shoulder_pitch_joint"}
    description.spec.add_equality(type=mujoco.mjtEq.mjEQ_JOINT, data=[0, 1] + [0] * 10, **joints)
    model = description.compile()
    qpos = kinematics.follow(turning_steps(), model).qpos
    left, right = (qpos[:, model.joint(name).qposadr[0]] for name in joints.values())
    assert np.ptp(left) > 0.02
    assert left == pytest.approx(right, abs=1e-4)


def test_the_plot_shows_both_momenta(motion, untracked):
    planned = turning_steps().sample(motion.midtime)
    panels = draw_momentum(turning_steps(), motion, untracked).axes
    for axis in range(3):
        for axes, name in zip(
            panels[2 * axis :], ("linear_momentum", "angular_momentum"), strict=False
        ):
            curves = {line.get_label(): line.get_ydata() for line in axes.get_lines()}
            assert np.array_equal(curves["planned"], getattr(planned, name)[:, axis])
            assert np.array_equal(curves["kinematic"], getattr(motion, name)[:, axis])


def test_the_command_writes_the_motion_and_the_plot(rtplan_cli, motion):
    turning_steps().save("plan.npz")
    code, out, _ = rtplan_cli("ik", "plan.npz", "-o", "motion.npz", "--plot", "k.png", "--json")
    assert (code, json.loads(out)["faults"]) == (0, [])
    assert Path("k.png").read_bytes().startswith(b"\x89PNG")
    with np.load("motion.npz") as saved:
        knee = saved["joint_columns"][saved["joints"].tolist().index("left_knee_joint")]
        assert saved["qpos"][:, knee] == pytest.approx(motion.qpos[:, 10])
    assert "would overwrite the input" in rtplan_cli("ik", "plan.npz", "-o", "plan.npz")[2]


@pytest.mark.parametrize(
    ("change", "fault"),
    [({"position": (0, 0.118, -0.4)}, " m off"), ({"rpy": (0.9, 0, 0), "friction": 3}, " rad off")],
)
def test_a_plan_that_the_joints_cannot_follow_fails(rtplan_cli, change, fault):
    robot = rtplan.load_robot("g1")
    long_legs = {name: limb.replace(max_reach=2) for name, limb in robot.effectors.items()}
    contacts = [STANCE[0].replace(**change), STANCE[1]]
    rtplan.plan(g1_scenario(contacts, 0.5, robot=robot.replace(effectors=long_legs))).save(
        "plan.npz"
    )
    code, out, _ = rtplan_cli("ik", "plan.npz")
    assert code == 1
    assert any("cannot follow: left_foot" in line and fault in line for line in out.splitlines())


def test_a_robot_without_a_model_is_refused(rtplan_cli):
    rtplan.plan(g1_scenario(STANCE, 0.5, robot=rtplan.load_robot("biped"))).save("plan.npz")
    code, _, err = rtplan_cli("ik", "plan.npz")
    assert (code, err.startswith("plan.npz: robot: has no `model`")) == (2, True)
