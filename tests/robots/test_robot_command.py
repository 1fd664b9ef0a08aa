import math
import sys
from pathlib import Path
from xml.etree import ElementTree

import mujoco
import numpy as np
import pytest
import trimesh
from toy_models import MASS, mjcf, urdf

import rtplan
from rtplan.robots.fitting import load_robot_description, site_name, standing_qpos
from rtplan.robots.packages import resolve

FEET = ("--foot", "left=left_foot", "--foot", "right=right_foot")
BENT = "".join(
    f"{side}_hip: -0.4\n{side}_knee: 0.8\n{side}_ankle: -0.4\n" for side in ("left", "right")
)
DATA = "package://example-robot-data/robots"


@pytest.fixture
def measured(rtplan_cli):
    def measure(text, *options, posture=BENT):
        Path("toy.xml").write_text(text)
        if posture:
            Path("bent.yaml").write_text(posture)
            options += ("--posture", "bent.yaml")
        code, _, err = rtplan_cli("robot", "toy.xml", *options, "-o", "toy.yaml")
        assert code == 0, err
        return rtplan.load_robot("toy.yaml"), err

    return measure


def standing(robot):
    """The CoM and each effector's frame, from the robot file and its model alone."""
    model = load_robot_description(robot).compile()
    data = mujoco.MjData(model)
    data.qpos = standing_qpos(model, robot)
    mujoco.mj_kinematics(model, data)
    mujoco.mj_comPos(model, data)
    sites = {name: data.site(site_name(name)) for name in robot.effectors}
    frames = {
        name: (site.xpos.copy(), site.xmat.reshape(3, 3).copy()) for name, site in sites.items()
    }
    return data.subtree_com[1].copy(), frames


@pytest.mark.parametrize("text", [urdf(), mjcf()], ids=["urdf", "mjcf"])
def test_the_measures_are_those_worked_out_on_paper(measured, text):
    robot, err = measured(text, *FEET)
    drop, ahead = 0.4 * math.cos(0.4), 0.4 * math.sin(0.4)
    com_x = 2 * (3 + 2) * ahead / 2 / MASS
    com_z = (20 * 0.2 - 2 * (3 * 0.5 + 2 * 1.5 + 1 * 2) * drop) / MASS
    foot = robot.effectors["right"]
    assert (robot.mass, foot.side, err) == (MASS, "right", "")
    assert robot.com_height == pytest.approx(com_z + 2 * drop + 0.05, abs=1e-4)
    assert foot.frame == rtplan.LinkFrame(link="right_foot", position=(0.03, 0, -0.05))
    assert (foot.cop_x, foot.cop_y) == ((-0.08, 0.08), (-0.04, 0.04))
    assert foot.max_reach == pytest.approx((0.75 + math.cos(0.4) / 4) * 0.8, abs=1e-3)
    assert foot.offset == pytest.approx((0.03 - com_x, -0.1, -0.05 - com_z), abs=1e-4)


def test_each_number_says_whether_it_was_measured(measured):
    measured(urdf(), *FEET)
    lines = Path("toy.yaml").read_text().splitlines()
    said = {line.split(":")[0].strip(): line.partition("# ")[2].split(":")[0] for line in lines}
    for key in ("mass", "com_height", "offset", "max_reach", "cop_x", "cop_y", "frame"):
        assert said[key] == "measured"
    for key in ("workspace", "stance", "max_length", "min_width", "max_yaw", "swing_time"):
        assert said[key] == "fitted"
    for key in ("min_height", "torsion", "max_force"):
        assert said[key] == "default"


@pytest.mark.parametrize(
    ("foot", "half_sole", "depth"),
    [
        ('type="sphere" size="0.02"', (0, 0), 0.02),
        ('type="ellipsoid" size="0.05 0.03 0.01"', (0, 0), 0.01),
        ('type="capsule" size="0.02 0.07" zaxis="1 0 0"', (0.07, 0), 0.02),
        ('type="cylinder" size="0.1 0.02"', (0.1 / math.sqrt(2),) * 2, 0.02),
    ],
)
def test_the_sole_lies_within_what_touches_the_ground(measured, foot, half_sole, depth):
    limb = measured(mjcf(foot), *FEET)[0].effectors["left"]
    assert (limb.cop_x[1], limb.cop_y[1]) == pytest.approx(0.8 * np.array(half_sole), abs=3e-3)
    assert limb.frame.position == pytest.approx((0.03, 0, -0.03 - depth), abs=1e-3)


