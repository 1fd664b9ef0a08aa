"""The timing of steps whose places the planner chooses."""

from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

from pydantic import Field, model_validator
from typing_extensions import Self

from rtplan.model.complaints import Invalid, unknown
from rtplan.model.gaits import GAIT_NAMES
from rtplan.model.limits import MAX_STEPS, SAME_INSTANT
from rtplan.model.values import Count, Name, NonNegative, Positive, Value

_IN_TURN, _PERIODIC = ("order", "step_time", "double_support"), ("period", "duty", "phase")


class Gait(Value):
    """A name; or `period`, `duty` and `phase`; or `order`, `step_time` and `double_support`."""

    name: Name | None = None
    """walk, run, crawl, trot, flying_trot, pace, bound or pronk. It fills in the next three."""
    period: Positive | None = None
    """From one landing of an effector to its next, s."""
    duty: Positive | None = None
    """The share of the period that each effector spends in contact."""
    phase: Mapping[Name, NonNegative] | None = None
    """The effectors that step, and the share of the period at which each one's stance begins."""
    order: Annotated[tuple[Name, ...], Field(min_length=1)] | None = Field(
        default_factory=lambda: None
    )
    """The effectors that step, one at a time."""
    steps: Count | None = Field(default_factory=lambda: None)
    """How many steps to take. Effectors that move together take one. Default: enough."""
    step_time: Positive | None = Field(default_factory=lambda: None)
    """With `order`: the time from one landing to the next, s."""
    double_support: NonNegative | None = Field(default_factory=lambda: None)
    """With `order`: from a landing to the next lift-off, s."""
    optional: tuple[Name, ...] = ()
    """With `order`: effectors that touch, or not, for a whole step, as the planner chooses."""
    max_touches: Annotated[Count, Field(le=MAX_STEPS)] | None = None
    """For how many steps each optional effector may touch; the final stand counts as one."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: Any) -> Any:
        return {"name": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.name is not None and self.name not in GAIT_NAMES:
            raise Invalid(unknown("gait", self.name, GAIT_NAMES))
        periodic = [key for key in ("name", *_PERIODIC) if getattr(self, key) is not None]
        for key in (*_IN_TURN, "optional", "max_touches") if periodic else ():
            if getattr(self, key) not in (None, ()):
                raise Invalid(f"does not go with `{periodic[0]}`, but with `order`", key)
        for key in () if self.name else _PERIODIC if periodic else _IN_TURN:
            if getattr(self, key) is None:
                raise Invalid("is required, but missing", key)
        if self.step_time and (self.double_support or 0) >= self.step_time - 2 * SAME_INSTANT:
            cause = f"leaves no time to swing: step_time is {self.step_time:g} s"
            raise Invalid(cause, "double_support")
        if self.duty is not None and not 0.05 <= self.duty <= 0.99:
            raise Invalid(f"must be a share from 0.05 to 0.99, not {self.duty:g}", "duty")
        if self.period is not None and self.period < 0.01:
            raise Invalid(f"must be at least 0.01 s, not {self.period:g}", "period")
        if self.phase is not None and not self.phase:
            raise Invalid("must not be empty", "phase")
        for name, share in (self.phase or {}).items():
            if share >= 1:
                raise Invalid(f"must be a share from 0 to below 1, not {share:g}", "phase", name)
        return self


class Step(NamedTuple):
    """Effectors that lift together and land together. Times are from the gait's start, s."""

    movers: tuple[str, ...]
    lift: float
    land: float


class GaitTiming(NamedTuple):
    """A gait of either spelling: the steps of its first period, in order of landing."""

    cycle: tuple[Step, ...]
    period: float

    @classmethod
    def of(cls, gait: Gait) -> Self:
        """A named gait must be a scenario's, which has fitted it to its robot."""
        if gait.order is not None:
            beat, support = gait.step_time or 0.0, gait.double_support or 0.0
            steps = (
                Step((n,), j * beat + support, (j + 1) * beat) for j, n in enumerate(gait.order)
            )
            return cls(tuple(steps), len(gait.order) * beat)
        period, duty, phase = gait.period, gait.duty, gait.phase
        assert period is not None
        assert duty is not None
        assert phase is not None
        together: dict[float, tuple[str, ...]] = {}
        for name in sorted(phase, key=phase.__getitem__):
            share = next((s for s in together if (phase[name] - s) * period < 1e-5), phase[name])
            together[share] = (*together.get(share, ()), name)
        steps = (Step(n, (s + duty) * period, (s + 1) * period) for s, n in together.items())
        return cls(tuple(steps), period)

    def step(self, number: int) -> Step:
        """Counted from 0, without end."""
        periods, place = divmod(number, len(self.cycle))
        movers, lift, land = self.cycle[place]
        return Step(movers, lift + periods * self.period, land + periods * self.period)

    def scaled(self, factor: float) -> Self:
        steps = (Step(movers, factor * lift, factor * land) for movers, lift, land in self.cycle)
        return type(self)(tuple(steps), factor * self.period)

    @property
    def movers(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for step in self.cycle for name in step.movers))
