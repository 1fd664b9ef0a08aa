"""The scenario that `rtplan robot` prints, which is one that the simulator's robot stands in."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rtplan.errors import InputError
from rtplan.model.gaits import usual_gait
from rtplan.model.robot import Robot
from rtplan.model.scenario import Scenario
from rtplan.robots.measuring import Measures
from rtplan.sim.fullbody.body import load_body
from rtplan.sim.fullbody.rest import why_not_at_rest


def standing_scenario(robot: Robot, measures: Measures) -> dict[str, Any]:
    """Its keys other than `robot`. Raises `InputError` with the reason if there is none."""
    body, invalid, reasons = None, "", []
    for keys in _candidates(robot, measures):
        try:
            scenario = Scenario(robot=robot, **keys)
        except InputError as error:
            invalid = error.cause
            continue
        body = body or load_body(robot, scenario.gravity)
        if (reason := why_not_at_rest(body, scenario)) is None:
            return keys
        reasons.append(reason)
    raise InputError(reasons[0] if reasons else invalid)


def _candidates(robot: Robot, measures: Measures) -> Iterator[dict[str, Any]]:
    """The usual stance; then the feet where the posture has them."""
    com = [0, 0, round(robot.com_height, 3)]
    yield {"goal": {"com": com}}
    feet = {
        name: (np.round(limb.patch.position * (1, 1, 0), 3) + 0.0).tolist()
        for name, limb in measures.limbs.items()
        if limb.kind == "foot"
    }
    stance = {
        "initial": {"com": com},
        "contacts": [{"effector": name, "position": place} for name, place in feet.items()],
    }
    yield {"gait": usual_gait(feet), "goal": {"com": com}} | stance
    yield {"duration": 1} | stance  # No named gait fits an odd number of feet.
