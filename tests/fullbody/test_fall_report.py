"""A fall is reported with what the body ran into."""

import re
from contextlib import closing
from dataclasses import replace

import mujoco
import numpy as np
import pytest
from rig import FEET, NO_PUSH, g1, standing, toy
from toy_models import urdf

import rtplan
from rtplan.sim import events
from rtplan.sim.disturbances import Faults
from rtplan.sim.events import Event
from rtplan.sim.fullbody.body import load_body
from rtplan.sim.fullbody.plant import FullBodyPlant
from rtplan.sim.fullbody.strain import Strain


def test_weak_knees_are_named_after_the_fall_and_not_before(tmp_path, sim):
    weak = urdf().replace('upper="2.5" effort="100"', 'upper="2.5" effort="2"')
    rtplan.save_scenario(standing(toy(tmp_path / "toy.urdf", weak), duration=3), "weak.yaml")
    early = sim("weak.yaml", "--duration", 0.02)
    assert (early["fell"], early["notes"]) == (False, [])
    result = sim("weak.yaml", "--solver", "riccati")
    [motors] = [note for note in result["notes"] if "torque limit" in note]
    assert (result["fell"], "left_knee for" in motors, "right_knee for" in motors) == (True,) * 3
    assert "_knee at its torque limit, at 0.0" in result["first_cause"]
    assert early["first_cause"] is None


def told(strain):
    return [f"{event} {event.when}" for event in strain.events()]


def test_a_saturation_counts_from_its_third_tick(tmp_path):
    scenario = standing(toy(tmp_path / "toy.urdf", urdf()))
    body, still = load_body(scenario.robot, 9.81), rtplan.plan(scenario).sample(0.0)
    strain = Strain(body, scenario, 0.002)
    with closing(FullBodyPlant(body, scenario, Faults())) as plant:
        reading = plant.reading
        reading.qvel[6 + body.joints.index("right_knee")] = 9
        # Blips do not add up.
        for speed in [-10, -10, 0, 0, 0] * 4 + [-10] * 3:
            assert told(strain) == []
            reading.qvel[6 + body.joints.index("left_knee")] = speed
            strain.add(plant.world, reading, still)
    assert told(strain) == ["left_knee at its speed limit at 0.04 s for 0.006 s"]


def test_a_stumble_and_a_joint_at_its_stop_are_named(tmp_path):
    scenario = standing(toy(tmp_path / "toy.urdf", urdf()))
    body, still = load_body(scenario.robot, 9.81), rtplan.plan(scenario).sample(0.0)
    swinging = replace(still, active=np.array([False, True]), time_to_switch=np.array([0.3, 1]))
    strain = Strain(body, scenario, 0.002)
    with closing(FullBodyPlant(body, scenario, Faults())) as plant:
        plant.step(still, NO_PUSH)
        reading = plant.reading
        strain.add(plant.world, reading, swinging)  # Not yet off the ground.
        assert told(strain) == []
        reading.qpos[7 + body.joints.index("right_ankle")] = -1
        strain.add(plant.world, replace(reading, touching=swinging.active), swinging)
        strain.add(plant.world, reading, swinging)
        strain.add(plant.world, reading, swinging)
    assert told(strain) == [
        "left_foot struck the ground in mid-swing at 0.00 s",
        "right_ankle at the end of its range at 0.00 s for 0.006 s",
    ]


def test_feet_that_cross_are_the_first_cause_of_the_fall(sim):
    """The planner does not know that each foot swings through the other leg."""
    contacts = [
        {"effector": "left_foot", "position": (0, 0.1, 0), "end": 1.0},
        {"effector": "right_foot", "position": (0, -0.1, 0), "end": 0.5},
        {"effector": "right_foot", "position": (0, 0.22, 0), "start": 0.9},
        {"effector": "left_foot", "position": (0, 0.4, 0), "start": 1.4},
    ]
    crossing = standing(contacts=contacts, duration=2)
    rtplan.save_scenario(crossing, "crossing.yaml")
    result = sim("crossing.yaml", "--solver", "riccati")
    assert result["fell"]
    assert re.match(r"left_\w+_link and right_\w+_link collided, at ", result["first_cause"])
    assert any("links that struck each other: left_" in note for note in result["notes"])


def event(kind, start, end, what=""):
    return Event(kind=kind, start=start, end=end, what=what)


def test_the_first_cause_is_neither_what_was_withstood_nor_what_the_fall_did():
    withstood = [event("push", 1, 1.1), event("parted", 1.05, 1.4), event("torque", 1, 2, "hip")]
    causes = [event("collision", 4.8, 4.9, "arm and hip"), event("torque", 4.9, 6, "knee")]
    falling = [event("parted", 5, 6), event("speed", 5.1, 6, "wrist")]
    assert events.causes_of_fall([*withstood, *causes, *falling]) == []
    run = [*falling, event("fall", 6, 6), *causes[::-1], *withstood]
    assert events.causes_of_fall(run) == causes
    assert events.strain_notes(run) == [
        "before the fall, links that struck each other: arm and hip for 0.1 s",
        "before the fall, motors at their torque limit: knee for 0.1 s",
    ]


def test_the_logged_wrench_is_the_sum_over_mujocos_own_contacts():
    tilted = [contact | {"rpy": (0.1, -0.15, 0), "friction": 0.55} for contact in FEET]
    scenario = standing(contacts=tilted)
    still = rtplan.plan(scenario).sample(0.0)
    with closing(FullBodyPlant(g1(), scenario, Faults())) as plant:
        for _ in range(30):
            plant.step(still, np.array([20, 30, 0]))
        model, data = plant.world.model, plant.world.data
        mujoco.mj_forward(model, data)
        plant.world.read()
        logged, expected = plant.details(), np.zeros((4, 3))
        for index, contact in enumerate(data.contact):
            wrench, links = np.zeros(6), model.geom_bodyid[contact.geom]
            mujoco.mj_contactForce(model, data, index, wrench)
            force = wrench[:3] @ contact.frame.reshape(3, 3) * (1 if links[1] else -1)
            limb = g1().links.index(links.max())
            expected[limb] += np.cross(contact.pos - data.site_xpos[g1().sites[limb]], force)
    assert np.abs(expected).max() > 1
    assert logged["moment"] == pytest.approx(expected, abs=1e-6)
    normal = scenario.contacts[0].rotation[:, 2]
    assert logged["normal"][:2] == pytest.approx(np.array([normal] * 2), abs=1e-3)
    assert logged["friction"][:2] == pytest.approx([0.55, 0.55])
