"""The contact schedule: which effector rests where, and when."""

import math
from collections.abc import Mapping, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

from rtplan.model.angles import Array, rpy_of
from rtplan.model.contact import Contact
from rtplan.model.poses import Shift
from rtplan.model.scenario import Scenario
from rtplan.schedule.phases import NEVER, cut_after, retime, step_times

# One contact phase. Compiled code reads the rows in place, as `Phase` of phases.pxd.
PHASE = np.dtype(
    [
        ("effector", "i8"),  # its place among the robot's
        ("id", "i8"),
        ("step", "i8"),  # the step in which it lands
        ("lift_step", "i8"),  # and that in which it lifts off, or NEVER
        ("start", "f8"),
        ("end", "f8"),
        ("position", "f8", 3),  # as last planned, or as measured
        ("nominal", "f8", 3),  # as given or chosen
        ("rotation", "f8", (3, 3)),
        ("friction", "f8"),
        ("first_edge", "i8"),  # its allowed polygon, among the schedule's edges
        ("edges", "i8"),  # with none, it cannot move
        ("coarse", "i8"),  # chosen on an approximate model, and not yet placed by a plan
        ("landed", "f8"),  # when it began to bear load; NaN until that is measured
        ("overdue", "f8"),  # when it should have landed; NaN unless it is late
        ("swing", "f8"),  # how long the swing onto it takes
        ("period", "f8"),  # of the gait at this step; zero if the effector has yet to take one
        ("velocity", "f8", 3),  # of the walk after it: forward, sideways and yaw rate
        ("stretch", "f8", 2),  # what plans have added to the spans that its start and end close
    ]
)

Phases = NDArray[np.void]
Lifts = Mapping[int, tuple[int, float]]
"""By effector, a step and a time."""
Rows = NDArray[np.intp] | NDArray[np.bool_]

_NO_EDGES = np.empty((0, 3))
_BLANK = np.zeros(1, PHASE)
_BLANK["lift_step"], _BLANK["end"] = NEVER, math.inf
_BLANK["landed"] = _BLANK["overdue"] = math.nan
_ids = count()


class Retiming(NamedTuple):
    """Switches and their new times. The first stays, and what follows the last moves with it."""

    old: Array
    new: Array

    def apply(self, time: Array) -> Array:
        return np.asarray(time + np.interp(time, self.old, self.new - self.old))

    def later(self, by: float) -> "Retiming":
        """The same, on a clock that reads so much more."""
        return Retiming(self.old + by, self.new + by)


