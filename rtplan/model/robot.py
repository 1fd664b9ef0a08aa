"""What the planner knows of a robot."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, field_validator, model_validator
from typing_extensions import Self

from rtplan.model.angles import FULL_TURN, check_tilt, looks_like_degrees
from rtplan.model.complaints import Invalid
from rtplan.model.limits import MAX_BOUNDS, MAX_EFFECTORS
from rtplan.model.spelling import shown
from rtplan.model.values import (
    ZERO,
    Name,
    NonNegative,
    Number,
    Pair,
    Positive,
    PositivePair,
    Value,
    Vector,
)
from rtplan.model.versions import RobotFormat

Kind = Literal["foot", "hand"]

PACKAGE_SCHEME = "package://"
# Beyond these, the units are wrong. In s, and in CoM heights.
_LONGEST_SWING, _LARGEST = 20.0, 5.0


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


class Bound(Value):
    """One linear limit on a limb: `normal` · v ≤ `limit`."""

    normal: Vector
    """It is scaled to unit length, and `limit` with it."""
    limit: Number
    """In the unit of v."""
    frame: Literal["torso", "sole"] = "torso"
    """Whose axes v is measured along. The sole's are those of its surface."""
    per_heel_lift: Number = 0.0
    """What `limit` gains for each radian that the heel is lifted."""
    cause: Name | None = None
    """What sets it, for messages."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if math.hypot(*self.normal) < 1e-6:
            raise Invalid("must not be zero", "normal")
        return self

    @cached_property
    def row(self) -> tuple[float, ...]:
        """The unit normal, the limit along it and its gain, and whether its frame is `sole`."""
        size = math.hypot(*self.normal)
        parts = *self.normal, self.limit, self.per_heel_lift
        return (*(part / size for part in parts), self.frame == "sole")


Bounds = Annotated[tuple[Bound, ...], Field(max_length=MAX_BOUNDS)]


class Effector(Value):
    """A foot or a hand."""

    kind: Kind
    """Feet set the heading and the height of the CoM; hands do not."""
    side: Literal["left", "right"] | None = None
    """Which way is outward, for `step.min_width`."""
    offset: Vector = ZERO
    """From the CoM to the hip or shoulder, turned by the heading, m."""
    stance: Pair | None = None
    """Where a foot usually stands, forward and to the left of the CoM, m. Default: `offset`."""
    max_reach: Positive
    """Largest distance from CoM + `offset` to the contact, m."""
    workspace: Bounds = ()
    """Limits on the vector from CoM + `offset` to the contact, m."""
    cop_x: Pair = (0.0, 0.0)
    """[min, max] of the centre of pressure along the contact's x, m."""
    cop_y: Pair = (0.0, 0.0)
    """[min, max] of the centre of pressure along the contact's y, m."""
    sole: tuple[Pair, Pair] | None = None
    """[[back, front], [right, left]] of the sole, where it goes beyond `cop_x` and `cop_y`, m."""
    edge_margin: NonNegative = 0.0
    """How far a chosen contact keeps that rectangle from its region's edges, along x and y, m."""
    riser_margin: NonNegative = 0.0
    """How much further it keeps from higher ground, for the shin's sake, m."""
    heel_lift: NonNegative = 0.0
    """How far a biped's heel lifts as the other foot steps down by `step.max_height`, rad."""
    torsion: NonNegative = 0.0
    """Largest twist per unit of normal force, m."""
    max_force: Positive | None = None
    """Largest normal force, N."""
    force_limits: Bounds = ()
    """Limits on the force that the contact puts on the robot, N."""
    load_rate: Positive | None = None
    """How fast the normal force may rise after landing and fall before lift-off, N/s."""
    frame: LinkFrame | None = None
    """Where the contact frame sits on the robot's model."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        sole = (("sole", pair) for pair in self.sole or ())
        for key, (low, high) in (("cop_x", self.cop_x), ("cop_y", self.cop_y), *sole):
            if low > high:
                raise Invalid(f"must be [min, max], but {low:g} is above {high:g}", key)
        if self.heel_lift > math.pi / 2:
            raise looks_like_degrees(self.heel_lift, "heel_lift")
        for index, bound in enumerate(self.force_limits):
            if bound.limit <= 0:
                cause = "must be above 0, or even an unloaded contact would be at the limit"
                raise Invalid(cause, "force_limits", index, "limit")
        return self


def usual_place(limb: Effector) -> tuple[float, float]:
    return limb.stance or limb.offset[:2]


def outline_of(limb: Effector) -> tuple[Pair, Pair]:
    x, y = limb.cop_x, limb.cop_y
    if limb.sole is None:
        return x, y
    (back, front), (right, left) = limb.sole
    return (min(back, x[0]), max(front, x[1])), (min(right, y[0]), max(left, y[1]))


def toe_of(limb: Effector) -> float:
    """The x of the edge on which the sole pivots."""
    return outline_of(limb)[0][1]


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
    inertia: PositivePair | None = None
    """About the CoM when standing, in roll and pitch, kg·m². Default: 0.25 M h²."""
    max_rotation: Positive | None = None
    """How far angular momentum may roll or pitch that inertia, rad. Default: 0.25."""
    max_tilt: NonNegative = 0.0
    """How far the torso rolls and pitches with three or more feet, rad."""
    swing_time: Positive | None = None
    """Of its usual gait; the other named gaits are scaled alike, s. Default: from `com_height`."""
    swing_height: Positive | None = None
    """The default of a named gait's `swing.clearance`, m. Default: from `com_height`."""
    max_swing_acceleration: Positive | None = None
    """The default of `swing.max_acceleration`, m/s²."""
    climb_speed: Positive | None = None
    """A named gait's step takes longer by its rise or drop over this, m/s. Default: no longer."""
    step: StepLimits | None = None
    """Bounds on a biped's chosen steps."""
    effectors: Annotated[Mapping[Name, Effector], Field(min_length=1, max_length=MAX_EFFECTORS)]
    """Feet and hands, by name."""
    model: RobotModel | None = None
    """The whole robot, for simulation and viewing."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.max_rotation or 0) > FULL_TURN:
            raise looks_like_degrees(self.max_rotation or 0, "max_rotation")
        if self.max_tilt > math.pi / 2:
            raise looks_like_degrees(self.max_tilt, "max_tilt")
        if (self.swing_time or 0) > _LONGEST_SWING:
            raise Invalid(f"is over {_LONGEST_SWING:g} s. Is it in milliseconds?", "swing_time")
        self._check_size(self.swing_height, "swing_height")
        for name, limb in self.effectors.items():
            for key in ("stance", "sole", "riser_margin"):
                self._check_size(getattr(limb, key), "effectors", name, key)
        feet = {limb.side: name for name, limb in self.effectors.items() if limb.kind == "foot"}
        if biped_feet(self) and {"left", "right"} == set(feet):
            left, right = (self.effectors[feet[side]] for side in ("left", "right"))
            if (left.stance or right.stance) and usual_place(left)[1] <= usual_place(right)[1]:
                name = feet["left" if left.stance else "right"]
                cause = "crosses the feet: its y runs to the left"
                raise Invalid(cause, "effectors", name, "stance")
        return self

    def _check_size(self, lengths: ArrayLike | None, *key: str) -> None:
        if lengths is not None and (size := np.abs(lengths).max()) > _LARGEST * self.com_height:
            cause = f"{size:g} m is over {_LARGEST:g} times com_height. Is it in millimetres?"
            raise Invalid(cause, *key)


def biped_feet(robot: Robot) -> tuple[str, ...]:
    """The two feet between which `robot.step` holds, or none."""
    feet = tuple(name for name, limb in robot.effectors.items() if limb.kind == "foot")
    return feet if len(feet) == 2 and robot.step is not None else ()


def in_order(robot: Robot, names: Sequence[str]) -> Robot:
    """With its effectors in that order."""
    if tuple(robot.effectors) == tuple(names):
        return robot
    return robot.model_copy(update={"effectors": {name: robot.effectors[name] for name in names}})


def has_toes(robot: Robot) -> bool:
    drop = robot.step and robot.step.max_height
    return bool(drop) and any(robot.effectors[name].heel_lift for name in biped_feet(robot))


def with_wider_workspaces(robot: Robot, by: float) -> Robot:
    if not any(limb.workspace for limb in robot.effectors.values()):
        return robot
    limbs = {}
    for name, limb in robot.effectors.items():
        wider = (b.replace(limit=b.limit + by * math.hypot(*b.normal)) for b in limb.workspace)
        limbs[name] = limb.model_copy(update={"workspace": tuple(wider)})
    return robot.model_copy(update={"effectors": limbs})


def is_point(limb: Effector) -> bool:
    return not any((*limb.cop_x, *limb.cop_y))


def point_feet(robot: Robot) -> dict[int, complex]:
    """If every foot is a point: the x + i y of each one's hip, by its place among the effectors."""
    feet = {e: limb for e, limb in enumerate(robot.effectors.values()) if limb.kind == "foot"}
    hips = {e: complex(*limb.offset[:2]) for e, limb in feet.items() if is_point(limb)}
    return hips if len(set(hips.values())) == len(feet) else {}
