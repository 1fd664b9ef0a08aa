"""`rtplan robot MODEL -o FILE`, with no other flag."""

import json
from pathlib import Path

import mujoco
import numpy as np
import pytest
from toy_models import ARM, DOWN, HERE, LEG, NECK, SOLE, X, Y, arms, chain, creature, legs, urdf

import rtplan
from rtplan.robots.finding import find_effectors
from rtplan.robots.fitting import load_robot_description, standing_qpos

DATA = "package://example-robot-data/robots"
FEET = {"left_foot": "a_end", "right_foot": "b_end"}
HANDS = {"left_hand": "c_end", "right_hand": "d_end"}
HEAD = chain("e", "0 0 0.28", NECK, "")
TOE = '<body pos="0.08 0 -0.03"><joint axis="0 1 0"/><geom size="0.01"/></body>'
PAW = [(X, HERE), (Y, DOWN), (Y, DOWN)]
LEG_MOTORS = "".join(
    f'<actuator><motor joint="{s}{n}"/></actuator>' for s in "ab" for n in range(6)
)


def fingers(hand):
    finger = [(X, "0 0 -0.015")] * 2
    return "".join(chain(f"{hand}f{n}", f"0.0{n} 0 -0.04", finger, "") for n in range(3))


def paws(*rows):
    return "".join(
        chain(f"p{row}{side}", f"{x} {y} 0", PAW, "")
        for row, x in enumerate(rows)
        for side, y in enumerate((0.1, -0.1))
    )


def found(model):
    return {name: link for name, (_, link) in find_effectors(str(model)).items()}


@pytest.fixture
def made(rtplan_cli):
    def make(text, *options):
        Path("toy.xml").write_text(text)
        code, out, err = rtplan_cli("robot", "toy.xml", *options, "-o", "toy.yaml")
        assert code == 0, err
        return rtplan.load_robot("toy.yaml"), out, err

    return make


@pytest.fixture
def stands(rtplan_cli):
    def simulate(out):
        Path("stand.yaml").write_text(out.partition("begins:\n")[2])
        code, report, _ = rtplan_cli("sim", "stand.yaml", "--json")
        return code == 0 and json.loads(report)["arrived"]

    return simulate


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (creature(HEAD + legs()), FEET),
        (creature(arms() + HEAD + legs()), FEET | HANDS),
        (creature(arms(ends=(fingers("c"), fingers("d"))) + legs(end=SOLE + TOE)), FEET | HANDS),
        (creature(arms() + HEAD + legs(), turn="1.5708 0 0"), FEET | HANDS),
        (creature(legs(), turn="0 0 1.5708"), FEET),
        (
            creature(legs(names=("l_", "r_")), turn="0 0 3.1416"),
            {"left_foot": "l__end", "right_foot": "r__end"},
        ),
        (
            creature(paws(-0.2, 0.2) + HEAD),
            {"lf": "p10_end", "rf": "p11_end", "lh": "p00_end", "rh": "p01_end"},
        ),
        (
            creature(paws(0.2, 0, -0.2)),
            {f"{s}{w}": f"p{r}{n}_end" for r, w in enumerate("fmh") for n, s in enumerate("lr")},
        ),
    ],
    ids=["neck", "arms", "digits", "y up", "faces y", "faces back", "four", "six"],
)
def test_limbs_are_found_by_their_shape(tmp_path, text, expected):
    (tmp_path / "toy.xml").write_text(text)
    assert found(tmp_path / "toy.xml") == expected


