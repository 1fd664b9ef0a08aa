"""The whole-body check, against statics on paper, MuJoCo's own dynamics and limits set to fit."""

import copy
import json
import re
from dataclasses import replace

import mujoco
import numpy as np
import pytest
from rig import FEET, g1, rectangle, standing
from squats import com_at, knee_torque_at, squat, still, toy_with

import rtplan
from rtplan.robots.kinematics import follow
from rtplan.wholebody.check import check
from rtplan.wholebody.dynamics import inverse_dynamics


def excesses(scenario):
    return rtplan.verify_whole_body(scenario, rtplan.plan(scenario)).excesses


def test_a_knee_just_strong_enough_passes_and_one_just_too_weak_is_named():
    need = knee_torque_at(0.5)
    assert excesses(still(toy_with(effort=1.02 * need))) == ()
    found = excesses(still(toy_with(effort=0.98 * need)))
    assert {(e.constraint, *e.parts, e.effector) for e in found} == {
        ("joint_torque", f"{side}_knee", f"{side}_foot") for side in ("left", "right")
    }
    assert found[0].amount + found[0].limit == pytest.approx(need, rel=0.01)


def test_a_strong_leg_relieves_a_weak_one_within_the_contacts_limits():
    robot = toy_with(knees=1, effort=0.5 * knee_torque_at(0.5))
    assert excesses(still(robot)) == ()
    # Without friction, and on soles as small as coins, each leg must bear its half.
    coin = {"cop_x": com_at(0.5)[0] + np.array([-1e-3, 1e-3]), "cop_y": (-1e-3, 1e-3)}
    coins = {name: limb.replace(**coin) for name, limb in robot.effectors.items()}
    (found,) = excesses(still(robot.replace(effectors=coins), friction=0.01))
    assert found.parts == ("left_knee",)


def test_a_knee_that_is_too_slow_is_named_with_the_time_and_the_speed():
    times, bends = np.linspace(0, 1, 51), np.linspace(1.2, 0.2, 999)
    heights = rtplan.plan(squat(toy_with())).sample(times).com[:, 2]
    speeds = np.gradient(2 * np.interp(heights, com_at(bends)[2], bends), times)
    assert excesses(squat(toy_with(velocity=1.05 * speeds.max()))) == ()
    found = excesses(squat(toy_with(velocity=0.7 * speeds.max())))[0]
    assert (found.constraint, found.parts[0][-4:]) == ("joint_speed", "knee")
    assert found.amount + found.limit == pytest.approx(speeds.max(), rel=0.05)
    assert found.time == pytest.approx(times[speeds.argmax()], abs=0.06)


def test_when_the_legs_cannot_follow_the_range_in_the_way_is_named():
    assert excesses(squat(toy_with(upper=1.7))) == ()
    (found,) = (e for e in excesses(squat(toy_with(upper=1.4))) if e.constraint == "joint_range")
    assert found.parts[0][-4:] == "knee"
    assert found.amount + found.limit == pytest.approx(1.6, abs=0.03)


def test_a_leg_without_the_joint_that_it_needs_blames_no_range():
    wide = [FEET[0] | {"position": (0, 0.16, 0)}, FEET[1]]
    found = excesses(still(toy_with(), contacts=wide))[0]
    assert found.constraint == "limb_reach"


@pytest.mark.parametrize("depth", [-0.002, 0.002])
def test_a_toe_in_a_riser_is_found_with_its_depth(depth):
    step = [{"vertices": rectangle(0.1 - depth, 0.5, 0, 0.5, 0.15)}]
    floor = [{"vertices": rectangle(-0.5, 0.5, -0.5, 0.5, 0)}]
    found = excesses(still(toy_with(), terrain=floor + step))
    wanted = [("terrain_collision", "left_foot", pytest.approx(depth, abs=2e-4))] * (depth > 0)
    assert [(e.constraint, *e.parts, e.amount) for e in found] == wanted


def test_a_foot_that_steps_onto_the_other_is_found():
    contacts = [
        {"effector": "left_foot", "position": (0, 0.07, 0), "end": 0.5},
        {"effector": "right_foot", "position": (0, -0.07, 0)},
        {"effector": "left_foot", "position": (0, -0.03, 0), "start": 0.9},
    ]
    found = check(rtplan.plan(standing(contacts=contacts, duration=1.5)), g1()).excesses
    hits = [e for e in found if e.constraint == "self_collision"]
    assert all(e.time > 0.5 for e in hits)
    assert ("left_ankle_roll_link", "right_ankle_roll_link") in [e.parts for e in hits]


