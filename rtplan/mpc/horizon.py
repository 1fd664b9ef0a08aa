"""How far a cycle looks: which steps its plan holds, where its knots fall, and its problem."""

from collections.abc import Sequence

import numpy as np

from rtplan.footsteps.placer import Placer
from rtplan.footsteps.scripted import Aim
from rtplan.footsteps.tail import braking_periods
from rtplan.footsteps.terrain import Terrain
from rtplan.model.angles import Array, rotation_from_rpy
from rtplan.model.limits import SAME_INSTANT
from rtplan.model.poses import as_vector
from rtplan.model.robot import Robot, has_toes, with_wider_workspaces
from rtplan.model.scenario import Goal, Scenario, Waypoint, time_unit
from rtplan.mpc.prediction import Prediction, limb_motion, torso_tilt
from rtplan.runtime.messages import RobotState
from rtplan.sampling import Sample
from rtplan.schedule.horizon import Horizon
from rtplan.schedule.phases import knots_from, seen_from
from rtplan.schedule.schedule import Phases, Schedule

_NO_GOAL = Goal()
# As `Horizon.relative`. What holds a calm walk to its path would pull against a recovery.
_RELATIVE = 0.98
_RETIMED_LANDINGS = 2
# In CoM heights. A workspace is for an upright torso over a flat sole, unlike a recovery.
_LEANING = 0.1


class HorizonTiming:
    """In seconds."""

    def __init__(self, scenario: Scenario) -> None:
        unit, self.length, self.dt = time_unit(scenario), scenario.runtime.horizon, scenario.dt
        self.lead = 2.5 * unit
        """A step is planned this long before it lifts, so that the weight can be shifted."""
        self.lean = unit
        """This long before it lifts, the body leans into it, and it can no longer be cancelled."""
        self.settle = 2.0 * unit
        """From the last landing to the end of the plan."""

    def last_step(self, placer: Placer, schedule: Schedule, start: float) -> int:
        """The last that a plan holds before its stopping tail."""
        phases, times = schedule.phases, schedule.steps()
        row_of = {step: row for row, step in enumerate(phases["step"].tolist())}
        velocity, period = phases["velocity"], phases["period"].tolist()

        def stopped(step: int) -> float:
            if (row := row_of.get(step)) is None:
                return times[step][1]
            periods = braking_periods(placer, velocity[row].tolist(), period[row])
            return times[step][1] + float(period[row]) * periods

        kept, until = schedule.committed, start + self.length - self.settle
        for step, (lifts, lands, _) in reversed(times.items()):
            soon = lifts <= start + self.lead + SAME_INSTANT
            if step <= kept or soon or (lands <= until and stopped(step) <= until):
                kept = max(kept, step)
                break
        # Steps that themselves come to rest as soon as a tail would are the better tail.
        last = next(reversed(times), kept)
        ends = kept in times and last > kept and times[last][1] <= stopped(kept)
        return last if ends and stopped(last) <= stopped(kept) else kept

    def knots(self, switches: list[float], earliest: float) -> list[float]:
        return knots_from(switches, earliest, self.dt, self.length, self.settle)


def horizon_of(
    scenario: Scenario,
    schedule: Schedule,
    step: int,
    knots: list[float],
    aims: Sequence[tuple[float, Aim]],
    terrain: Terrain,
    state: RobotState,
    prediction: Prediction,
    clock: float,
    rotation: tuple[float, float],
    *,
    fixed_steps: bool,
    fixed_timing: bool,
    recovering: bool,
) -> Horizon:
    """The schedule, the knots and each aim's time are on the planner's clock. `step` is the last
    before the tail."""
    start, reference, robot = knots[0], prediction.reference, scenario.robot
    phases = seen_from(schedule.phases, start, scenario.runtime.commit_time, fixed_steps)
    retimes = recovering and not fixed_timing
    if recovering:
        robot = with_wider_workspaces(robot, _LEANING * robot.com_height)
    waypoints = [
        Waypoint.model_construct(time=at - start, com=as_vector(aim.com), tolerance=aim.tolerance)
        for time, aim in aims
        for at in (knots[1:] if aim.stays else [time])
        if max(time - SAME_INSTANT, knots[1]) <= at <= knots[-1]
    ]
    airborne = np.empty((len(robot.effectors), 22))
    airborne.fill(np.nan)
    horizon = Horizon(
        scenario=scenario,
        robot=_tilted(robot, state, reference),
        initial=prediction.initial,
        time=np.subtract(knots, start),
        schedule=Schedule(phases, schedule.edges),
        goal=_NO_GOAL,
        waypoints=waypoints,
        terrain=terrain.near(
            [prediction.initial.com, *phases["position"].tolist()], robot.com_height
        ),
        receding=True,
        airborne=airborne,
        heading=None if reference is None else float(reference.heading),
        tilt=_angles(reference, "tilt") if robot.max_tilt else None,
        heel_lift=_angles(reference, "heel_lift") if has_toes(robot) else None,
        clock=clock,
        free=_free_times(phases, step, scenario.runtime.commit_time) if retimes else (0.0, 0.0),
        relative=_RELATIVE * recovering,
        rotation=rotation,
    )
    for limb, row in enumerate(horizon.contact_at[0].tolist()):
        if row < 0 and (motion := _motion(prediction, state, limb)) is not None:
            airborne[limb] = motion
    return horizon


def _free_times(phases: Phases, step: int, commit_time: float) -> tuple[float, float]:
    """From the last landing that is frozen or late, over the next few and the lift-offs that follow
    them. The tail after `step` keeps its timing: it is not in the schedule, which would drift."""
    start = phases["start"]
    frozen = start[(start <= commit_time + SAME_INSTANT) | ~np.isnan(phases["overdue"])]
    first = float(frozen.max(initial=0.0))
    later = np.unique(start[(start > first + SAME_INSTANT) & (phases["step"] <= step)])
    if len(later) > _RETIMED_LANDINGS:
        return first, float(later[_RETIMED_LANDINGS]) - 3 * SAME_INSTANT
    return first, float(later.max(initial=first))


def _motion(prediction: Prediction, state: RobotState, limb: int) -> Array | None:
    if prediction.reference is not None:
        return limb_motion(prediction.reference, limb)
    if not (length := np.linalg.norm(turn := state.quaternion[limb])):
        return None
    return np.concatenate(((0.0,), state.position[limb], turn / length, np.zeros(14)))


def _angles(reference: Sample | None, name: str) -> Array | None:
    parts = name, f"{name}_rate", f"{name}_acceleration"
    return np.array([getattr(reference, part) for part in parts]).T if reference else None


def _tilted(robot: Robot, state: RobotState, reference: Sample | None) -> Robot:
    """Hips and shoulders lean as far as the torso is off its planned tilt."""
    if not any(any(limb.offset) for limb in robot.effectors.values()):
        return robot
    if (tilt := torso_tilt(state)) is None:
        return robot
    if robot.max_tilt and reference is None:
        return robot
    if robot.max_tilt and reference:
        roll, pitch = reference.tilt
        tilt = rotation_from_rpy(roll, pitch, 0.0).T @ tilt
    limbs = {
        name: limb.model_copy(update={"offset": as_vector(tilt @ limb.offset)})
        for name, limb in robot.effectors.items()
    }
    return robot.model_copy(update={"effectors": limbs})