@pytest.mark.parametrize(
    ("model", "links"),
    [
        (
            "g1_description/urdf/g1_29dof_with_hand_rev_1_0.urdf",
            "left_ankle_roll_link right_ankle_roll_link left_hand_palm_link right_hand_palm_link",
        ),
        (
            "talos_data/robots/talos_full_v2.urdf",
            "left_sole_link right_sole_link arm_left_7_link arm_right_7_link",
        ),
        ("romeo_description/urdf/romeo.urdf", "l_sole r_sole l_wrist r_wrist"),
        ("go2_description/urdf/go2.urdf", "FL_foot FR_foot RL_foot RR_foot"),
        ("anymal_c_simple_description/urdf/anymal.urdf", "LF_FOOT RF_FOOT LH_FOOT RH_FOOT"),
        ("solo_description/robots/solo12.urdf", "FL_FOOT FR_FOOT HL_FOOT HR_FOOT"),
    ],
    ids=["g1", "talos", "romeo", "go2", "anymal", "solo"],
)
def test_the_limbs_of_real_robots_are_found(model, links):
    assert list(found(f"{DATA}/{model}").values()) == links.split()


@pytest.mark.parametrize(
    "limbs", [HEAD, legs() + chain("t", "-0.1 0 0", LEG, ""), legs(names=("l_arm", "r_arm"))]
)
def test_a_model_without_pairs_of_legs_asks_for_its_feet(rtplan_cli, limbs):
    Path("toy.xml").write_text(creature(limbs))
    code, _, err = rtplan_cli("robot", "toy.xml", "-o", "toy.yaml")
    assert (code, "toy.xml: found no legs" in err, "--foot NAME=LINK" in err) == (2, True, True)


def test_it_says_what_it_found_and_flags_take_its_place(made):
    text = creature(arms() + legs())
    robot, out, err = made(text)
    assert (list(robot.effectors), err) == ([*FEET, *HANDS], "")
    assert "found left_foot on the link a_end\n" in out
    assert list(made(text, "--hand", "h=c_end")[0].effectors) == [*FEET, "h"]
    robot, out, _ = made(text, "--foot", "p=a_end", "q=b_end")
    assert (list(robot.effectors), "found" in out) == (["p", "q"], False)


@pytest.mark.parametrize("hand", ["0 0 -0.04", "0 0 -0.17"], ids=["short hand", "long hand"])
def test_arms_hang_clear_of_the_body_with_the_elbows_bent(made, hand):
    hips = '<geom type="box" size="0.2 0.17 0.02" mass="0.1"/>'
    robot, _, _ = made(creature(hips + arms([*ARM[:-1], (Y, hand)]) + legs()))
    model = load_robot_description(robot).compile()
    data = mujoco.MjData(model)
    data.qpos = standing_qpos(model, robot)
    mujoco.mj_kinematics(model, data)
    forearm, hips = model.body("c_3").geomadr[0], 1
    assert mujoco.mj_geomDistance(model, data, forearm, hips, 1, None) > 0.03
    assert robot.model.posture["c3"] < -0.5
    assert "c4" not in robot.model.posture


def test_links_and_joints_need_no_names(made, stands):
    text = creature(legs())
    for name in ("a_end", "b_end", "a3", "b3"):
        text = text.replace(f' name="{name}"', "")
    assert stands(made(text)[1])


@pytest.mark.parametrize("way", ["0 0.2 0", "0.1 0 0"], ids=["outboard", "ahead"])
def test_a_thigh_that_is_mounted_off_its_hip_is_measured_from_where_it_swings(made, way):
    mirrored = way.replace(" 0.2", " -0.2")
    text = "".join(
        chain(name, f"{-float(off.split()[0])} {y} 0", [LEG[0], (X, off), *LEG[2:]], SOLE)
        for name, y, off in (("a", 0.07, way), ("b", -0.07, mirrored))
    )
    robot, out, err = made(creature(text))
    foot = robot.effectors["left_foot"]
    assert foot.max_reach == pytest.approx((0.75 + 0.9 / 4) * 0.4, abs=1e-3)
    assert foot.offset[1] == pytest.approx(0.07 + float(way.split()[1]), abs=1e-3)
    assert ("goal" in out, err) == (True, "")


