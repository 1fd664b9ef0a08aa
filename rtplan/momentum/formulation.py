"""Which convex problem to assemble: the model of the cross product, costs and penalties."""

import math
from dataclasses import dataclass

from rtplan._core.problem import Product
from rtplan.momentum.description import tracks_velocity
from rtplan.schedule.horizon import Horizon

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

    @property
    def heaviness(self) -> float:
        """How far these weights raise the optimum above its usual size."""
        return max(1.0, self.speed / 10, self.height / 10, self.force / 10, self.bounds / 10)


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
    expected_cost: float = 0.0
    """Roughly the optimum, if known. ECOS loses accuracy if that is far above 1 an interval."""

    def for_core(self) -> dict[str, object]:
        return vars(self) | {"weights": vars(self.costs), "penalties": vars(self.penalties)}


def costs_of(horizon: Horizon, *, relaxed: bool) -> Costs:
    """The relaxation cannot hold angular momentum, so by default it does not try."""
    weights = horizon.scenario.weights
    return Costs(
        speed=weights.tracking if tracks_velocity(horizon.goal) else weights.speed,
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
