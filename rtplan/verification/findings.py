"""Collects what the checks find, and words it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtplan.model.angles import Array
from rtplan.model.report import Margin, Verdict
from rtplan.verification.notes import check_samples

SPIN = ("balance", "rest")
SAME_TIME = 1e-6
SAME_POSE = 1e-6

UNITS = {
    **dict.fromkeys(("force_limits", "friction", "pull", "max_force", "load_rate"), "N"),
    **dict.fromkeys(("reach", "workspace", "min_height", "cop", "waypoint", "goal"), "m"),
    **dict.fromkeys(("max_length", "min_width", "max_height"), "m"),
    **dict.fromkeys(("max_yaw", "heading"), "rad"),
    **dict.fromkeys(SPIN, "N·m·s"),
    "torsion": "N·m",
    "velocity": "m/s",
}

_BREACHES = {
    "reach": "is {excess} beyond its reach of {limit}",
    "workspace": "is {excess} beyond what {bound} allows",
    "force_limits": "gives {excess} more force than {bound} allows",
    "min_height": "is {excess} too close under the CoM, with min_height {limit}",
    "friction": "slips: its sideways force reaches {value}, over the {limit} that friction gives",
    "pull": "pulls on its contact with {excess}",
    "max_force": "pushes {excess} harder than its max_force of {limit}",
    "load_rate": "bears {excess} more than the {limit} that its load_rate allows",
    "cop": "tips: its centre of pressure is {excess} outside its range",
    "torsion": "spins: its twist reaches {value}, over the {limit} that torsion gives",
    "max_length": "steps {excess} farther than step.max_length ({limit})",
    "min_width": "lands {excess} inside step.min_width ({limit})",
    "max_height": "steps {excess} more up or down than step.max_height ({limit})",
    "max_yaw": "turns {excess} more than step.max_yaw ({limit})",
    "heading": "the final heading is missed by {excess} more than its tolerance of {limit}",
    "balance": "angular momentum reaches {value}, over max_angular_momentum ({limit})",
    "rest": "the plan does not end at rest: angular momentum is still {value}, over {limit}",
    "waypoint": "a waypoint is missed by {excess} more than its tolerance of {limit}",
    "goal": "the goal is missed by {excess} more than its tolerance of {limit}",
    "velocity": "the final velocity is missed by {excess} more than its tolerance of {limit}",
}


def quantity(value: float, unit: str) -> str:
    digits = f"{value:.0f}" if 100 <= abs(value) < 1e9 else f"{value:.3g}"
    return f"{digits} {unit}".strip()


def _describe(breach: Margin, when: str, bound: str | None) -> str:
    what = _BREACHES[breach.constraint].format(
        value=quantity(breach.limit - breach.margin, breach.unit),
        excess=quantity(-breach.margin, breach.unit),
        limit=quantity(breach.limit, breach.unit),
        bound=bound,
    )
    return " ".join(filter(None, (when, breach.effector, what)))


class _Number(float):
    """In a note's words, the name of a quantity is a format too."""

    def __format__(self, spec: str) -> str:
        unit = {"length": "m", "force": "N", "moment": "N·m", "spin": "N·m·s"}.get(spec)
        return quantity(float(self), unit) if unit else format(float(self), spec)


class Collision(NamedTuple):
    time: float
    effector: str
    region: int


class Findings:
    def __init__(self, effectors: Sequence[str], clock: float = 0.0) -> None:
        """Its words count time from `clock` seconds before the plan."""
        self._effectors, self._clock = effectors, clock
        self.faults: list[str] = []
        """Ways in which the arrays are no plan of this scenario at all."""
        self.breaches: dict[str, Margin] = {}
        self.bounds: dict[str, str] = {}
        """Which bound each breach of a `workspace` or of `force_limits` is of, in words."""
        self.warnings: list[str] = []
        self.collision: Collision | None = None
        """Of a swing with the terrain, if that is one of the faults."""
        self._margins: list[tuple[float, Margin]] = []

    def at(self, time: float) -> str:
        return f"at {self._clock + time:.2f} s" if self._clock else f"at {time:.4g} s"

    def forbid(self, wrong: ArrayLike, time: Array, fault: str) -> None:
        """Notes the first place where `wrong`, of shape (time,) or (time, effector), is true."""
        if (wrong := np.asarray(wrong)).any():
            when, *limbs = np.argwhere(wrong)[0]
            who = [self._effectors[index] for index in limbs]
            self.faults.append(" ".join((self.at(time[when]), *who, fault)))

    def limit(
        self,
        constraint: str,
        margin: Array,
        limit: Array,
        time: Array,
        effector: NDArray[np.intp] | None = None,
        *,
        tolerance: float = 0.0,
    ) -> None:
        """Notes a limit's breach, or else the closest approach, from samples in order of time."""
        who = np.full(len(time), -1) if effector is None else effector
        check_samples(self, constraint, [*zip(margin, limit, time, who, strict=True)], tolerance)

    def add_note(
        self,
        words: str,
        time: float,
        effector: int,
        *,
        is_fault: bool,
        other: int,
        value: float,
        limit: float,
        detail: str,
        region: tuple[int, str] | None,
    ) -> None:
        """From a compiled check. `words` names the other arguments in braces."""
        who = self._effectors[effector]
        fields = {"value": _Number(value), "limit": _Number(limit), "region": region and region[1]}
        text = words.format(
            when=self.at(time),
            time=time,
            who=who,
            other=self._effectors[other],
            detail=detail,
            **fields,
        )
        (self.faults if is_fault else self.warnings).append(text)
        if is_fault and region:
            self.collision = Collision(value, who, region[0])

    def add_margin(
        self, constraint: str, effector: int, time: float, left: float, limit: float, breached: bool
    ) -> None:
        who = None if effector < 0 else self._effectors[effector]
        found = Margin(constraint, who, time, left, limit, UNITS[constraint])
        self._margins.append((left / max(limit, 1e-300), found))
        if breached:
            self.breaches[constraint] = found

    def verdict(self, *, tolerate_spin: bool = False) -> Verdict:
        faults, warnings = list(self.faults), list(self.warnings)
        for constraint, breach in self.breaches.items():
            words = _describe(breach, self.at(breach.time), self.bounds.get(constraint))
            if tolerate_spin and constraint in SPIN:
                warnings.append(f"{words}; a relaxation cannot hold it")
            else:
                faults.append(words)
        margins = tuple(margin for _, margin in sorted(self._margins, key=lambda item: item[0]))
        return Verdict(tuple(faults), tuple(warnings), margins)
