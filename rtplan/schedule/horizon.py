"""All that one plan is made from and judged by: the data of an optimal control problem."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

from rtplan.model.angles import Array
from rtplan.model.knots import place_knots
from rtplan.model.robot import Robot
from rtplan.model.scenario import Goal, Scenario, State, Waypoint, given_in_full, switch_times
from rtplan.model.terrain import Region
from rtplan.model.values import Vector
from rtplan.schedule.phases import rows_by_interval
from rtplan.schedule.schedule import Schedule

_PHYSICS = ("integration", "gravity", "friction", "external_force")


class Centroid(NamedTuple):
    """A `State` that was computed, and so needs no checks."""

    com: Vector
    linear_momentum: Vector
    angular_momentum: Vector


def settings_of(scenario: Scenario) -> dict[str, Any]:
    """The keys that another scenario of the same run takes over."""
    return {key: getattr(scenario, key) for key in _PHYSICS} | given_in_full(scenario)


@dataclass(eq=False, kw_only=True)
class Horizon:
    """N intervals of E effectors. Times count from the plan's start."""

    scenario: Scenario
    """Gives the physics, the weights and the swings' settings. The fields below replace its own."""
    robot: Robot
    initial: State | Centroid
    time: Array
    """(N+1) knots."""
    schedule: Schedule
    """Phases that have edges may move. Those that end before time 0 are what limbs have left."""
    goal: Goal
    waypoints: Sequence[Waypoint]
    terrain: Sequence[Region]
    receding: bool = False
    """It is a cycle's: it takes over from another plan, and ends standing still."""
    airborne: Array | None = None
    """(E, 22) the keyframe at time 0 of each limb that is already moving; NaN for the others."""
    heading: float | None = None
    """That of the plan before, whose count of full turns is kept."""
    tilt: Array | None = None
    heel_lift: Array | None = None
    """(2, 3) and (E, 3): where that plan has them at time 0, as in `Trajectory`."""
    clock: float = 0.0
    """The time of the run at which it starts, for messages."""
    free: tuple[float, float] = (0.0, 0.0)
    """The switches after the first time, up to the second, may move."""
    relative: float = 0.0
    """The share of a foothold's cost that counts from where the step before it has moved to."""
    rotation: tuple[float, float] = (0.0, 0.0)
    """The integral of k about the world's x and y that earlier plans have left, kg·m²·rad."""
    wanted_momentum: Array | None = None
    """(N+1, 3) the angular momentum that the cost draws to, N·m·s. Default: none."""
    contact_at: NDArray[np.int64] = field(init=False)
    """(N, E) the row of the phase in force, or -1."""
    setting: object = field(init=False, default=None)
    """The scenario, robot and terrain as compiled code has read them, once it has."""

    def __post_init__(self) -> None:
        effectors = len(self.robot.effectors)
        self.contact_at = rows_by_interval(self.schedule.phases, self.time, effectors)

    @classmethod
    def of(
        cls, scenario: Scenario, schedule: Schedule | None = None, switches: Sequence[float] = ()
    ) -> Self:
        """The whole of a scenario that has a duration; by default, on its contacts and times."""
        assert scenario.duration is not None
        return cls(
            scenario=scenario,
            robot=scenario.robot,
            initial=scenario.initial,
            time=place_knots([*switches] or switch_times(scenario), scenario.duration, scenario.dt),
            schedule=schedule or Schedule.of(scenario, scenario.contacts),
            goal=scenario.goal,
            waypoints=scenario.waypoints,
            terrain=scenario.terrain,
        )

    def as_scenario(self) -> Scenario:
        """For whoever looks at a cycle's plan. The cycle itself has no need of it."""
        return Scenario(
            **settings_of(self.scenario),
            robot=self.robot,
            duration=self.time[-1],
            dt=max(self.scenario.dt, np.diff(self.time).max()),
            initial=self.state,
            contacts=self.schedule.contacts(list(self.robot.effectors)),
            terrain=self.terrain,
        )

    @property
    def state(self) -> dict[str, Vector]:
        return {key: getattr(self.initial, key) for key in Centroid._fields}

    @property
    def active(self) -> NDArray[np.bool_]:
        return self.contact_at >= 0
