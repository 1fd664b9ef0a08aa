"""The tuning blocks of a scenario."""

from pydantic import model_validator
from typing_extensions import Self

from rtplan.model.complaints import Invalid
from rtplan.model.values import NonNegative, Positive, Value


class Weights(Value):
    """Dimensionless cost weights: on squares, and per unit time, unless stated."""

    speed: NonNegative = 0.3
    """Velocity of the CoM."""
    tracking: NonNegative = 3.0
    """Velocity error, in place of `speed`, when the goal is a velocity alone."""
    height: NonNegative = 3.0
    """Height over the feet, against `com_height`."""
    bounce: NonNegative = 0.0
    """Vertical acceleration of the CoM."""
    force: NonNegative = 0.01
    """Each contact force."""
    cop: NonNegative = 0.3
    """Each centre of pressure, from the middle of its range."""
    twist: NonNegative = 0.3
    """Each twist about a normal."""
    bounds: Positive = 0.01
    """The relaxation's bounds U±."""
    momentum: NonNegative = 30.0
    """Angular momentum, in `refined` and `linearized`."""
    moment: NonNegative = 0.01
    """Its rate, in `refined` and `linearized`."""
    relaxed_momentum: NonNegative = 0.0
    """Angular momentum in `relaxed` and `sdp`. Any such cost opens the gap."""
    spin: NonNegative = 100.0
    """Angular momentum beyond 0.04 M h √(g h) plus its initial value, not squared."""
    sag: NonNegative = 100.0
    """Height over the lowest foot below 0.75 `com_height`, not squared."""
    rotation: NonNegative = 100.0
    """The integral of angular momentum beyond the robot's `max_rotation`, not squared."""
    waypoint: NonNegative = 10.0
    """Distance from each waypoint, once."""
    goal: NonNegative = 1000.0
    """Distance from the goal, at the end."""
    final_speed: NonNegative = 1000.0
    """Velocity error, at the end."""
    final_momentum: NonNegative = 1000.0
    """Angular momentum, at the end."""
    step_length: NonNegative = 1.0
    """Each chosen step's length beyond stepping in place, once."""
    step_yaw: NonNegative = 0.3
    """Each chosen step's turn away from the route's yaw, once."""
    hand_posture: NonNegative = 0.02
    """A chosen hand's distance from its rest posture."""
    hand_touch: NonNegative = 0.05
    """An optional effector touching, not squared."""
    foothold: NonNegative = 1.0
    """Moving a foothold from where it was chosen or given, once."""
    timing: NonNegative = 0.3
    """In the loop, changing the time from one contact switch to the next, once."""


class Swing(Value):
    """How limbs travel between contacts."""

    clearance: NonNegative | None = None
    """Height over the terrain, m. Default: 0.06 `com_height`."""
    touchdown_speed: NonNegative = 0.0
    """Speed into the surface on landing, m/s."""
    min_time: Positive | None = None
    """The shortest that a plan may make a swing, s. Default: 0.7 √(h / g)."""
    max_time: Positive | None = None
    """The longest, s. Default: 2.5 √(h / g)."""
    max_acceleration: Positive | None = None
    """Of a limb whose swing a plan changes, horizontally, m/s². Default: 6 g, or 8 g on more than
    two feet."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min_time and self.max_time and self.min_time > self.max_time:
            raise Invalid(f"is above max_time ({self.max_time:g} s)", "min_time")
        return self


class Runtime(Value):
    """Timing of the replanning loop. A single plan does not depend on it."""

    rate: Positive = 20.0
    """Cycles per second."""
    horizon: Positive = 2.0
    """How far each cycle plans ahead, s."""
    deadline: Positive | None = None
    """From the start of a cycle to the start of its plan, s. Default: 1 / `rate`."""
    max_state_age: Positive = 0.1
    """An older state is not planned from, s."""
    commit_time: NonNegative = 0.1
    """A foothold freezes this long before it lands, s."""
    early_window: NonNegative = 0.1
    """A touchdown up to this early is accepted, s."""
    max_late: NonNegative = 0.3
    """A touchdown later than this is a fault, s."""
    tolerance: Positive = 0.005
    """A smaller tracking error is left to the controller: in `com_height`, and in √(g h)."""
    contact_deadline: Positive = 5.0
    """A later answer to a request for contacts is dropped, s."""
