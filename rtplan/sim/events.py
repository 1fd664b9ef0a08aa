"""What happens in a run, and which of it comes first in a fall."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from rtplan.loop.orders import Order
from rtplan.model.values import Number, Value
from rtplan.runtime.messages import Reason

# What the body runs into, as the report lists it and as one event is told.
STRAINS = {
    "collision": ("links that struck each other", "{} collided"),
    "stumble": ("limbs that struck the ground in mid-swing", "{} struck the ground in mid-swing"),
    "brush": ("links on the ground that are no effector", "{} touched the ground"),
    "slip": ("contacts at their friction limit", "{} at its friction limit"),
    "torque": ("motors at their torque limit", "{} at its torque limit"),
    "speed": ("joints at their speed limit", "{} at its speed limit"),
    "range": ("joints at the end of their range", "{} at the end of its range"),
}
_SENTENCES = {kind: sentence for kind, (_, sentence) in STRAINS.items()} | {
    "push": "a push of {}",
    "order": "order: {}",
    "refused": "cycles refused: {}",
    "parted": "run and plan parted",
    "cause": "first cause: {}",
    "tightest": "tightest: {}",
    "fall": "fell: {}",
}
# Run and plan have parted beyond these: in CoM heights, and in rad of the torso's tilt.
ASTRAY, TILTED = 0.02, 0.25
# A torso that tilts further has fallen.
MOST_TILT = math.radians(60)
TIPPED = f"its base tipped past {math.degrees(MOST_TILT):.0f}°"
# Each new plan starts nearer to the robot, so they have met again only after this long, s.
REJOINED = 0.5
# What was over this long before they parted, the robot has withstood, s.
_WITHSTOOD = 0.25
# Under this share of the robot's weight a contact is only landing or leaving, at any limit.
LOADED = 0.05
_MOST_NAMED = 3


class Event(Value):
    kind: str
    start: Number
    end: Number
    what: str = ""

    def __str__(self) -> str:
        return _SENTENCES.get(self.kind, "{}").format(self.what)

    @property
    def when(self) -> str:
        return f"at {self.start:.2f} s{f' for {self.end - self.start:.3g} s' * self.lasts}"

    @property
    def lasts(self) -> bool:
        return self.end > self.start


@dataclass
class _Episode:
    start: float
    last: float
    ticks: int = 0


class Episodes:
    """Joins the ticks at which the same thing holds, across breaks of up to `gap` seconds."""

    def __init__(self, period: float, gap: float) -> None:
        self._period, self._reach = period, gap + 1.5 * period
        self._found: dict[tuple[str, str], list[_Episode]] = defaultdict(list)

    def add(self, time: float, kind: str, what: str = "") -> None:
        own = self._found[kind, what]
        if not own or time > own[-1].last + self._reach:
            own.append(_Episode(time, time))
        own[-1].last = time
        own[-1].ticks += 1

    def events(self, least_ticks: int = 1) -> list[Event]:
        return [
            Event(
                kind=kind,
                what=what,
                start=round(each.start, 9),
                end=round(each.last + self._period, 9),
            )
            for (kind, what), own in self._found.items()
            for each in own
            if each.ticks >= least_ticks
        ]


def tilt_of(quaternion: Sequence[float]) -> float:
    """The angle between its z and the world's, rad."""
    w, x, y, z = quaternion
    return 2 * math.atan2(math.hypot(x, y), math.hypot(w, z))


def order_event(time: float, order: Order, refused: bool = False) -> Event:
    words = [order.command, *(f"{value:g}" for value in order.values or ()), order.gait or ""]
    return instant(time, "order", " ".join(words).strip() + " (refused)" * refused)


def refusal(reason: Reason, detail: str | None) -> str:
    return f"{reason.name} ({detail})" if detail else reason.name


def instant(time: float, kind: str, what: str) -> Event:
    return Event(kind=kind, what=what, start=round(time, 9), end=round(time, 9))


def in_order(events: Iterable[Event]) -> list[Event]:
    return sorted(events, key=lambda event: event.start)


def loss_of_balance(events: Sequence[Event]) -> float | None:
    """When run and plan parted for good, or else when the robot fell. None if it did not."""
    fall = next((event.start for event in events if event.kind == "fall"), None)
    if fall is None:
        return None
    last = (e.start for e in events if e.kind == "parted" and e.end + REJOINED >= fall)
    return min([fall, *last])


def causes_of_fall(events: Sequence[Event]) -> list[Event]:
    """The first comes first. Once the robot is falling, every motor strains and none counts."""
    if (lost := loss_of_balance(events)) is None:
        return []
    suspects = (event for event in events if event.kind in (*STRAINS, "push", "refused"))
    return in_order(e for e in suspects if e.start <= lost and e.end >= lost - _WITHSTOOD)


def with_first_cause(events: Sequence[Event]) -> list[Event]:
    """In order, and with a mark on the first cause of a fall."""
    first = [cause.replace(kind="cause", what=str(cause)) for cause in causes_of_fall(events)[:1]]
    return in_order([*events, *first])


def strain_notes(events: Sequence[Event]) -> list[str]:
    """For each kind of strain among the causes of a fall, the parts that bore it longest."""
    causes, lost, notes = causes_of_fall(events), loss_of_balance(events), []
    for kind in dict.fromkeys(event.kind for event in causes if event.kind in STRAINS):
        assert lost is not None
        own = [event for event in causes if event.kind == kind]
        spans: dict[str, float] = defaultdict(float)
        for event in own:
            spans[event.what] += min(event.end, lost) - event.start
        named = [
            f"{what} for {spans[what]:.3g} s"
            if spans[what]
            else f"{what} {next(event for event in own if event.what == what).when}"
            for what in sorted(spans, key=lambda what: -spans[what])[:_MOST_NAMED]
        ]
        notes.append(f"before the fall, {STRAINS[kind][0]}: {', '.join(named)}")
    return notes
