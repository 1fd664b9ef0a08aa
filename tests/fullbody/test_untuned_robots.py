"""From a model to a walk in MuJoCo, with nothing edited."""

import json
from pathlib import Path

import mujoco
import numpy as np
import pytest
from courses import MODELS, level, stairs
from scipy.optimize import linprog
from toy_models import LEG, creature, legs

import rtplan
from rtplan.sim.fullbody import qp
from rtplan.sim.fullbody.body import load_body
from rtplan.sweep.courses import random_course


@pytest.fixture
def described(rtplan_cli):
    def describe(model):
        if model.startswith("<"):
            Path("toy.xml").write_text(model)
        code, _, err = rtplan_cli("robot", MODELS.get(model, "toy.xml"), "-o", "robot.yaml")
        assert (code, err) == (0, "")
        return rtplan.load_robot("robot.yaml")

    return describe


def limited(text, joint, attributes):
    for leg in "ab":
        old = f'name="{leg}{joint}" axis="{LEG[joint][0]}" range="-2 2"'
        assert old in text
        text = text.replace(old, f'name="{leg}{joint}" axis="{LEG[joint][0]}" {attributes}')
    return text


def test_the_workspace_ends_where_the_knee_does(described):
    """Thigh and shin are 0.2 m each, so a knee bent by q has the ankle 0.4 cos(q / 2) away."""
    robot = described(limited(creature(legs()), 3, 'range="0 1.5"'))
    foot, body = robot.effectors["left_foot"], load_body(robot, 9.81)
    data = mujoco.MjData(body.model)

    def excess(knee):
        data.qpos = body.standing
        data.qpos[9:12] = -knee / 2, knee, -knee / 2
        mujoco.mj_fwdPosition(body.model, data)
        extension = data.site_xpos[body.sites[0]] - data.subtree_com[1] - foot.offset
        return max((np.dot(b.normal, extension) - b.limit, b.cause) for b in foot.workspace)

    assert excess(1.35)[0] < 0 < excess(1.55)[0]
    assert excess(1.55)[1] == "the range of a3"


def test_the_force_limit_is_what_the_knee_holds(described):
    robot = described(limited(creature(legs()), 3, 'range="0 2" actuatorfrcrange="-14 14"'))
    (bound,) = robot.effectors["left_foot"].force_limits
    lever = 0.2 * np.sin(robot.model.posture["a3"] / 2)
    assert (bound.normal, bound.cause) == ((0, 0, 1), "the torque of a3")
    assert 0.9 * 14 / bound.limit == pytest.approx(lever, abs=0.025)


def test_slow_servos_get_a_swing_that_their_knees_can_make(described):
    """Damping of 1 leaves 6 N·m a speed of 6 rad/s, and a minimum-jerk lift peaks at 15/8."""
    servo = 'range="0 2" damping="1" actuatorfrcrange="-6 6"'
    robot = described(limited(creature(legs(LEG[:-1], LINE)), 3, servo))
    lever = 0.2 * np.sin(robot.model.posture["a3"] / 2)
    assert 3 < 15 / 8 * robot.swing_height / lever / (robot.swing_time / 2) < 6
    scenario = rtplan.Planner(level(robot, 1), "ecos").scenario
    assert scenario.swing.clearance == robot.swing_height
    assert scenario.runtime.rate * robot.swing_time == pytest.approx(6, abs=0.2)


def test_backlash_changes_no_limit(described):
    text, play = creature(legs()), '<joint axis="0 1 0" range="-0.01 0.01" armature="0.01"/>'
    motors = "".join(f'<motor joint="{leg}{n}"/>' for leg in "ab" for n in range(6))
    text = text.replace("</mujoco>", f"<actuator>{motors}</actuator></mujoco>")
    loose = text.replace('axis="0 1 0" range="-2 2"/>', f'axis="0 1 0" range="-2 2"/>{play}')
    one, other = described(text), described(loose)
    assert (other.step, other.effectors) == (one.step, one.effectors)


def test_a_keyframe_that_leaves_the_knees_no_room_is_bent_anew(described):
    key = f'<keyframe><key qpos="0 0 1 1 0 0 0{" 0 0 -0.7 1.4 -0.7 0" * 2}"/></keyframe>'
    robot = described(limited(creature(legs(), extra=key), 3, 'range="0 1.45"'))
    assert robot.model.posture["a3"] < 1.1


def test_a_foot_is_asked_for_no_more_twist_than_friction_at_its_corners_gives():
    foot = rtplan.load_robot("g1").effectors["left_foot"].replace(torsion=1)
    cone, rng = qp.wrench_cone(foot, 0.6 * np.sqrt(2))[:-1], np.random.default_rng(0)
    corners = np.array([(x, y, 0) for x in (-0.09, 0.09) for y in (-0.035, 0.035)])
    lift = np.hstack([np.vstack((np.eye(3), np.cross(np.eye(3), c))) for c in corners])
    pyramids = np.kron(np.eye(4), [(a, b, 0.6) for a, b in ((1, 0), (-1, 0), (0, 1), (0, -1))])
    for _ in range(10):
        rest = np.array([*rng.uniform(-0.3, 0.3, 2), 1, *rng.uniform(-1, 1, 2) * (0.018, 0.06)])
        most = linprog(-lift[5], -pyramids, np.zeros(16), lift[:5], rest, (None, None))
        rows = cone[cone[:, 5] > 0]
        assert (-rows[:, :5] @ rest / rows[:, 5]).min() == pytest.approx(-most.fun, abs=5e-4)


LINE = '<geom type="capsule" size="0.01 0.07" zaxis="1 0 0" pos="0.02 0 -0.03" mass="0.2"/>'
WIDE = legs().replace("0.07 0", "0.15 0").replace('size="0.15 0', 'size="0.07 0')
BIPEDS = {
    "line feet": creature(legs(LEG[:-1], LINE)),
    "wide, with weak ankles": limited(creature(WIDE), 5, 'actuatorfrcrange="-0.3 0.3"'),
}


@pytest.mark.parametrize("text", BIPEDS.values(), ids=BIPEDS)
def test_a_biped_that_cannot_steer_with_its_ankles_steps_quicker_and_arrives(described, sim, text):
    robot = described(text)
    assert robot.swing_time < 0.9 * 0.44 * 3 * np.sqrt(robot.com_height / 9.81)
    rtplan.save_scenario(level(robot, 0.6 * robot.com_height), "walk.yaml")
    assert sim("walk.yaml", "--solver=riccati")["arrived"]


def test_the_g1_goes_down_real_stairs(described, sim):
    rtplan.save_scenario(stairs(described("G1"), -0.17, 0.28, 2), "down.yaml")
    outcome = sim("down.yaml", "--solver=riccati")
    assert (outcome["arrived"], outcome["standing"]) == (True, True)


def test_a_sample_of_the_campaign_is_completed(described, rtplan_cli):
    robot, kinds = described("Solo 12"), ("stairs", "gaps")
    for kind in kinds:
        rtplan.save_scenario(random_course(robot, kind, 0), f"{kind}.yaml")
    campaign = {"scenarios": [f"{kind}.yaml" for kind in kinds], "whole_body": True}
    Path("c.json").write_text(json.dumps(campaign | {"solver": "riccati"}))
    code, out, _ = rtplan_cli("sweep", "c.json", "--jobs", "1", "--json")
    assert (code, json.loads(out)["verdicts"]["pass"]) == (0, 2)