def test_a_sole_that_the_posture_leaves_tilted_is_still_measured_whole(measured):
    limb = measured(urdf(), *FEET, posture=BENT.replace("ankle: -0.4", "ankle: -0.3"))[0].effectors[
        "left"
    ]
    assert (limb.cop_x, limb.frame.position, limb.frame.rpy) == (
        (-0.08, 0.08),
        (0.03, 0, -0.05),
        (0, 0, 0),
    )


def test_only_the_feet_need_their_meshes_and_a_missing_one_is_owned_up_to(measured):
    shell = '<visual><geometry><mesh filename="package://gone/trunk.dae"/></geometry></visual>'
    text = urdf('<mesh filename="foot.obj" scale="0.001 0.001 0.001"/>')
    text = text.replace('<link name="trunk">', f'<link name="trunk">{shell}')
    _, err = measured(text, *FEET)
    assert "foot.obj: no such file" in err
    assert "gone" not in err
    assert "# default: 80 % of a sole" in Path("toy.yaml").read_text()
    trimesh.creation.box((200, 100, 40)).export("foot.obj")
    robot, err = measured(text, *FEET)
    assert (robot.effectors["left"].cop_x, err) == ((-0.08, 0.08), "")


def test_without_a_posture_the_knees_bend_forward_and_the_feet_stay_flat(measured):
    robot, _ = measured(urdf().replace('lower="0"', 'lower="-2.5"'), *FEET, posture=None)
    com, frames = standing(robot)
    assert robot.model.posture["left_knee"] == pytest.approx(2 * math.acos(0.9), abs=0.02)
    assert com == pytest.approx((0, 0, robot.com_height), abs=2e-3)
    assert frames["left"][1] == pytest.approx(np.eye(3), abs=1e-3)


def test_a_keyframe_serves_as_the_posture(measured):
    key = '<keyframe><key name="home" qpos="0 0 1 1 0 0 0 -.3 .6 -.3 -.3 .6 -.3"/></keyframe>'
    assert measured(mjcf(extra=key), *FEET, posture=None)[0].model.posture["right_knee"] == 0.6


@pytest.mark.parametrize(
    ("rpy", "words"),
    [
        ("0 0 3.14159265", "faces -x, with +z up"),
        ("0 0 -1.57079633", "faces -y, with +z up"),
        ("-1.57079633 -1.57079633 0", "faces +z, with +y up"),
    ],
)
def test_a_model_that_faces_another_way_measures_and_stands_the_same(measured, rpy, words):
    usual, _ = measured(urdf(), *FEET, posture=None)
    com, frames = standing(usual)
    root = (
        '<link name="cad"/><joint name="cad" type="fixed">'
        f'<origin rpy="{rpy}"/><parent link="cad"/><child link="trunk"/></joint>'
    )
    turned, err = measured(urdf(extra=root), *FEET, posture=None)
    assert words in err
    assert turned == usual
    turned_com, turned_frames = standing(turned)
    assert turned_com == pytest.approx(com, abs=1e-6)
    assert np.vstack(turned_frames["left"]) == pytest.approx(np.vstack(frames["left"]), abs=1e-6)


def test_the_outline_covers_a_heel_that_overhangs_the_sole(measured):
    heel = 'type="box" size="0.1 0.05 0.02"/><geom pos="-0.08 0 0" size="0.025"'
    robot, _ = measured(mjcf(heel), *FEET)
    foot = robot.effectors["left"]
    assert foot.cop_x == (-0.08, 0.08)
    assert foot.sole[0][0] == pytest.approx(-0.135, abs=1e-4)
    assert foot.edge_margin == pytest.approx(0.01 * robot.com_height, abs=1e-4)


def test_knees_without_a_range_get_a_warning(measured):
    err = measured(urdf().replace('upper="2.5"', 'upper="0"'), *FEET)[1]
    assert "no range for left_knee, right_knee" in err


def test_the_printed_lines_begin_a_scenario_that_plans(rtplan_cli):
    Path("toy.urdf").write_text(urdf())
    out = rtplan_cli("robot", "toy.urdf", *FEET, "-o", "toy.yaml")[1]
    Path("stand.yaml").write_text(out.partition("begins:\n")[2])
    scenario = rtplan.load_scenario("stand.yaml")
    assert "contacts" not in out
    assert scenario.initial.com == pytest.approx(scenario.goal.com, abs=1e-3)
    assert rtplan.plan(scenario).com[-1, 1:] == pytest.approx(scenario.goal.com[1:], abs=2e-3)