class Schedule:
    """Each effector's phases are in order of time, once they are grouped into steps.

    An edge (a, b, c) allows the shifts (x, y) from `nominal`, along the contact's own axes, with
    a x + b y + c ≥ 0. Times are in seconds, and the rest is in SI units and the world frame.
    """

    def __init__(self, phases: Phases, edges: Array = _NO_EDGES, committed: int = 0) -> None:
        self.phases, self.edges = phases, edges
        self.committed = committed
        """The last step that the newest published plan holds. The robot will take those."""

    @classmethod
    def blank(cls, size: int, polygons: Mapping[int, Array] | None = None) -> Self:
        """That many phases without end, for the caller to fill in. `polygons` is by row."""
        phases = _BLANK.repeat(size)
        phases["id"] = [next(_ids) for _ in range(size)]
        if not polygons:
            return cls(phases)
        rows = sorted(polygons)
        phases["edges"][rows] = [len(polygons[row]) for row in rows]
        phases["first_edge"] = phases["edges"].cumsum() - phases["edges"]
        return cls(phases, np.concatenate([polygons[row] for row in rows]))

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        contacts: Sequence[Contact],
        polygons: Mapping[int, Array] | None = None,
    ) -> Self:
        """A row for each contact, in their order."""
        schedule, names = cls.blank(len(contacts), polygons), list(scenario.robot.effectors)
        if contacts:
            phases, grip = schedule.phases, scenario.friction
            phases["effector"] = [names.index(contact.effector) for contact in contacts]
            phases["start"] = [contact.start for contact in contacts]
            phases["end"] = [contact.end or math.inf for contact in contacts]
            phases["position"] = phases["nominal"] = [contact.position for contact in contacts]
            phases["rotation"] = [contact.rotation for contact in contacts]
            phases["friction"] = [grip if c.friction is None else c.friction for c in contacts]
            phases["landed"][phases["start"] == 0] = -math.inf
        return schedule

    def contacts(self, names: Sequence[str]) -> tuple[Contact, ...]:
        """The phases that last beyond time 0."""
        return tuple(
            Contact(
                effector=names[phase["effector"]],
                start=max(float(phase["start"]), 0.0),
                end=float(phase["end"]) if phase["end"] < math.inf else None,
                position=phase["position"],
                rpy=rpy_of(phase["rotation"]),
                friction=float(phase["friction"]),
            )
            for phase in self.phases[self.phases["end"] > 0]
        )

    def polygon(self, row: int) -> Array:
        first = self.phases["first_edge"].item(row)
        return self.edges[first : first + self.phases["edges"].item(row)]

    def switches(self) -> list[float]:
        """Every landing and lift-off, in no order."""
        ends = self.phases["end"].tolist()
        return [*self.phases["start"].tolist(), *(end for end in ends if end < math.inf)]

    def steps(self) -> dict[int, tuple[float, float, bool]]:
        """As `step_times` gives them, for each step that still has a phase."""
        return step_times(self.phases)

    @property
    def last_step(self) -> int:
        return max(self.committed, next(reversed(self.steps()), 0))

    def stance(self, step: int = NEVER - 1) -> Phases:
        """A copy of the phases that are in force once a step is over; by default, the last."""
        phases = self.phases
        return phases.compress((phases["step"] <= step) & (step < phases["lift_step"]))

    def until(self, step: int) -> "Schedule":
        """A copy in which nothing moves after that step."""
        return Schedule(cut_after(self.phases, step), self.edges, min(self.committed, step))

    def lifts(self, first: int, last: int) -> Lifts:
        """From the stance before step `first`, in the steps up to `last`."""
        columns = (self.phases[key].tolist() for key in ("effector", "step", "lift_step", "end"))
        rows = zip(*columns, strict=True)
        return {limb: (lift, end) for limb, step, lift, end in rows if step < first <= lift <= last}

    def append(self, other: "Schedule", lifts: Lifts) -> None:
        """Adds its phases, after those lift-offs from the last stance."""
        own, size = self.phases, len(self.phases)
        for row in (own["lift_step"] == NEVER).nonzero()[0].tolist():
            if lift := lifts.get(own["effector"].item(row)):
                own["lift_step"][row], own["end"][row] = lift
        # NumPy would take longer to compare the two dtypes than to copy the rows.
        self.phases = np.concatenate((own.view("u1"), other.phases.view("u1"))).view(PHASE)
        self.phases["first_edge"][size:] += len(self.edges)
        self.edges = np.concatenate((self.edges, other.edges))

    def graft(self, other: "Schedule", first: int, last: int, later: float = 0.0) -> Phases:
        """Goes on with those of another's steps, that much later. Returns their new rows."""
        theirs, renumber = other.phases, self.last_step + 1 - first
        lifts = {e: (s + renumber, t + later) for e, (s, t) in other.lifts(first, last).items()}
        taken = other.rows((first <= theirs["step"]) & (theirs["step"] <= last)).until(last)
        new = taken.phases
        new["step"] += renumber
        new["lift_step"][new["lift_step"] != NEVER] += renumber
        new["start"] += later
        new["end"] += later
        self.append(taken, lifts)
        return self.phases[len(self.phases) - len(new) :]

    def rows(self, kept: NDArray[np.bool_]) -> "Schedule":
        """A copy of some phases, with only their own edges."""
        edges = [self.polygon(row) for row in kept.nonzero()[0].tolist()]
        phases = self.phases.compress(kept)
        phases["first_edge"] = phases["edges"].cumsum() - phases["edges"]
        return Schedule(phases, np.concatenate([_NO_EDGES, *edges]), self.committed)

    def retime(self, retiming: Retiming) -> None:
        retime(self.phases, *retiming)

    def postpone(self, by: float) -> None:
        """Moves the steps that are not committed."""
        phases = self.phases
        phases["start"][phases["step"] > self.committed] += by
        phases["end"][phases["lift_step"] > self.committed] += by


def move(phases: Phases, shift: Shift, rows: Rows | slice = slice(None)) -> None:
    for place in (phases["position"], phases["nominal"]):
        place[rows] = shift.point(place[rows])
    phases["rotation"][rows] = shift.rotation @ phases["rotation"][rows]
