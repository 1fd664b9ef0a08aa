"""A planning problem: a robot, its start, its goal, and its contacts or a gait."""

import math
from collections.abc import Sequence
from typing import Annotated, Any, Literal, Protocol, TypeVar

from pydantic import Field, PrivateAttr, model_validator
from typing_extensions import Self

from rtplan.errors import KeyPath
from rtplan.model.angles import FULL_TURN, looks_like_degrees
from rtplan.model.complaints import Invalid, unknown
from rtplan.model.contact import Contact, check_sequence
from rtplan.model.gait import Gait, GaitTiming
from rtplan.model.gaits import named_timing, sized_settings, usual_gait
from rtplan.model.knots import cut_spans
from rtplan.model.limits import MAX_CONTACTS, MAX_REGIONS, MAX_STEPS, MAX_WAYPOINTS, SAME_INSTANT
from rtplan.model.robot import Robot, biped_feet
from rtplan.model.settings import Runtime, Swing, Weights
from rtplan.model.source import Source
from rtplan.model.stance import com_at, com_over, feet_about, level_ground, usual_stance
from rtplan.model.terrain import Region, TerrainFile, how_far_off
from rtplan.model.values import ZERO, NonNegative, Number, Pair, Positive, Value, Vector
from rtplan.model.versions import ScenarioFormat

# In √(h / g): how long a plan with no `duration` goes on after its last switch.
_SETTLING = 4.0
# No default rate is raised past this, which ECOS can just keep.
_CYCLES_A_SWING, _QUICKEST_RATE = 6, 40
_V = TypeVar("_V", bound=Value)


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
    position: Pair | None = None
    """In place of `com`: its x and y, m. Its height follows from the terrain."""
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
        if self.position and self.com and self.com[:2] != self.position:
            raise Invalid("says another place than `com`: give one of them", "position")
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
    """Everything that a plan is made from. SI units, radians, z up, x forward.

    What it leaves out is filled in from the robot, again by each `replace`.
    """

    format: ScenarioFormat = 1
    """Version of the scenario format."""
    robot: Robot
    """In a file, also a built-in robot's name or the path of a robot file."""
    duration: Positive | None = Field(default_factory=lambda: None)
    """Length of the plan, s. Default: as long as its steps take, and a moment to settle."""
    dt: Positive = 0.1
    """Longest interval between two knots, s."""
    integration: Literal["exact", "euler"] = "exact"
    """Wrenches held over an interval and integrated exactly, or semi-implicit Euler."""
    gravity: Positive = 9.81
    """Downward, m/s²."""
    friction: NonNegative = 0.6
    """For contacts and regions that give none."""
    external_force: Vector = ZERO
    """Constant, at the CoM, N."""
    initial: State = Field(default_factory=lambda: State(com=ZERO))
    """The state at time 0. Default: at rest, `com_height` over the first stance."""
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
    contacts: Annotated[tuple[Contact, ...], Field(max_length=MAX_CONTACTS)] = Field(
        default_factory=tuple
    )
    """In any order. With a `gait`, only the first stance. Default: the robot's usual stance."""
    terrain: Annotated[tuple[Region, ...], Field(max_length=MAX_REGIONS)] = ()
    """What chosen contacts lie on, and what swings clear. Default: level ground."""
    surface: TerrainFile | None = None
    """What the simulator collides with in place of `terrain`. Planning never opens it."""
    gait: Gait | None = None
    """If present, the planner chooses the contacts. Default without `contacts`: the usual one."""

    _source: Source | None = PrivateAttr(default=None)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_names()
        check_sequence(self.contacts)
        self._fill_in_start()
        self._fill_in_goal(self.goal)
        if self.gait is not None:
            self._fill_in_gait(self.gait)
            self._check_gait(self.gait)
        if self.duration is None and (self.gait is None or self.gait.steps):
            self.__dict__["duration"] = _time_needed(self)
        if self.duration is None:
            return self
        for index, waypoint in enumerate(self.waypoints):
            if waypoint.time > self.duration + SAME_INSTANT:
                cause = f"{waypoint.time:g} s is after the plan's end ({self.duration:g} s)"
                raise Invalid(cause, "waypoints", index, "time")
        steps = cut_spans(switch_times(self), self.duration, self.dt)[1].sum()
        if steps > MAX_STEPS:
            raise Invalid(
                f"{self.duration:g} s at dt {self.dt:g} s makes {steps:,.0f} steps; "
                f"the limit is {MAX_STEPS:,}",
                "dt" if "dt" in self.model_fields_set and self.dt < 0.1 else "duration",
            )
        return self

    def _fill_in_start(self) -> None:
        given, robot = self.model_fields_set, self.robot
        if "contacts" not in given:
            com = self.initial.com if "initial" in given else None
            self.__dict__["contacts"] = stance = tuple(usual_stance(robot, self.terrain, com))
            self.__dict__["gait"] = self.gait or Gait(name=usual_gait(feet_about(robot, stance)))
        if "initial" not in given:
            self.__dict__["initial"] = State(com=com_over(robot, first_stance(self)))

    def _fill_in_goal(self, goal: Goal) -> None:
        if goal.position and not (goal.com and "com" in goal.model_fields_set):
            place, heading = goal.position, goal.heading or 0.0
            com = com_at(self.robot, self.terrain, self.contacts, place, heading)
            self.__dict__["goal"] = _with_defaults(goal, {"com": com})

    def _fill_in_gait(self, gait: Gait) -> None:
        if gait.order is not None:
            return
        try:
            self.__dict__["gait"] = gait = fitted_gait(self, gait)
        except Invalid as error:
            raise Invalid(str(error), "gait") from None
        for key, value in sized_settings(self.robot, self.gravity, len(gait.phase or ())).items():
            if isinstance(value, dict):
                self.__dict__[key] = _with_defaults(getattr(self, key), value)
            elif key not in self.model_fields_set:
                self.__dict__[key] = value

    def _check_names(self) -> None:
        regions: dict[str, int] = {}
        for index, name in enumerate(region_names(self.terrain)):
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
        for key, names in (("order", gait.order or ()), ("optional", gait.optional)):
            for index, name in enumerate(names):
                self._check_effector(name, "gait", key, index)
        for name in gait.phase or ():
            self._check_effector(name, "gait", "phase", name)
        if (gait.steps or 0) > MAX_STEPS:
            raise Invalid(f"is beyond the limit of {MAX_STEPS:,}", "gait", "steps")
        needed = GaitTiming.of(gait).step(gait.steps - 1).land if gait.steps else 0.0
        if self.duration is not None and needed > self.duration + SAME_INSTANT:
            cause = f"{self.duration:g} s is shorter than the gait's steps ({needed:g} s)"
            raise Invalid(cause, "duration")
        if not (self.terrain or feet_about(self.robot, first_stance(self))):
            raise Invalid("needs `terrain` to step on", "gait")
        for index, contact in enumerate(self.contacts):
            if contact.start > 0 or contact.end is not None:
                cause = "with a gait, `contacts` is only the first stance: the gait sets the times"
                raise Invalid(cause, "contacts", index, "start" if contact.start else "end")


