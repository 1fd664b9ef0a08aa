"""Which convex problem to assemble, and by which rules to iterate on it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from rtplan._core.problem import Product
from rtplan.model.scenario import Goal, Scenario

HARD = math.inf
DROPPED = 0.0


@dataclass(frozen=True)
class Penalties:
    """The penalty on each limit's slack, per unit of excess."""

    reach: float = HARD
    min_height: float = HARD
    friction: float = HARD
    pull: float = HARD
    max_force: float = HARD
    load_rate: float = HARD
    target: float = HARD
    velocity: float = HARD
    easy_momentum: float = DROPPED
    max_momentum: float = DROPPED
    easy_height: float = DROPPED
    rotation: float = DROPPED
    evenness: float = 0.0
    suspect: int = -1


@dataclass(frozen=True)
class Costs:
    """The weights in force. `targets` multiplies those of the goal and the waypoints."""

    speed: float = 0.0
    height: float = 0.0
    bounce: float = 0.0
    force: float = 0.0
    cop: float = 0.0
    twist: float = 0.0
    bounds: float = 0.0
    momentum: float = 0.0
    moment: float = 0.0
    targets: float = 0.0
    final_speed: float = 0.0
    final_momentum: float = 0.0


@dataclass(frozen=True)
class Formulation:
    product: Product
    costs: Costs
    penalties: Penalties = Penalties()
    penalty: float = 0.0
    damping: float = 0.0
    steadiness: float = 0.0
    excess: float = 0.0
    """By which reach and height may be passed until `recovery`, at that penalty."""
    recovery: float = 0.0
    excess_penalty: float = 0.0

    def for_core(self) -> dict[str, object]:
        parts = {"weights": vars(self.costs), "penalties": vars(self.penalties)}
        return vars(self) | parts | {"expected_cost": 0.0}


class Rules(NamedTuple):
    """Linearisation errors are in M h √(g h)."""

    accuracy: tuple[float, float]
    """Of each convex problem: feasibility, and optimality."""
    tolerance: float
    """An answer with a smaller linearisation error is verified."""
    stalled_tolerance: float
    """The same, once an iteration has failed to halve the error."""
    patience: int
    """So many iterations after a start need not halve it."""
    max_iterations: int
    settled_cost: float = math.inf
    """The last iteration changes the cost by at most this share, if half of them are enough."""
    hurried: bool = False
    """An answer may pass the easy bounds, rather than wait to be solved with them."""


def costs_of(scenario: Scenario, goal: Goal, *, relaxed: bool) -> Costs:
    """The relaxation cannot hold angular momentum, so by default it does not try."""
    weights = scenario.weights
    return Costs(
        speed=weights.tracking if goal.com is None and goal.velocity is not None else weights.speed,
        height=weights.height,
        bounce=weights.bounce,
        force=weights.force,
        cop=weights.cop,
        twist=weights.twist,
        bounds=weights.bounds,
        momentum=weights.relaxed_momentum if relaxed else weights.momentum,
        moment=0.0 if relaxed else weights.moment,
        targets=1.0,
        final_speed=weights.final_speed,
        final_momentum=0.0 if relaxed else weights.final_momentum,
    )
