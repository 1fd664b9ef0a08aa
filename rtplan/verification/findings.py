"""Collects what the checks find, and words it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtplan.model.angles import Array
from rtplan.model.report import Margin, Verdict
from rtplan.verification.physics import tightest

SPIN = ("balance", "rest")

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
        self._margins: list[tuple[float, Margin]] = []

    def at(self, time: float) -> str:
        return f"at {self._clock + time:.2f} s" if self._clock else f"at {time:.4g} s"

    def forbid(self, wrong: ArrayLike, time: Array, fault: str) -> None:
        """Notes the first place where `wrong`, of shape (time,) or (time, effector), is true."""
        if (wrong := np.asarray(wrong)).any():
            self.forbid_at(tuple(np.argwhere(wrong)[0]), time, fault)

    def forbid_at(
        self, place: tuple[int, ...] | None, time: Array | list[float], fault: str
    ) -> None:
        """Notes a fault at (step,) or (step, effector), unless there is no such place."""
        if place is not None:
            who = [self._effectors[index] for index in place[1:]]
            self.faults.append(" ".join((self.at(time[place[0]]), *who, fault)))

    def limit(
        self,
        constraint: str,
        unit: str,
        margin: Array,
        limit: Array,
        time: Array,
        effector: NDArray[np.intp] | None = None,
        *,
        tolerance: float = 0.0,
    ) -> None:
        """`sampled`, from arrays with one item per sample."""
        who = np.full(len(time), -1) if effector is None else effector
        samples = np.column_stack((margin, limit, time, who, np.ones(len(time))))
        self.sampled(constraint, unit, samples, tolerance)

    def once(self, constraint: str, unit: str, size: float, limit: float, time: float) -> None:
        """A limit on one number of the whole robot."""
        self._note(Margin(constraint, None, time, limit - size, limit, unit), not size <= limit)

    def sampled(self, constraint: str, unit: str, samples: Array, tolerance: float) -> int | None:
        """Notes the breach of a limit, or else the closest approach among the ranked samples.

        Each row holds a margin, its limit, a time, an effector or −1, and whether it is ranked.
        Samples without a finite limit are not ranked either. Returns the sample of a breach.
        """
        breached, at = tightest(samples, tolerance)
        if breached:
            margins, _, times, effectors, _ = samples.T
            excess = np.nan_to_num(-margins, nan=np.inf)
            at = _first_breach(excess, ~(margins >= -tolerance), times, effectors)
        if at is not None:
            margin, limit, time, effector, _ = samples[at].tolist()
            who = None if effector < 0 else self._effectors[int(effector)]
            self._note(Margin(constraint, who, time, margin, limit, unit), breached)
        return at if breached else None

    def _note(self, found: Margin, breached: bool) -> None:
        self._margins.append((found.margin / max(found.limit, 1e-300), found))
        if breached:
            self.breaches[found.constraint] = found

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


def _first_breach(excess: Array, breached: NDArray[np.bool_], time: Array, effector: Array) -> int:
    """The worst sample of the first real breach: later ones are often its consequences."""
    real = breached & (excess >= 0.05 * excess.max())
    order = np.argsort(time, kind="stable")
    order = order[effector[order] == effector[order[real[order].argmax()]]]
    order = order[real[order].argmax() :]
    run = order[np.logical_and.accumulate(real[order])]
    return int(run[(excess[run] >= 0.999 * excess[run].max()).argmax()])