def _with_defaults(value: _V, defaults: dict[str, Any]) -> _V:
    """They do not count as given, so they are neither saved nor kept by `replace`."""
    given = {key: getattr(value, key) for key in value.model_fields_set}
    stated = {key: item for key, item in given.items() if item is not None}
    return value.model_construct(set(given), **defaults | stated)


def _time_needed(scenario: Scenario) -> float:
    # A gait that ends at a velocity would run out of reach if it stood for long.
    settling = 0.3 if scenario.gait and any(scenario.goal.velocity or ()) else _SETTLING
    settled = max(switch_times(scenario), default=0.0) + settling * time_unit(scenario)
    return max([round(settled, 3), *(point.time for point in scenario.waypoints)])


def first_stance(scenario: Scenario) -> list[Contact]:
    return [contact for contact in scenario.contacts if contact.start == 0]


def fitted_gait(scenario: Scenario, gait: Gait) -> Gait:
    """With what its name stands for on this robot. Raises `Invalid` if it does not suit it."""
    if gait.name is None:
        return gait
    feet = feet_about(scenario.robot, first_stance(scenario))
    return _with_defaults(gait, named_timing(gait.name, scenario.robot, scenario.gravity, feet))


def given_in_full(scenario: Scenario) -> dict[str, Any]:
    """The blocks of settings, with what a gait filled in now counting as given."""
    blocks = {key: getattr(scenario, key) for key in ("runtime", "swing", "weights")}
    return {key: block.model_dump(exclude_defaults=True) for key, block in blocks.items()}


