"""Every formulation on the same contacts."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial

from rtplan.errors import PlanningError
from rtplan.model.report import Method
from rtplan.model.scenario import Scenario
from rtplan.paper.clock import timed
from rtplan.planning import plan
from rtplan.result import Plan

# The relaxation with the cost on angular momentum that the paper warns against.
COSTED = "relaxed_with_momentum_cost"
FORMULATIONS: dict[str, Method] = {
    "linearized": "linearized",
    "sdp": "sdp",
    "relaxed": "relaxed",
    "refined": "refined",
    COSTED: "relaxed",
}
LABELS = {
    "linearized": "Iterative linearisation",
    "sdp": "SDP",
    "relaxed": "QCQP",
    "refined": "Refined (ours)",
    COSTED: "QCQP with a cost on angular momentum",
}


@dataclass(frozen=True)
class Solved:
    plan: Plan
    milliseconds: float


def on_its_contacts(chosen: Plan) -> Scenario:
    """A cycle's waypoints are only aims, which a single plan would take for limits."""
    return chosen.scenario.replace(gait=None, contacts=chosen.contacts, waypoints=())


def compare(scenario: Scenario, leave_out: Collection[str]) -> dict[str, Solved | PlanningError]:
    weights = scenario.weights.replace(relaxed_momentum=scenario.weights.momentum)
    answers: dict[str, Solved | PlanningError] = {}
    for name, method in FORMULATIONS.items():
        if name not in leave_out:
            posed = scenario.replace(weights=weights) if name == COSTED else scenario
            try:
                answers[name] = Solved(*timed(partial(plan, posed, method)))
            except PlanningError as error:
                answers[name] = error
    return answers