def test_a_sole_that_no_ankle_rolls_is_an_edge_and_stands_tilted(made, stands):
    Path("p.yaml").write_text(
        "{a1: 0.05, b1: -0.05, a2: -.5, b2: -.5, a3: 1, b3: 1, a4: -.5, b4: -.5}"
    )
    robot, out, _ = made(creature(legs(LEG[:-1])), "--posture", "p.yaml")
    foot = robot.effectors["left_foot"]
    assert (foot.cop_x, foot.cop_y, foot.sole[1]) == ((-0.056, 0.056), (0, 0), (-0.06, 0))
    assert stands(out)


def test_a_leg_may_slide_in_place_of_bending(made):
    text = creature(legs([*LEG[:3], ("0 0 1", DOWN), *LEG[4:]]))
    text = text.replace('3" axis="0 0 1" range="-2 2"', '3" type="slide" range="0 0.15"')
    robot, _, err = made(text)
    assert (robot.model.posture["a3"], err) == (pytest.approx(0.04, abs=2e-3), "")


def test_a_sole_that_is_drawn_tilted_stands_level(made):
    robot, _, _ = made(creature(legs(end=SOLE.replace("pos=", 'euler="0 0.15 0" pos='))))
    assert sum(robot.model.posture[f"a{n}"] for n in (2, 3, 4)) == pytest.approx(-0.15, abs=2e-3)


def test_a_keyframe_on_straight_legs_gives_the_rest_of_the_posture(made):
    key = f'<keyframe><key qpos="0 0 1 1 0 0 0 0.5{" 0" * 14}"/></keyframe>'
    robot, _, err = made(creature(HEAD + legs(), extra=key))
    assert (robot.model.posture["e0"], err) == (0.5, "")
    assert robot.model.posture["a3"] == pytest.approx(2 * np.arccos(0.9), abs=0.02)


def test_a_robot_whose_hips_are_far_from_its_com_gets_its_own_stance(made, stands):
    robot, out, _ = made(creature('<geom pos="0.4 0 0.1" size="0.02" mass="3"/>' + legs()))
    foot = robot.effectors["left_foot"]
    assert (foot.offset[0] < -0.05, foot.stance[0]) == (True, 0)
    assert stands(out)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (
            creature(legs())
            .replace('name="a3"', 'name="a3" actuatorfrcrange="-.1 .1"')
            .replace('name="b3"', 'name="b3" actuatorfrcrange="-.1 .1"'),
            "3 needs",
        ),
        (creature(legs(), extra='<actuator><motor joint="a0"/></actuator>'), "has no motor"),
        (creature(legs() + HEAD, extra=LEG_MOTORS), "e1 has no motor, and what it carries will"),
        (creature(legs(PAW, "")), "its feet do not surround"),
        (creature('<geom size="0.02" pos="0 0 -0.39"/>' + legs()), "no foot touches the ground"),
    ],
    ids=["weak", "unpowered", "limp neck", "two points", "keel"],
)
def test_no_stance_is_printed_that_would_not_stand(made, text, reason):
    _, out, err = made(text)
    assert "no stance that it can hold in `rtplan sim`" in err
    assert reason in err
    assert "goal" not in out + Path("toy.yaml").read_text()


def test_talos_stands_with_grippers_that_mimic(rtplan_cli, stands):
    model = f"{DATA}/talos_data/robots/talos_full_v2.urdf"
    code, out, err = rtplan_cli("robot", model, "-o", "talos.yaml")
    assert (code, err) == (0, "")
    assert stands(out)


@pytest.mark.parametrize(("count", "named"), [(1, "for trunk:"), (7, "and 4 more:")])
def test_inertias_far_too_large_for_their_links_get_a_warning(made, count, named):
    usual = 'ixx="0.05" iyy="0.05" izz="0.02"'
    err = made(urdf().replace(usual, 'ixx="50" iyy="50" izz="20"', count))[2]
    assert "the inertia is far too large" in err
    assert named in err


def test_point_feet_that_face_along_y_get_a_warning(made):
    robot, _, err = made(creature(paws(0.2, -0.2), turn=f"0 0 {np.pi / 2}"))
    assert (len(robot.effectors), "faces along y" in err) == (4, True)