def test_the_torques_and_wrenches_are_those_of_mujocos_inverse_dynamics():
    walk = rtplan.load_scenario("g1_walk")
    contacts = [*walk.contacts[:1], *(c.replace(end=None) for c in walk.contacts[1:3])]
    plan = rtplan.plan(standing(contacts=contacts, duration=1.8, external_force=(5, 0, 0)))
    body, model = g1(), copy.copy(g1().model)
    model.opt.disableflags |= mujoco.mjtDisableBit.mjDSBL_CONSTRAINT
    motion, data = follow(plan, model), mujoco.MjData(model)
    loads = inverse_dynamics(plan, body, motion)
    origins = plan.sample(loads.time).position
    for frame in (10, 35, 42, 70):
        data.qpos, data.qvel = motion.qpos[frame + 1], loads.speeds[frame]
        data.qacc = loads.accelerations[frame]
        mujoco.mj_inverse(model, data)
        given = np.zeros(model.nv)
        for wrench, origin, link in zip(
            loads.wrenches[frame], origins[frame], body.links, strict=True
        ):
            mujoco.mj_applyFT(model, data, wrench[:3], wrench[3:], origin, link, given)
        for link in range(1, model.nbody):
            share = np.array([5.0, 0, 0]) * model.body_mass[link] / model.body_mass.sum()
            mujoco.mj_applyFT(model, data, share, np.zeros(3), data.xipos[link], link, given)
        left = data.qfrc_inverse - given
        assert left[6:] == pytest.approx(loads.torques[frame], abs=1e-6)
        assert left[:6] == pytest.approx(np.zeros(6), abs=0.05)


def test_legs_whose_momentum_no_contact_can_balance_are_found():
    contacts = [
        {"effector": "left_foot", "position": (-0.2, 0.08, 0), "end": 0.5},
        {"effector": "right_foot", "position": (0, -0.08, 0)},
        {"effector": "left_foot", "position": (0.2, 0.08, 0), "start": 0.75},
    ]
    plan = rtplan.plan(standing(contacts=contacts, duration=1.3))
    careful = plan.scenario.replace(robot=g1().robot.replace(max_angular_momentum=1))
    found = check(replace(plan, scenario=careful), g1()).excesses
    (imbalance,) = (e for e in found if e.constraint == "imbalance")
    assert 0.5 < imbalance.time < 0.75


def test_the_command_names_the_joint_the_time_and_the_excess(rtplan_cli):
    need = knee_torque_at(0.5)
    rtplan.save_scenario(still(toy_with(effort=need - 5)), "weak.yaml")
    assert rtplan_cli("plan", "weak.yaml", "-o", "plan.npz")[0] == 0
    assert rtplan_cli("verify", "weak.yaml", "plan.npz")[0] == 0
    code, out, _ = rtplan_cli("verify", "weak.yaml", "plan.npz", "--whole-body")
    amount = re.search(r"at 0\.\d+ s, left_knee needs (\S+) N·m more than its torque limit", out)[1]
    assert (code, float(amount)) == (1, pytest.approx(5, abs=0.4))
    code, out, _ = rtplan_cli("verify", "weak.yaml", "plan.npz", "--whole-body", "--json")
    found = json.loads(out)["excesses"][0]
    assert (code, found["parts"][0][-4:], found["unit"]) == (1, "knee", "N·m")
    assert (found["amount"], 0 < found["time"] < 0.4) == (pytest.approx(5, abs=0.4), True)
    toy_with(effort=need + 5)
    code, out, _ = rtplan_cli("verify", "weak.yaml", "plan.npz", "--whole-body")
    assert (code, "with the whole body" in out, "joint_torque" in out) == (0, True, True)


def test_a_plan_that_fails_for_its_mass_alone_fails_for_the_whole_body():
    scenario = still(toy_with())
    verdict = rtplan.verify_whole_body(scenario.replace(gravity=5), rtplan.plan(scenario))
    assert (verdict.ok, verdict.excesses) == (False, ())


def test_a_robot_without_a_model_and_a_missing_extra_are_refused(rtplan_cli, monkeypatch):
    rtplan.save_scenario(standing(rtplan.load_robot("biped")), "bare.yaml")
    code, _, err = rtplan_cli("plan", "bare.yaml", "--whole-body")
    assert (code, err.startswith("bare.yaml:"), "robot: has no `model`" in err) == (2, True, True)
    monkeypatch.setattr("rtplan.wholebody.planning.find_spec", lambda name: name != "daqp")
    code, _, err = rtplan_cli("plan", "g1_walk", "--whole-body")
    assert (code, "needs the extra 'sim'" in err) == (2, True)
