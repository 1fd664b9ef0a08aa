"""Point feet under the built-in controller, judged by the simulator's own log."""

import numpy as np
import pytest

import rtplan
from rtplan.sim.disturbances import Faults
from rtplan.sim.fullbody.body import load_body
from rtplan.sim.fullbody.plant import FullBodyPlant

TROT = {"lf": 0, "rh": 0, "rf": 0.5, "lh": 0.5}, 0.4, 0.5, 7
CRAWL = {"lh": 0, "lf": 0.25, "rh": 0.5, "rf": 0.75}, 1.2, 0.8, 2


def scripted(gait, velocity, yaw_rate):
    """Each foot lands under where its hip is in mid-stance. Speed is ramped over 0.8 s."""
    (phases, period, duty, cycles), robot = gait, rtplan.load_robot("go2")
    lifts, ends = 0.4, 0.4 + (cycles - 0.5) * period
    time = np.arange(0, ends + period, 0.001)
    pace = 0.001 * np.clip(np.minimum(time - lifts, ends - time) / 0.8, 0, 1)
    yaw = np.cumsum(pace * yaw_rate)
    path = np.cumsum(pace * velocity * np.exp(1j * yaw))
    contacts = []
    for name, limb in robot.effectors.items():
        offs = [round(lifts + (cycle + phases[name]) * period, 6) for cycle in range(cycles)]
        ons = [0, *(round(off + (1 - duty) * period, 6) for off in offs)]
        for start, end in zip(ons, [*offs, None], strict=True):
            at = -1 if end is None else int(500 * (start + end)) if start else 0
            place = path[at] + complex(*limb.offset[:2]) * np.exp(1j * yaw[at])
            pose = {"position": (place.real, place.imag, 0), "rpy": (0, 0, yaw[at])}
            adjust = (0.08, 0.08) if start else None
            contacts.append({"effector": name, "start": start, "end": end, "adjust": adjust} | pose)
    return rtplan.Scenario(
        robot=robot,
        dt=0.05,
        duration=ends + period + 0.4,
        initial={"com": (0, 0, 0.3)},
        goal={"com": (path[-1].real, path[-1].imag, 0.3)},
        weights={"force": 0.1, "speed": 0.03},
        swing={"clearance": 0.05},
        contacts=contacts,
    )


@pytest.mark.parametrize(
    ("gait", "velocity", "yaw_rate"),
    [(TROT, 1.0, 0), (TROT, -0.4 + 0.3j, 0), (TROT, 0.6, 0.8), (CRAWL, 0.15, 0)],
    ids=["trot", "backward and sideways", "arc", "crawl"],
)
def test_the_go2_keeps_to_a_scripted_gait(sim, gait, velocity, yaw_rate):
    rtplan.save_scenario(scripted(gait, velocity, yaw_rate), "go2.yaml")
    outcome = sim("go2.yaml", "--solver", "riccati", "--log", "run.npz")
    assert (outcome["fall"], outcome["standing"], outcome["notes"]) == (None, True, [])
    assert outcome["goal_error"] < 0.005
    assert outcome["rms_com_error"] < 0.005
    with np.load("run.npz") as log:
        com = log["com"]
    fastest = np.linalg.norm(com[200:] - com[:-200], axis=1).max() / 0.4
    assert fastest == pytest.approx(abs(velocity), abs=0.1)


def test_a_leaning_shank_does_not_tilt_the_measured_contact():
    scenario = scripted(TROT, 0, 0)
    body = load_body(scenario.robot, 9.81)
    plant = FullBodyPlant(body, scenario, Faults())
    plant.close()
    before = plant.measure(0)
    plant.reading.qpos[7 + body.joints.index("FL_thigh_joint")] += 0.6
    after = plant.measure(0)
    assert before.position[0, 0] - after.position[0, 0] > 0.1
    assert after.quaternion[0] == pytest.approx([1, 0, 0, 0])
