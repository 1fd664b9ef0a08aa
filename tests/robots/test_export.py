"""Exported files, read as a trainer reads them and judged without the exporter's code."""

import json
import xml.etree.ElementTree as ET
from functools import cache
from pathlib import Path

import mujoco
import numpy as np
import pytest
import trimesh
from g1_plans import g1_scenario
from scipy.spatial.transform import Rotation
from toy_models import MASS, mjcf

import rtplan
from rtplan import Contact
from rtplan.cli.app import run
from rtplan.export import clip as clips
from rtplan.export import pinning
from rtplan.export.files import terrain_mesh
from rtplan.model.robot import toe_of
from rtplan.robots.kinematics import follow
from rtplan.robots.packages import resolve
from rtplan.sim.fullbody.body import load_body
from rtplan.sweep.courses import Course

G1 = rtplan.load_robot("g1")
STANCE = [
    Contact(effector="left_foot", position=(0, 0.118, 0)),
    Contact(effector="right_foot", position=(0, -0.118, 0)),
]
LEG = "hip_pitch hip_roll hip_yaw knee ankle_pitch ankle_roll"
ARM = "shoulder_pitch shoulder_roll shoulder_yaw elbow wrist_roll wrist_pitch wrist_yaw"
TRAINERS_JOINTS = [
    f"{side}_{joint}_joint"
    for side, joints in [
        ("left", LEG),
        ("right", LEG),
        ("waist", "yaw roll pitch"),
        ("left", ARM),
        ("right", ARM),
    ]
    for joint in joints.split()
]


@cache
def g1():
    return load_body(G1, 9.81)


@cache
def step_down():
    """With a heel that lifts."""
    return rtplan.plan(Course(G1).scenario(step=-0.12), "refined", "riccati", "search")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A rate that shares few frames with the inverse kinematics' own."""
    folder = tmp_path_factory.mktemp("export")
    step_down().save(plan := folder / "plan.npz")
    for more in (["-o", folder / "m.npz", "--fps", 173], ["-o", folder / "m.csv"]):
        assert run(["export", *map(str, [plan, *more, "--terrain", folder / "t.obj"])]) == 0
    return folder


@pytest.fixture(scope="module")
def saved(folder):
    with np.load(folder / "m.npz") as file:
        return dict(file)


def turns(quaternions):
    return Rotation.from_quat(np.roll(quaternions.reshape(-1, 4), -1, axis=1))


def links_by_the_urdf(base, turn, angles):
    """Each link's origin and rotation, from nothing but the text of the file."""
    poses = {"pelvis": (base, turn)}
    for joint in ET.parse(resolve(G1.model.file, Path.cwd())).getroot().findall("joint"):
        if (name := joint.get("name")) in angles:
            origin, rotation = poses[joint.find("parent").get("link")]
            xyz, rpy, axis = (
                np.array(joint.find(tag).get(key, "0 0 0").split(), float)
                for tag, key in (("origin", "xyz"), ("origin", "rpy"), ("axis", "xyz"))
            )
            own = Rotation.from_euler("xyz", rpy) * Rotation.from_rotvec(
                np.outer(angles[name], axis)
            )
            poses[joint.find("child").get("link")] = origin + rotation.apply(xyz), rotation * own
    return poses


def assert_toes_stay(plan, time, poses, tolerance):
    """Both ends of the toe's edge, on which a sole may pivot, through each whole contact."""
    for contact in plan.contacts:
        limb = G1.effectors[contact.effector]
        origin, rotation = poses[limb.frame.link]
        during = (time >= contact.start) & (time < (contact.end or np.inf))
        for corner in np.array([(toe_of(limb), y, 0) for y in limb.sole[1]]):
            path = (origin + rotation.apply(corner + limb.frame.position))[during]
            assert np.abs(path - contact.position - contact.rotation @ corner).max() < tolerance


def test_the_npz_has_the_trainers_layout_and_names(saved):
    frames = int(step_down().time[-1] * 173) + 1
    sizes = {"joint_pos": (29,), "joint_vel": (29,), "body_quat_w": (30, 4)}
    sizes |= dict.fromkeys(("body_pos_w", "body_lin_vel_w", "body_ang_vel_w"), (30, 3))
    for name, size in sizes.items():
        assert (saved[name].shape, saved[name].dtype) == ((frames, *size), np.float32)
    assert (saved["format"], saved["fps"].tolist()) == (1, [173])
    assert saved["joint_names"].tolist() == TRAINERS_JOINTS
    angles = dict(zip(TRAINERS_JOINTS, saved["joint_pos"].T, strict=True))
    poses = links_by_the_urdf(saved["body_pos_w"][:, 0], turns(saved["body_quat_w"][:, 0]), angles)
    assert saved["body_names"].tolist() == list(poses)
    for index, (origin, rotation) in enumerate(poses.values()):
        assert np.abs(saved["body_pos_w"][:, index] - origin).max() < 2e-6
        assert (turns(saved["body_quat_w"][:, index]) * rotation.inv()).magnitude().max() < 2e-6
    assert step_down().heel_lift.any()
    assert_toes_stay(step_down(), np.arange(frames) / 173, poses, 2e-6)
    # A hand's link is fixed to its wrist's.
    assert saved["contact_body_names"][2] == "left_wrist_yaw_link"


