"""A plan as a history, which is sampled as a controller would."""

from dataclasses import dataclass

import numpy as np

from rtplan.files.arrays import contact_ids
from rtplan.model.angles import Array
from rtplan.result import Plan
from rtplan.sampling import ON_KNOT
from rtplan.viz.history.tracks import History, Instant, Track, torso_of

# About this many rows draw a smooth path; each knot is one of them.
_ROWS_PER_SECOND, _ROWS = 50, (500, 20_000)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Planned(History):
    plan: Plan
    frictions: Array
    """(N, E)."""

    def at(self, time: float) -> Instant:
        track = _sampled(self.plan, self.frictions, np.array([time]))
        return Instant(time, self.row(time), track[0], None)


def history_of_plan(plan: Plan) -> History:
    scenario, steps = plan.scenario, len(plan.active)
    parts = int(np.ceil(np.clip(_ROWS_PER_SECOND * plan.time[-1], *_ROWS) / steps))
    time = np.interp(np.arange(steps * parts + 1) / parts, np.arange(steps + 1), plan.time)
    by_id = np.array([*(contact.friction for contact in plan.contacts), None], float)
    frictions = by_id[contact_ids(plan, plan.contacts)]
    robot = scenario.robot
    return _Planned(
        robot=robot.replace(effectors={name: robot.effectors[name] for name in plan.effectors}),
        weight=robot.mass * scenario.gravity,
        scenario=scenario.model_copy(update={"contacts": plan.contacts}),
        time=time,
        end=float(plan.time[-1]),
        track=_sampled(plan, frictions, time),
        model=robot.model.file if robot.model else None,
        plan=plan,
        frictions=frictions,
    )


def _sampled(plan: Plan, frictions: Array, time: Array) -> Track:
    sample = plan.sample(time)
    step = np.searchsorted(plan.time[1:-1], time + ON_KNOT, "right")
    return Track.of(
        len(time),
        len(plan.effectors),
        com=sample.com,
        velocity=sample.com_velocity,
        angular_momentum=sample.angular_momentum,
        torso=torso_of(sample.heading, sample.tilt),
        active=sample.active,
        position=sample.position,
        rotation=sample.rotation,
        force=sample.force,
        cop=sample.cop,
        normal=sample.rotation[..., 2],
        friction=frictions[step],
    )
