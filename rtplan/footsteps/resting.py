"""The state from which a walk is asked for, in a stance that the robot has yet to reach."""

from itertools import product

import numpy as np

from rtplan._native.scenario import Setting
from rtplan.footsteps.placer import Placer
from rtplan.model.angles import Array, mean_angle, yaw_of
from rtplan.model.scenario import State
from rtplan.schedule.schedule import Schedule
from rtplan.verification.postures import posture_excess

# Best first: the share of the weight that is shifted, and of the usual height.
_SHIFTS, _HEIGHTS = (0.5, 0.25, 0.0), (1.0, 0.97, 0.94, 0.9, 0.85, 0.8)


def at_rest(placer: Placer, schedule: Schedule, movers: tuple[str, ...]) -> State:
    """With the weight half shifted off the limbs that move first, as far as the legs allow."""
    scenario, stance = placer.scenario, placer.carriers(schedule)
    robot, places = scenario.robot, {placer.names[e]: p["position"] for e, p in stance.items()}
    middle = np.mean([*places.values()] or schedule.stance()["position"], axis=0)
    staying = np.mean([at for name, at in places.items() if name not in movers] or [middle], axis=0)
    hangs = any(robot.effectors[name].kind == "hand" for name in places)
    height = scenario.initial.com[2] - placer.height if hangs else robot.com_height
    setting = Setting(scenario)
    heading = mean_angle([yaw_of(p["rotation"]) for p in stance.values()] or [0.0])

    def excess(com: Array) -> float:
        each = (
            posture_excess(setting, e, p["position"] - com, p["rotation"].tolist(), heading)
            for e, p in stance.items()
        )
        return max([0.0, *each])

    tried = (
        np.append((middle + shift * (staying - middle))[:2], middle[2] + share * height)
        for shift, share in product(_SHIFTS, _HEIGHTS)
    )
    return State(com=min(tried, key=excess))