def test_straight_legs_get_a_warning(measured):
    warning = "left: the leg is too straight to step; give a --posture that bends it"
    assert warning in measured(urdf(), *FEET, posture="left_hip: 0")[1]


def test_names_stay_text_and_the_model_is_found_from_the_output(rtplan_cli, monkeypatch):
    names, link = ("no", 'a: #"b" 足'), "x: [y] # z"
    Path("out").mkdir()
    Path("a #1.urdf").write_text(urdf().replace("right_foot", link))
    feet = (f"{names[0]}=left_foot", f"{names[1]}={link}")
    assert rtplan_cli("robot", "a #1.urdf", "--foot", *feet, "-o", "out/r.yaml")[0] == 0
    assert '"../a #1.urdf"' in Path("out/r.yaml").read_text()
    monkeypatch.chdir("out")
    assert tuple(standing(rtplan.load_robot("r.yaml"))[1]) == names


@pytest.mark.parametrize(
    ("options", "posture", "message"),
    [
        (
            ("--foot", "a=left_fot"),
            None,
            "Did you mean 'left_foot'? Its links are: trunk, left_thigh",
        ),
        (("--foot", "left_foot"), None, "--foot: must be NAME=LINK"),
        (("--foot", "left_foot", "right_foot"), None, "--foot: must be NAME=LINK"),
        (("--foot", "left=right_foot", "right=left_foot"), None, "no toes point that way"),
        (("--foot", "a=left_foot", "--hand", "a=right_foot"), None, "'a' is given twice"),
        (("--foot", "a=trunk"), None, "--foot a: the link 'trunk' has no joint of its own"),
        (("--foot", "a=left_foot", "b=left_foot"), None, "has no joint of its own"),
        (("--foot", "left=right_foot"), None, "left is on the robot's right"),
        (("--foot", "a\x07=left_foot"), None, "control character"),
        (FEET, "left_hip: 0\nleft_kne: 1", "p.yaml:2: left_kne: the model has no joint"),
        (FEET, "left_knee: 45", "p.yaml:1: left_knee: 45 is outside the joint's range"),
        (FEET, "left_knee: 45 deg", "p.yaml:1: left_knee: 45 deg is in degrees"),
        (FEET, "left_knee: 1.5", "higher than right"),
    ],
)
def test_a_mistake_is_explained_and_the_output_kept(rtplan_cli, options, posture, message):
    Path("toy.urdf").write_text(urdf())
    Path("toy.yaml").write_text("tuned")
    if posture:
        Path("p.yaml").write_text(posture)
        options += ("--posture", "p.yaml")
    code, out, err = rtplan_cli("robot", "toy.urdf", *options, "-o", "toy.yaml")
    assert (code, out, Path("toy.yaml").read_text()) == (2, "", "tuned")
    assert message in err


@pytest.mark.parametrize(
    ("joint", "message"),
    [
        ('name="left_knee" value="bent"', "p.srdf: left_knee: must be one number"),
        ('name="left_knee" value="3"', "p.srdf: left_knee: 3 is outside"),
        ('name="elbow" value="1"', "p.srdf: none of its states names a joint"),
    ],
)
def test_a_bad_srdf_is_explained(rtplan_cli, joint, message):
    Path("toy.urdf").write_text(urdf())
    Path("p.srdf").write_text(f"<robot><group_state><joint {joint}/></group_state></robot>")
    code, _, err = rtplan_cli("robot", "toy.urdf", *FEET, "--posture", "p.srdf", "-o", "r.yaml")
    assert (code, err.startswith(message)) == (2, True)


def test_legs_that_cannot_bend_ask_for_a_posture(rtplan_cli):
    Path("toy.urdf").write_text(urdf().replace('upper="2.5"', 'upper="0.1"'))
    code, _, err = rtplan_cli("robot", "toy.urdf", *FEET, "-o", "r.yaml")
    assert (code, "give --posture" in err) == (2, True)
    assert "the ranges of left_knee, right_knee" in err


def test_the_posture_is_not_overwritten(rtplan_cli):
    Path("p.yaml").write_text(BENT)
    code, _, err = rtplan_cli("robot", "toy.urdf", *FEET, "--posture", "p.yaml", "-o", "p.yaml")
    assert (code, "would overwrite the input" in err) == (2, True)