def test_the_contacts_are_the_plans_and_a_toe_in_contact_has_no_speed(saved):
    time, wanted = np.arange(len(saved["contacts"])) / 173, np.zeros_like(saved["contacts"])
    for contact in step_down().contacts:
        limb = saved["contact_names"].tolist().index(contact.effector)
        wanted[:, limb] |= (time >= contact.start) & (time < (contact.end or np.inf))
    assert np.array_equal(saved["contacts"], wanted)
    for limb, foot in enumerate(list(G1.effectors.values())[:2]):
        link = saved["body_names"].tolist().index(saved["contact_body_names"][limb])
        toe = np.add(foot.frame.position, (toe_of(foot), 0, 0))
        lever = turns(saved["body_quat_w"][:, link]).apply(toe)
        speed = saved["body_lin_vel_w"][:, link] + np.cross(saved["body_ang_vel_w"][:, link], lever)
        assert np.abs(speed[wanted[:, limb]]).max() < 1e-5 < 0.5 < np.abs(speed).max()


def test_the_velocities_are_the_poses_rates(saved):
    rotations = turns(saved["body_quat_w"][1:]) * turns(saved["body_quat_w"][:-1]).inv()
    for name, steps in [
        ("joint_vel", np.diff(saved["joint_pos"], axis=0)),
        ("body_lin_vel_w", np.diff(saved["body_pos_w"], axis=0)),
        ("body_ang_vel_w", rotations.as_rotvec().reshape(-1, 30, 3)),
    ]:
        errors = (saved[name][1:] + saved[name][:-1]) / 2 - 173 * steps
        assert np.linalg.norm(errors) < 0.02 * np.linalg.norm(saved[name])
    assert (np.sum(saved["body_quat_w"][1:] * saved["body_quat_w"][:-1], axis=-1) > 0.99).all()


def test_the_csv_is_the_same_motion_at_30_fps_with_w_last(folder, saved):
    rows = np.loadtxt(folder / "m.csv", delimiter=",")
    assert rows.shape == (int(step_down().time[-1] * 30) + 1, 36)
    angles = dict(zip(TRAINERS_JOINTS, rows[:, 7:].T, strict=True))
    poses = links_by_the_urdf(rows[:, :3], Rotation.from_quat(rows[:, 3:7]), angles)
    assert_toes_stay(step_down(), np.arange(len(rows)) / 30, poses, 1e-6)
    assert rows[::30, 7:] == pytest.approx(saved["joint_pos"][::173], abs=1e-5)


def test_the_mesh_is_under_the_feet(folder):
    mesh = trimesh.load_mesh(folder / "t.obj")
    tops = mesh.triangles[mesh.face_normals[:, 2] > 0.99]
    assert sorted(set(tops[..., 2].round(6).ravel())) == [-0.12, 0]
    for contact in step_down().contacts:
        nearest = trimesh.triangles.closest_point(tops, np.tile(contact.position, (len(tops), 1)))
        assert np.linalg.norm(nearest - contact.position, axis=1).min() < 1e-6


@pytest.mark.parametrize("suffix", [".stl", ".PLY", ".glb"])
def test_without_terrain_a_floor_lies_under_the_whole_walk(tmp_path, suffix):
    far = [contact.replace(position=np.add(contact.position, (40, 0, 0))) for contact in STANCE]
    plan = rtplan.plan(rtplan.Scenario(robot=G1, duration=0.3, contacts=far))
    (path := tmp_path / f"t{suffix}").write_bytes(terrain_mesh(plan, path.name))
    low, high = trimesh.load_mesh(path).bounds
    assert (low[0] < 39, high[0] > 41, low[2], high[2]) == (True, True, 0, 0)


@pytest.mark.parametrize("name", ["g1_walk", "g1_stairs"])
def test_in_a_slow_walk_the_arms_swing_under_half_a_radian(name):
    plan = rtplan.plan(rtplan.load_scenario(name), solver="riccati")
    clip = clips.clip_of(plan, g1(), 25)
    assert (clip.faults, clip.warnings) == ([], [])
    assert 0.1 < np.ptp(clip.qpos[:, 22:], axis=0).max() < 0.5
    assert np.ptp(follow(plan, g1().model).qpos[:, 22:], axis=0).max() > 0.5


def test_the_arms_hang_if_their_swing_would_touch_the_wall(monkeypatch):
    plan = rtplan.plan(rtplan.load_scenario("g1_lean"))
    monkeypatch.setattr(clips, "_CALM", 1.0)
    assert "hand is" in str(clips.check(plan, g1(), 1.0).excesses[0])
    assert clips.clip_of(plan, g1(), 10).warnings == []


def test_unpinned_feet_would_slide_and_that_is_a_fault(monkeypatch):
    monkeypatch.setattr(pinning, "_MOST_ROUNDS", 1)
    (fault,) = clips.clip_of(step_down(), g1(), 173).faults
    assert "_foot slides 0." in fault


