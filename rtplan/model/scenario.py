"""A planning problem: a robot, its start, its goal, and its contacts or a gait."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from rtplan.errors import KeyPath
from rtplan.model.angles import FULL_TURN, looks_like_degrees
from rtplan.model.complaints import Invalid, unknown
from rtplan.model.contact import Contact, check_sequence
from rtplan.model.gait import Gait
from rtplan.model.knots import cut_spans
from rtplan.model.limits import MAX_CONTACTS, MAX_REGIONS, MAX_STEPS, MAX_WAYPOINTS, SAME_INSTANT
from rtplan.model.robot import Robot
from rtplan.model.settings import Runtime, Swing, Weights
from rtplan.model.source import Source
from rtplan.model.terrain import Region, how_far_off
from rtplan.model.values import ZERO, NonNegative, Number, Positive, Value, Vector
from rtplan.model.versions import ScenarioFormat


class State(Value):
    """The centroidal state, in the world frame."""

    com: Vector
    """Centre of mass, m."""
    linear_momentum: Vector = ZERO
    """N·s."""
    angular_momentum: Vector = ZERO
    """About the CoM, N·m·s."""


class Goal(Value):
    """How the plan ends."""

    com: Vector | None = None
    """m. Default: anywhere."""
    tolerance: Positive | None = None
    """Largest distance from `com`, m. Default: 0.025 `com_height`."""
    velocity: Vector | None = None
    """At the end, m/s; without `com`, also tracked all along. Default: at rest."""
    heading: Number | None = None
    """Yaw of the last stance, for chosen steps, rad."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.heading is not None and abs(self.heading) > FULL_TURN:
            raise looks_like_degrees(self.heading, "heading")
        return self


class Waypoint(Value):
    """A place that the CoM passes at a given time."""

    time: NonNegative
    """s. It need not fall on a knot."""
    com: Vector
    """m."""
    tolerance: Positive | None = None
    """Largest distance from `com`, m. Default: 0.025 `com_height`."""