def test_a_missing_extra_is_named(rtplan_cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "mujoco", None)
    code, _, err = rtplan_cli("robot", "toy.urdf", *FEET, "-o", "toy.yaml")
    assert (code, '".[robots]"' in err) == (2, True)


def walk(robot, com, frames):
    """Each foot in turn steps a quarter of the CoM's height forward, twice."""
    stride, feet = 0.25 * robot.com_height, list(frames)
    contacts = []
    for index, name in enumerate(feet):
        lifts = [0.3 + 0.8 * (index + round_ * len(feet)) for round_ in range(2)]
        spans = zip([0, *(lift + 0.5 for lift in lifts)], [*lifts, None], strict=True)
        for count, (start, end) in enumerate(spans):
            place = (frames[name][0][0] + count * stride, frames[name][0][1], 0)
            contacts.append(rtplan.Contact(effector=name, start=start, end=end, position=place))
    return rtplan.Scenario(
        robot=robot,
        duration=1.6 * len(feet) + 1,
        initial=rtplan.State(com=com),
        goal=rtplan.Goal(com=(2 * stride, 0, robot.com_height)),
        contacts=contacts,
    )


@pytest.mark.parametrize(
    ("model", "posture", "feet"),
    [
        (
            "g1_description/urdf/g1_29dof_rev_1_0.urdf",
            None,
            "left_ankle_roll_link right_ankle_roll_link",
        ),
        (
            "talos_data/robots/talos_reduced.urdf",
            "talos_data/srdf/talos.srdf",
            "left_sole_link right_sole_link",
        ),
        ("romeo_description/urdf/romeo_small.urdf", None, "l_sole r_sole"),
        (
            "go2_description/urdf/go2.urdf",
            "go2_description/srdf/go2.srdf",
            "FL_foot RR_foot FR_foot RL_foot",
        ),
        ("solo_description/robots/solo12.urdf", None, "FL_FOOT HR_FOOT FR_FOOT HL_FOOT"),
    ],
    ids=["g1", "talos", "romeo", "go2", "solo"],
)
def test_a_real_robot_is_measured_and_walks(rtplan_cli, model, posture, feet):
    options = ["--foot", *(f"{link}={link}" for link in feet.split())]
    options += ["--posture", f"{DATA}/{posture}"] if posture else []
    code, _, err = rtplan_cli("robot", f"{DATA}/{model}", *options, "-o", "robot.yaml")
    assert (code, err) == (0, "")
    robot = rtplan.load_robot("robot.yaml")
    masses = ElementTree.parse(resolve(f"{DATA}/{model}", Path())).findall("link/inertial/mass")
    assert robot.mass == pytest.approx(sum(float(mass.get("value")) for mass in masses), abs=1e-3)
    com, frames = standing(robot)
    assert com[2] == pytest.approx(robot.com_height, abs=1e-3)
    for position, rotation in frames.values():
        assert position[2] == pytest.approx(0, abs=2e-3)
        assert rotation[:, 2] == pytest.approx((0, 0, 1), abs=0.01)
    plan = rtplan.plan(walk(robot, com, frames))
    assert plan.com[-1, 0] == pytest.approx(0.5 * robot.com_height, abs=0.025 * robot.com_height)


def test_a_hand_touches_with_its_tip(rtplan_cli):
    model = f"{DATA}/g1_description/urdf/g1_29dof_rev_1_0.urdf"
    feet = ("--foot", "a=left_ankle_roll_link", "b=right_ankle_roll_link")
    Path("p.yaml").write_text("left_elbow_joint: 0")
    hand = ("--hand", "hand=left_rubber_hand", "--posture", "p.yaml")
    assert rtplan_cli("robot", model, *feet, *hand, "-o", "g1.yaml")[0] == 0
    robot = rtplan.load_robot("g1.yaml")
    shape = trimesh.load_mesh(resolve(f"{DATA}/g1_description/meshes/left_rubber_hand.STL", Path()))
    assert robot.effectors["hand"].frame.position == pytest.approx(
        (shape.bounds[1, 0], 0, 0), abs=1e-4
    )
    # With the elbow at zero the forearm points forward, so the surface faces back.
    assert standing(robot)[1]["hand"][1][:, 2] == pytest.approx((-1, 0, 0), abs=0.01)