@pytest.mark.parametrize(("gait", "fps"), [("trot", 7), ("flying_trot", 97), ("pronk", 60)])
def test_point_feet_stay_put_through_flight_and_at_any_rate(gait, fps):
    go2 = load_body(robot := rtplan.load_robot("go2"), 9.81)
    scenario = rtplan.Scenario(robot=robot, gait=gait, goal={"position": (0.3, 0.05)})
    plan = rtplan.plan(scenario, solver="riccati", contact_solver="search")
    clip, data = clips.clip_of(plan, go2, fps), mujoco.MjData(go2.model)
    assert clip.faults == []
    for frame, qpos in enumerate(clip.qpos):
        data.qpos = qpos
        mujoco.mj_kinematics(go2.model, data)
        for contact in plan.contacts:
            if contact.start <= frame / fps < (contact.end or np.inf):
                place = data.site(f"rtplan/{contact.effector}").xpos
                assert np.abs(place - contact.position).max() < 1e-6


def toy_plan(model):
    Path("toy.xml").write_text(model)
    feet = {
        f"{side}_foot": {
            "kind": "foot",
            "max_reach": 0.85,
            "cop_x": (-0.08, 0.08),
            "cop_y": (-0.04, 0.04),
            "frame": {"link": f"{side}_foot", "position": (0.03, 0, -0.05)},
        }
        for side in ("left", "right")
    }
    bend = {"hip": -0.5, "knee": 1.0, "ankle": -0.5}
    posture = {f"{side}_{joint}": bend[joint] for side in ("left", "right") for joint in bend}
    model = {"file": "toy.xml", "posture": posture}
    robot = rtplan.Robot(mass=MASS, com_height=0.74, effectors=feet, model=model)
    stance = [c.replace(position=(0, np.sign(c.position[1]) * 0.1, 0)) for c in STANCE]
    scenario = rtplan.Scenario(robot=robot, duration=1, contacts=stance, goal={"com": (0, 0, 0.66)})
    rtplan.plan(scenario).save("plan.npz")


def test_an_mjcf_keeps_its_fixed_bodies_and_a_geared_joint_keeps_to_its_leader(rtplan_cli):
    shape = '<geom size="0.01" mass="0.01"/>'
    parts = f'<body name="lamp" pos="0 0 0.3">{shape}</body>'
    parts += f'<body name="dial" pos="0 0 0.4"><joint name="dial"/>{shape}</body>'
    gear = '<equality><joint joint1="dial" joint2="left_knee" polycoef="0 0.5 0 0 0"/></equality>'
    toy_plan(mjcf(base=f"<freejoint/>{parts}", extra=gear))
    assert rtplan_cli("export", "plan.npz", "-o", "m.npz")[0] == 0
    with np.load("m.npz") as saved:
        assert (saved["fps"], *saved["body_names"][:3]) == (50, "trunk", "lamp", "dial")
        assert np.ptp(saved["joint_pos"][:, 2]) > 0.1
        for name in ("joint_pos", "joint_vel"):
            assert saved[name][:, 0] == pytest.approx(saved[name][:, 2] / 2, abs=1e-6)


def test_a_weak_joint_is_a_warning_and_one_that_cannot_follow_writes_nothing(rtplan_cli):
    toy_plan(mjcf().replace('range="0 2.5"', 'range="0 2.5" actuatorfrcrange="-5 5"'))
    code, _, err = rtplan_cli("export", "plan.npz", "-o", "m.csv")
    assert (code, err.startswith("warning: "), "torque limit of 5 N·m" in err) == (0, True, True)
    before = Path("m.csv").read_bytes()
    Path("stiff.xml").write_text(mjcf().replace("0 2.5", "0 1.1").replace("-2 2", "-0.55 0"))
    options = "--model", "stiff.xml", "--terrain", "t.stl", "--json"
    code, out, _ = rtplan_cli("export", "plan.npz", "-o", "m.csv", *options)
    assert (code, json.loads(out)["faults"][0][:24]) == (1, "the joints cannot follow")
    assert (Path("m.csv").read_bytes(), Path("t.stl").exists()) == (before, False)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-o m.txt", "m.txt: the name must end in .csv or .npz"),
        ("-o plan.npz", "would overwrite the input"),
        ("-o m.csv --terrain t.png", "t.png: the name must end in .stl or"),
        ("-o m.csv --terrain no/t.stl", "does not exist"),
        ("-o m.csv --fps 0", "--fps"),
        ("-o m.csv --fps 29.97", "--fps"),
        ("-o m.csv --fps 1", "--fps: a motion has 2 to 100,000 frames"),
        ("-o m.csv --model none.urdf", "none.urdf"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(rtplan_cli, options, message):
    rtplan.plan(g1_scenario(STANCE, 0.5)).save("plan.npz")
    code, out, err = rtplan_cli("export", "plan.npz", *options.split())
    assert (code, out, [path.name for path in Path().iterdir()]) == (2, "", ["plan.npz"])
    assert message in err
