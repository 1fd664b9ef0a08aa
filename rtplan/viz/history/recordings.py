"""A recording as a history: each state that the planner got, beside the plan then in force."""

from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtplan.errors import InputError
from rtplan.loop.orders import Order
from rtplan.loop.recording import CYCLE, ORDER, SETUP
from rtplan.loop.records import decode_array, decode_setup, decode_window
from rtplan.loop.replay import Recording
from rtplan.model.angles import Array
from rtplan.model.contact import Contact
from rtplan.model.limits import SAME_INSTANT
from rtplan.model.poses import quaternion_of
from rtplan.model.scenario import Scenario
from rtplan.model.terrain import Region
from rtplan.runtime.messages import Reason
from rtplan.sampling import ON_KNOT
from rtplan.schedule.horizon import Horizon
from rtplan.sim import events
from rtplan.viz.history.moments import partings
from rtplan.viz.history.tracks import History, Track, known, plausible, rotations, torso_of

Row = dict[str, NDArray[Any]]

_LACKS = (
    "a recording holds no pushes, joints or measured forces: the forces are the plans'. "
    "That of a simulation ends before its fall"
)
_EARLIER_LACKS = "this one predates centres of pressure, and the times of retimed plans"


def history_of_recording(path: str) -> History:
    recording, reader = Recording(path), None
    for topic, time_ns, fields in recording.messages():
        with recording.reading(topic, fields):
            if topic == SETUP:
                reader = reader or _Reader(decode_setup(fields), time_ns)
            elif reader is None:
                break
            elif topic == ORDER:
                reader.add_order(Order(**fields), time_ns)
            elif topic == CYCLE:
                reader.add_cycle(fields, time_ns)
    if reader is None:
        raise InputError("holds no recording of rtplan's", file=path)
    if not reader.times:
        raise InputError("holds no state of the robot: no controller was running", file=path)
    return reader.history([] if recording.complete else ["it was cut short, as by a crash"])


class _Published:
    """Of the plans that were recorded without their knots, one that was retimed cannot be read."""

    def __init__(self, start: float, horizon: Horizon, plan: dict[str, str]) -> None:
        self.start, self._horizon = start, horizon
        self.is_known = "time" in plan or horizon.free[0] >= horizon.free[1]
        if not self.is_known:
            return
        knots = self._knots = decode_array(plan["time"], -1) if "time" in plan else horizon.time
        if not (len(knots) > 1 and (np.diff(plausible(knots)) > 0).all()):
            raise InputError("the knots of its plan do not rise")
        shape = len(knots) - 1, len(horizon.robot.effectors)
        phases = horizon.schedule.phases
        self._phases = np.sort(phases[phases["end"] > SAME_INSTANT], order="start")
        if not np.allclose(np.linalg.det(plausible(phases["rotation"])), 1, atol=1e-3):
            raise InputError("a contact phase has no orientation")
        self._com = plausible(decode_array(plan["com"], len(knots), 3))
        self._force = plausible(decode_array(plan["force"], *shape, 3))
        self._cop, self._active = np.full((*shape, 2), np.nan), np.zeros(shape, bool)
        if "time" in plan:
            self._cop = plausible(decode_array(plan["cop"], *shape, 2))
            self._active = decode_array(plan["active"], *shape) > 0
        else:
            middles = (knots[:-1] + knots[1:]) / 2
            for phase in self._phases:
                during = (phase["start"] < middles) & (middles < phase["end"])
                self._active[during, phase["effector"]] = True

    def at(self, time: float) -> Row:
        """A force is held over its interval, so the CoM is a parabola there."""
        scenario = self._horizon.scenario
        row = _unknown(len(scenario.robot.effectors))
        if not self.is_known:
            return row
        knots, time = self._knots, min(time - self.start, self._knots[-1])
        step = int(np.searchsorted(knots[1:-1], time + ON_KNOT))
        since, length = time - knots[step], knots[step + 1] - knots[step]
        push = self._force[step].sum(axis=0) + scenario.external_force
        acceleration = push / self._horizon.robot.mass - (0, 0, scenario.gravity)
        velocity = (self._com[step + 1] - self._com[step]) / length - acceleration * length / 2
        row["com"] = self._com[step] + velocity * since + acceleration * since**2 / 2
        row["velocity"] = velocity + acceleration * since
        row["force"], row["cop"] = self._force[step].copy(), self._cop[step].copy()
        if self._horizon.heading is not None:
            row["torso"] = torso_of(np.array([self._horizon.heading]))[0]
        row["active"] = self._active[step].copy()
        # The plan may have moved the schedule's times, but not the order of a limb's phases.
        so_far = self._active[: step + 1]
        landings = (np.diff(so_far, axis=0, prepend=False) & so_far).sum(axis=0)
        for limb in np.flatnonzero(row["active"]):
            for phase in self._phases[self._phases["effector"] == limb][landings[limb] - 1 :][:1]:
                row["normal"][limb] = phase["rotation"][:, 2]
                for name in ("position", "rotation", "friction"):
                    row[name][limb] = phase[name]
        return row


