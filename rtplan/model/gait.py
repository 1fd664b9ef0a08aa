"""The timing of steps whose places the planner chooses."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from rtplan.model.complaints import Invalid
from rtplan.model.limits import MAX_STEPS, SAME_INSTANT
from rtplan.model.values import Count, Name, NonNegative, Positive, Value


class Gait(Value):
    """Step j moves `order[j mod len(order)]`, from j T + `double_support` until (j + 1) T."""

    order: Annotated[tuple[Name, ...], Field(min_length=1)]
    """The effectors that step, in turn."""
    steps: Count
    """How many steps to take."""
    step_time: Positive
    """T, the time from one landing to the next, s."""
    double_support: NonNegative
    """From a landing to the next lift-off, s."""
    optional: tuple[Name, ...] = ()
    """Effectors that touch, or not, for a whole step, as the planner chooses."""
    max_touches: Annotated[Count, Field(le=MAX_STEPS)] | None = None
    """For how many steps each optional effector may touch; the final stand counts as one."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.double_support >= self.step_time - 2 * SAME_INSTANT:
            cause = f"leaves no time to swing: step_time is {self.step_time:g} s"
            raise Invalid(cause, "double_support")
        return self
