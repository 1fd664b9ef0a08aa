"""What the planner knows of a robot."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from rtplan.model.angles import FULL_TURN, check_tilt, looks_like_degrees
from rtplan.model.complaints import Invalid
from rtplan.model.limits import MAX_EFFECTORS
from rtplan.model.spelling import shown
from rtplan.model.values import ZERO, Name, NonNegative, Number, Pair, Positive, Value, Vector
from rtplan.model.versions import RobotFormat

Kind = Literal["foot", "hand"]

PACKAGE_SCHEME = "package://"


class LinkFrame(Value):
    """Where a contact frame sits on the robot's model."""

    link: Name
    """The link that carries it."""
    position: Vector = ZERO
    """In the link's frame, m."""
    rpy: Vector = ZERO
    """Turns about the link's fixed x, y and z, rad."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_tilt(self.rpy)
        if abs(self.rpy[2]) > FULL_TURN:
            raise looks_like_degrees(self.rpy[2], "rpy", 2)
        return self


class Effector(Value):
    """A foot or a hand."""

    kind: Kind
    """Feet set the heading and the height of the CoM; hands do not."""
    side: Literal["left", "right"] | None = None
    """Which way is outward, for `step.min_width`."""
    offset: Vector = ZERO
    """From the CoM to the hip or shoulder, turned by the heading, m."""
    max_reach: Positive
    """Largest distance from CoM + `offset` to the contact, m."""
    cop_x: Pair = (0.0, 0.0)
    """[min, max] of the centre of pressure along the contact's x, m."""
    cop_y: Pair = (0.0, 0.0)
    """[min, max] of the centre of pressure along the contact's y, m."""
    edge_margin: NonNegative = 0.0
    """How far a chosen contact keeps that rectangle from its region's edges, along x and y, m."""
    torsion: NonNegative = 0.0
    """Largest twist per unit of normal force, m."""
    max_force: Positive | None = None
    """Largest normal force, N."""
    load_rate: Positive | None = None
    """How fast the normal force may rise after landing and fall before lift-off, N/s."""
    frame: LinkFrame | None = None
    """Where the contact frame sits on the robot's model."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key, (low, high) in (("cop_x", self.cop_x), ("cop_y", self.cop_y)):
            if low > high:
                raise Invalid(f"must be [min, max], but {low:g} is above {high:g}", key)
        return self


def outward(limb: Effector) -> int:
    """The sign of y on the limb's side."""
    return {"left": 1, "right": -1, None: 0}[limb.side]


class StepLimits(Value):
    """Bounds on a biped's chosen steps, seen from the stance foot."""

    max_length: Positive | None = None
    """Horizontal distance, m."""
    min_width: Number | None = None
    """Sideways distance, outward, m."""
    max_height: NonNegative | None = None
    """Up or down, m."""
    max_yaw: NonNegative | None = None
    """Turn either way, rad."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.max_yaw is not None and self.max_yaw > math.pi + 0.01:
            raise looks_like_degrees(self.max_yaw, "max_yaw")
        if (self.min_width or 0) > (self.max_length or math.inf):
            raise Invalid(f"is above max_length ({self.max_length:g} m)", "min_width")
        return self


class RobotModel(Value):
    """The whole robot, for simulation and viewing. Planning never opens its file."""

    file: Annotated[str, Field(min_length=1, max_length=4096)]
    """A URDF or MJCF: `package://NAME/PATH`, or a path relative to the file that names it."""
    posture: Mapping[Name, Number] = Field(default_factory=dict)
    """Joint positions when standing, by joint name, rad or m. Default: the model's zero."""

    @field_validator("file")
    @classmethod
    def _absolute(cls, file: str) -> str:
        """So that it means the same wherever the robot is saved."""
        if not file.isprintable():
            raise Invalid(f"{shown(file)} is not a file name")
        if file.startswith(PACKAGE_SCHEME):
            return file
        if "://" in file:
            raise Invalid(f"must be a path or start with {PACKAGE_SCHEME}, not {shown(file)}")
        return str(Path(file).absolute())


class Robot(Value):
    """A mass with limbs."""

    format: RobotFormat = 1
    """Version of the robot format."""
    mass: Positive
    """kg."""
    com_height: Positive
    """Usual height of the CoM over the feet, m."""
    min_height: NonNegative | None = None
    """The CoM stays this far above every foot in contact, m."""
    max_angular_momentum: Positive | None = None
    """Largest usable component, N·m·s. Default: 0.1 M h √(g h)."""
    step: StepLimits | None = None
    """Bounds on a biped's chosen steps."""
    effectors: Annotated[Mapping[Name, Effector], Field(min_length=1, max_length=MAX_EFFECTORS)]
    """Feet and hands, by name."""
    model: RobotModel | None = None
    """The whole robot, for simulation and viewing."""


def biped_feet(robot: Robot) -> tuple[str, ...]:
    """The two feet between which `robot.step` holds, or none."""
    feet = tuple(name for name, limb in robot.effectors.items() if limb.kind == "foot")
    return feet if len(feet) == 2 and robot.step is not None else ()


def is_point(limb: Effector) -> bool:
    return not any((*limb.cop_x, *limb.cop_y))


def point_feet(robot: Robot) -> dict[int, complex]:
    """If every foot is a point: the x + i y of each one's hip, by its place among the effectors."""
    feet = {e: limb for e, limb in enumerate(robot.effectors.values()) if limb.kind == "foot"}
    hips = {e: complex(*limb.offset[:2]) for e, limb in feet.items() if is_point(limb)}
    return hips if len(set(hips.values())) == len(feet) else {}