def _unknown(limbs: int) -> Row:
    return {name: np.array(values[0]) for name, values in vars(Track.of(1, limbs)).items()}


class _Reader:
    def __init__(self, scenario: Scenario, origin_ns: int) -> None:
        self._scenario, self._origin_ns, self._last_ns = scenario, origin_ns, origin_ns
        self._limbs, self._period = len(scenario.robot.effectors), 1 / scenario.runtime.rate
        self.times: list[float] = []
        self._states: list[Row] = []
        self._references: list[Row] = []
        self._plans: deque[_Published] = deque()
        self._near: tuple[Region, ...] = ()
        self._regions: dict[object, Region] = {}
        self._orders: list[events.Event] = []
        self._refusals = events.Episodes(self._period, gap=0.0)
        self._reason, self._refusal, self._is_earlier = Reason.NONE, "", False

    def _advance(self, now_ns: int) -> float:
        """A simulator that starts again sets the clock back, and its run is put after the last."""
        if now_ns < self._last_ns:
            self._origin_ns -= self._last_ns - now_ns + round(1e9 * self._period)
            self._plans.clear()
        self._last_ns = now_ns
        return self._seconds(now_ns)

    def _seconds(self, time_ns: int) -> float:
        return (time_ns - self._origin_ns) / 1e9

    def add_order(self, order: Order, now_ns: int) -> None:
        self._orders.append(events.order_event(self._advance(now_ns), order))

    def add_cycle(self, fields: dict[str, Any], now_ns: int) -> None:
        now, reason = self._advance(now_ns), Reason[fields["reason"]]
        if reason:
            if reason is not self._reason:
                self._refusal = events.refusal(reason, fields["detail"])
            self._refusals.add(now, "refused", self._refusal)
        self._reason = reason
        self._add_state(fields["state"], now)
        if "window" not in fields:
            return
        horizon = decode_window(fields["window"], self._scenario, self._near)[0]
        self._near = tuple(horizon.terrain)
        self._regions |= {region.name or region.vertices: region for region in self._near}
        if plan := fields.get("plan"):
            self._plans.append(_Published(self._seconds(fields["start_ns"]), horizon, plan))
            if "time" not in plan:
                self._is_earlier = True

    def _add_state(self, state: dict[str, Any], now: float) -> None:
        def measured(name: str, *shape: int) -> Array:
            return plausible(np.array(state[name], float).reshape(shape))

        time, com = max(min(self._seconds(state["stamp_ns"]), now), 0.0), measured("com", 3)
        if not known(com) or (self.times and time <= self.times[-1]):
            return
        while len(self._plans) > 1 and self._plans[1].start <= time:
            self._plans.popleft()
        has_begun = self._plans and self._plans[0].start <= time
        reference = self._plans[0].at(time) if has_begun else _unknown(self._limbs)
        rotation = rotations(measured("quaternion", self._limbs, 4))
        row = reference | {
            "com": com,
            "velocity": measured("linear_momentum", 3) / self._scenario.robot.mass,
            "angular_momentum": measured("angular_momentum", 3),
            "torso": rotations(measured("torso_quaternion", 4)),
            "active": measured("active", self._limbs) > 0,
            "position": measured("position", self._limbs, 3) + 0 * rotation[:, 0],
            "rotation": rotation,
        }
        self.times.append(time)
        self._states.append(row)
        self._references.append(reference)

    def history(self, lacks: list[str]) -> History:
        time, scenario, robot = np.array(self.times), self._scenario, self._scenario.robot
        track, planned = (
            Track.of(len(time), self._limbs, **{k: np.array([r[k] for r in rows]) for k in rows[0]})
            for rows in (self._states, self._references)
        )
        found = [*self._orders, *self._refusals.events()]
        found += partings(time, self._period, track, planned, robot.com_height)
        for row in np.flatnonzero(track.torso[:, 2, 2] < np.cos(events.MOST_TILT))[:1]:
            found.append(events.instant(time[row], "fall", events.TIPPED))
        scene = {"terrain": tuple(self._regions.values()), "contacts": self._footholds(planned)}
        return History(
            robot=robot,
            weight=robot.mass * scenario.gravity,
            scenario=scenario.model_copy(update=scene),
            time=time,
            end=round(self._seconds(self._last_ns) + self._period, 9),
            track=track,
            planned=planned,
            events=events.with_first_cause(found),
            forces_are_planned=True,
            lacks=[_LACKS, *[_EARLIER_LACKS] * self._is_earlier, *lacks],
        )

    def _footholds(self, planned: Track) -> tuple[Contact, ...]:
        """The scenario's own are not in the controller's frame."""
        names = list(self._scenario.robot.effectors)
        landings = np.argwhere(np.diff(planned.active, axis=0, prepend=False) & planned.active)
        return tuple(
            Contact(
                effector=names[limb],
                position=planned.position[row, limb],
                quaternion_wxyz=quaternion_of(planned.rotation[row, limb]),
            )
            for row, limb in landings
            if known(planned.position[row, limb]) and known(planned.rotation[row, limb])
        )
