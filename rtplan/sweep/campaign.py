"""The campaign file."""

import math
from collections.abc import Mapping
from typing import Annotated, Literal, TypeVar

from pydantic import AfterValidator, Field, StrictBool, model_validator
from typing_extensions import Self

from rtplan.errors import InputError
from rtplan.export import MAX_FPS
from rtplan.files.document import Document, read_document
from rtplan.model.complaints import Invalid
from rtplan.model.spelling import shown
from rtplan.model.values import Name, NonNegative, Number, Positive, Value, Vector
from rtplan.model.versions import CAMPAIGN_FORMAT
from rtplan.sim.disturbances import Faults
from rtplan.sweep.courses import CourseKind

T = TypeVar("T")


def _distinct(items: tuple[T, ...]) -> tuple[T, ...]:
    seen: set[T] = set()
    for index, item in enumerate(items):
        if item in seen:
            raise Invalid(f"{shown(item)} is listed twice", index)
        seen.add(item)
    return items


Choices = Annotated[tuple[T, ...], Field(min_length=1), AfterValidator(_distinct)]
Seed = Annotated[int, Field(ge=0, lt=2**32, strict=True)]


class Pushes(Value):
    """Each impulse at each time, in one direction."""

    direction: Vector
    """In the world; its length does not count."""
    times: Choices[NonNegative]
    """s."""
    impulses: Choices[Annotated[Positive, Field(le=1e6)]]
    """N·s."""
    must_survive: NonNegative | None = None
    """Larger impulses only explore, and cannot fail the campaign. Default: all must."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if math.hypot(*self.direction) < 1e-9:
            raise Invalid("must not be zero", "direction")
        if (self.must_survive or 0) > max(self.impulses):
            cause = f"would go untested: the largest impulse is {max(self.impulses):g} N·s"
            raise Invalid(cause, "must_survive")
        return self


class FaultSet(Value):
    """Faults that act together. They mean what the options of `rtplan sim` do."""

    delay: Number = 0.0
    noise: Number = 0.0
    drop: Number = 0.0
    mass_error: Number = 0.0
    ground_error: Number = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name, value in self:
            try:
                Faults(**{name: value})
            except InputError as error:
                raise Invalid(error.cause.rpartition(": ")[2], name) from None
        return self


class Thresholds(Value):
    """The most that a run may report and still pass. It must also end standing."""

    rms_com_error: NonNegative | None = None
    max_com_error: NonNegative | None = None
    goal_error: NonNegative | None = None
    peak_angular_momentum: NonNegative | None = None


class Campaign(Value):
    """Every scenario runs in every mix of the other lists: unpushed, and with each push."""

    format: Literal[1] = 1
    scenarios: Choices[Annotated[str, Field(min_length=1, max_length=4096)]]
    plant: Literal["centroidal", "mujoco"] | None = None
    solver: Literal["ecos", "riccati"] | None = None
    whole_body: StrictBool = False
    """Each run is of the plan that `rtplan plan --whole-body` makes."""
    fixed_steps: Choices[StrictBool] = (False,)
    pushes: Mapping[Name, Pushes] = Field(default_factory=dict)
    faults: Annotated[Mapping[Name, FaultSet], Field(min_length=1)] = Field(
        default_factory=lambda: {"none": FaultSet()}
    )
    seeds: Choices[Seed] = (0,)
    thresholds: Thresholds = Field(default_factory=Thresholds)
    timeout: Annotated[Positive, Field(le=1e6)] = 600.0
    """For one run, by the wall clock, s."""


class DataSet(Value):
    """A campaign that exports a motion for each terrain, speed and seed."""

    format: Literal[1] = 1
    robot: Annotated[str, Field(min_length=1, max_length=4096)]
    terrains: Choices[CourseKind]
    speeds: Choices[Annotated[Number, Field(ge=0.01, le=10)]]
    """m/s."""
    seeds: Choices[Seed] = (0,)
    gait: Name | None = None
    motions: Literal["npz", "csv"] = "npz"
    fps: Annotated[int, Field(ge=1, le=MAX_FPS, strict=True)] | None = None
    whole_body: StrictBool = True
    timeout: Annotated[Positive, Field(le=1e6)] = 600.0
    """For one motion, by the wall clock, s."""


# No scenario has these. The singular is there so that it gets "did you mean".
_OF_A_DATA_SET = {"terrains", "speeds", "speed"}


def read_campaign(path: str) -> tuple[Campaign | DataSet, Document]:
    document = read_document(path, "campaign", CAMPAIGN_FORMAT)
    if "scenarios" not in document.fields and document.fields.keys() & _OF_A_DATA_SET:
        return document.build(DataSet), document
    if "robot" in document.fields and "scenarios" not in document.fields:
        raise InputError("holds a scenario, not a campaign; list it in `scenarios`", file=path)
    return document.build(Campaign), document