class Scenario(Value):
    """Everything that a plan is made from. SI units, radians, z up, x forward."""

    format: ScenarioFormat = 1
    """Version of the scenario format."""
    robot: Robot
    """In a file, also a built-in robot's name or the path of a robot file."""
    duration: Positive
    """Length of the plan, s."""
    dt: Positive = 0.1
    """Longest step, s."""
    integration: Literal["exact", "euler"] = "exact"
    """Wrenches held over a step and integrated exactly, or semi-implicit Euler."""
    gravity: Positive = 9.81
    """Downward, m/s²."""
    friction: NonNegative = 0.6
    """For contacts and regions that give none."""
    external_force: Vector = ZERO
    """Constant, at the CoM, N."""
    initial: State
    """The state at time 0."""
    goal: Goal = Field(default_factory=Goal)
    """How the plan ends."""
    waypoints: Annotated[tuple[Waypoint, ...], Field(max_length=MAX_WAYPOINTS)] = ()
    """Places that the CoM passes."""
    weights: Weights = Field(default_factory=Weights)
    """Overrides of the cost weights."""
    swing: Swing = Field(default_factory=Swing)
    """How limbs travel between contacts."""
    runtime: Runtime = Field(default_factory=Runtime)
    """Timing of the replanning loop."""
    contacts: Annotated[tuple[Contact, ...], Field(max_length=MAX_CONTACTS)]
    """In any order. With a `gait`, only the first stance."""
    terrain: Annotated[tuple[Region, ...], Field(max_length=MAX_REGIONS)] = ()
    """What chosen contacts lie on, and what swings clear."""
    gait: Gait | None = None
    """If present, the planner chooses the contacts."""

    _source: Source | None = PrivateAttr(default=None)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_names()
        check_sequence(self.contacts)
        for index, waypoint in enumerate(self.waypoints):
            if waypoint.time > self.duration + SAME_INSTANT:
                cause = f"{waypoint.time:g} s is after the plan's end ({self.duration:g} s)"
                raise Invalid(cause, "waypoints", index, "time")
        if self.gait is not None:
            self._check_gait(self.gait)
        steps = cut_spans(switch_times(self), self.duration, self.dt)[1].sum()
        if steps > MAX_STEPS:
            raise Invalid(
                f"{self.duration:g} s at dt {self.dt:g} s makes {steps:,.0f} steps; "
                f"the limit is {MAX_STEPS:,}",
                "dt" if "dt" in self.model_fields_set and self.dt < 0.1 else "duration",
            )
        return self

    def _check_names(self) -> None:
        regions: dict[str, int] = {}
        for index, name in enumerate(region_names(self)):
            if regions.setdefault(name, index) != index:
                cause = f"{name!r} already names terrain[{regions[name]}]"
                raise Invalid(cause, "terrain", index, "name")
        for index, contact in enumerate(self.contacts):
            self._check_effector(contact.effector, "contacts", index, "effector")
            if contact.region is None:
                continue
            if contact.region not in regions:
                cause = unknown("region", contact.region, regions)
                raise Invalid(cause, "contacts", index, "region")
            limb = self.robot.effectors[contact.effector]
            if astray := how_far_off(self.terrain[regions[contact.region]], contact, limb):
                cause = f"the contact is not on {contact.region!r}: {astray}"
                raise Invalid(cause, "contacts", index, "region")

    def _check_effector(self, name: str, *key: str | int) -> None:
        if name not in self.robot.effectors:
            raise Invalid(unknown("effector", name, self.robot.effectors), *key)

    def _check_gait(self, gait: Gait) -> None:
        for key, names in (("order", gait.order), ("optional", gait.optional)):
            for index, name in enumerate(names):
                self._check_effector(name, "gait", key, index)
        if gait.steps > MAX_STEPS:
            raise Invalid(f"is beyond the limit of {MAX_STEPS:,}", "gait", "steps")
        if (needed := gait.steps * gait.step_time) > self.duration + SAME_INSTANT:
            cause = f"{self.duration:g} s is shorter than the gait's steps ({needed:g} s)"
            raise Invalid(cause, "duration")
        if not self.terrain:
            raise Invalid("needs `terrain` to step on", "gait")
        for index, contact in enumerate(self.contacts):
            if contact.start > 0 or contact.end is not None:
                cause = "with a gait, `contacts` is only the first stance: the gait sets the times"
                raise Invalid(cause, "contacts", index, "start" if contact.start else "end")


def switch_times(scenario: Scenario) -> list[float]:
    """Every time at which a limb may land or lift off, in no order."""
    times = [t for c in scenario.contacts for t in (c.start, c.end) if t is not None]
    if gait := scenario.gait:
        for step in range(gait.steps):
            times += [step * gait.step_time + gait.double_support, (step + 1) * gait.step_time]
    return times


def region_names(scenario: Scenario) -> list[str]:
    return [region.name or f"region_{index}" for index, region in enumerate(scenario.terrain)]


def place_of(scenario: Scenario, key: KeyPath) -> tuple[str | None, int | None]:
    """The file and line of a key, if the scenario came from a file."""
    source = scenario._source
    return (source.file, source.line_of(key)) if source else (None, None)


def time_unit(scenario: Scenario) -> float:
    """√(h / g), s."""
    return math.sqrt(scenario.robot.com_height / scenario.gravity)


def speed_unit(scenario: Scenario) -> float:
    """√(g h), m/s."""
    return math.sqrt(scenario.gravity * scenario.robot.com_height)


def momentum_unit(scenario: Scenario) -> float:
    """M h √(g h), N·m·s."""
    return scenario.robot.mass * scenario.robot.com_height * speed_unit(scenario)


def position_tolerance(scenario: Scenario, target: Goal | Waypoint) -> float:
    return target.tolerance or 0.025 * scenario.robot.com_height


def velocity_tolerance(scenario: Scenario) -> float:
    return 0.01 * speed_unit(scenario)


def max_angular_momentum(scenario: Scenario) -> float:
    return scenario.robot.max_angular_momentum or 0.1 * momentum_unit(scenario)


def resting_angular_momentum(scenario: Scenario) -> float:
    """The largest component with which a robot still counts as at rest, N·m·s."""
    return max(0.003 * momentum_unit(scenario), 0.03 * max_angular_momentum(scenario))