def on_ground(scenario: Scenario) -> Scenario:
    """A scenario with a gait, given level ground wherever it may go if it has no terrain."""
    if scenario.terrain or scenario.gait is None:
        return scenario
    goal, points = scenario.goal, scenario.waypoints
    lasts = max([0.0, *(point.time for point in points)]) + 6 * GaitTiming.of(scenario.gait).period
    way = zip(scenario.initial.com, goal.velocity or ZERO, strict=True)
    end = goal.com or [at + speed * (scenario.duration or lasts) for at, speed in way]
    floor = level_ground(scenario.robot, scenario.contacts, end, *(point.com for point in points))
    return scenario.model_copy(update={"terrain": (floor,)})


def spelled_out(scenario: Scenario, steps: int) -> Scenario:
    """A scenario with a gait, as it is planned: with that many steps, the time that they take, the
    ground that they land on, and all that was filled in now given. With none, it only stands."""
    assert scenario.gait is not None
    fields = vars(on_ground(scenario)) | given_in_full(scenario)
    fields["gait"] = Gait(**vars(scenario.gait) | {"steps": steps or None})
    if not steps:
        fields["duration"] = scenario.duration or _time_needed(scenario)
    whole = Scenario(**fields)
    whole._source = scenario._source
    return whole


def with_contacts(scenario: Scenario, contacts: Sequence[Contact]) -> Scenario:
    """The same task in the same time, on those contacts and with no gait."""
    fields = vars(scenario) | given_in_full(scenario) | {"gait": None, "contacts": contacts}
    fixed = Scenario(**fields)
    fixed._source = scenario._source
    return fixed


def with_rate(scenario: Scenario, rate: float) -> Scenario:
    """The loop's, unless the scenario gives one, or spells its timing out step by step."""
    if scenario.gait is None or scenario.gait.order is not None:
        return scenario
    if (swing := scenario.robot.swing_time) and biped_feet(scenario.robot):
        # A biped balances by its footholds, so each swing needs some cycles to place one.
        rate = max(rate, min(round(_CYCLES_A_SWING / swing), _QUICKEST_RATE))
    runtime = _with_defaults(scenario.runtime, vars(scenario.runtime) | {"rate": rate})
    return scenario.model_copy(update={"runtime": runtime})


def switch_times(scenario: Scenario) -> list[float]:
    """Every time at which a limb may land or lift off, in no order."""
    times = [t for c in scenario.contacts for t in (c.start, c.end) if t is not None]
    if gait := scenario.gait:
        timing = GaitTiming.of(gait)
        times += [time for step in range(gait.steps or 0) for time in timing.step(step)[1:]]
    return times


def region_names(terrain: Sequence[Region]) -> list[str]:
    return [region.name or f"region_{index}" for index, region in enumerate(terrain)]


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


class _Target(Protocol):
    @property
    def tolerance(self) -> float | None: ...


def position_tolerance(scenario: Scenario, target: _Target) -> float:
    return target.tolerance or 0.025 * scenario.robot.com_height


def ordered_goal(scenario: Scenario, com: Vector | None, heading: float | None) -> Goal:
    return Goal(com=com, heading=heading, tolerance=0.0625 * scenario.robot.com_height)


def velocity_tolerance(scenario: Scenario) -> float:
    return 0.01 * speed_unit(scenario)


def max_angular_momentum(scenario: Scenario, robot: Robot | None = None) -> float:
    """`robot` stands in for the scenario's own."""
    return (robot or scenario.robot).max_angular_momentum or 0.1 * momentum_unit(scenario)


def max_rotation(robot: Robot) -> tuple[float, float]:
    """The bounds on the integral of angular momentum in roll and pitch, kg·m²·rad."""
    roll, pitch = robot.inertia or [0.25 * robot.mass * robot.com_height**2] * 2
    angle = robot.max_rotation or 0.25
    return roll * angle, pitch * angle


def resting_angular_momentum(scenario: Scenario) -> float:
    """The largest component with which a robot still counts as at rest, N·m·s."""
    return max(0.003 * momentum_unit(scenario), 0.03 * max_angular_momentum(scenario))
