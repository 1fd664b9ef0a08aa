"""A fall is reported with what the body ran into."""

from contextlib import closing
from dataclasses import replace

import numpy as np
from rig import NO_PUSH, standing, toy
from toy_models import urdf

import rtplan
from rtplan.sim.disturbances import Faults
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


def test_a_joint_at_its_speed_limit_is_named(tmp_path):
    scenario = standing(toy(tmp_path / "toy.urdf", urdf()))
    body, still = load_body(scenario.robot, 9.81), rtplan.plan(scenario).sample(0.0)
    strain = Strain(body, scenario, 0.002)
    with closing(FullBodyPlant(body, scenario, Faults())) as plant:
        reading = plant.reading
        reading.qvel[6 + body.joints.index("left_knee")] = -10
        reading.qvel[6 + body.joints.index("right_knee")] = 9
        strain.add(plant.world, reading, still)
    assert strain.notes() == ["before the fall, joints at their speed limit: left_knee for 0.002 s"]


def test_a_stumble_and_a_joint_at_its_stop_are_named(tmp_path):
    scenario = standing(toy(tmp_path / "toy.urdf", urdf()))
    body, still = load_body(scenario.robot, 9.81), rtplan.plan(scenario).sample(0.0)
    swinging = replace(still, active=np.array([False, True]), time_to_switch=np.array([0.3, 1]))
    strain = Strain(body, scenario, 0.002)
    with closing(FullBodyPlant(body, scenario, Faults())) as plant:
        plant.step(still, NO_PUSH)
        reading = plant.reading
        strain.add(plant.world, reading, swinging)  # Not yet off the ground.
        assert strain.notes() == []
        reading.qpos[7 + body.joints.index("right_ankle")] = -1
        strain.add(plant.world, replace(reading, touching=swinging.active), swinging)
        strain.add(plant.world, reading, swinging)
    assert strain.notes() == [
        "before the fall, limbs that struck the ground in mid-swing: left_foot at 0.00 s",
        "before the fall, joints at the end of their range: right_ankle for 0.004 s",
    ]
