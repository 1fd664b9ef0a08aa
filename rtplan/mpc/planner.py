"""The planner that runs in a loop: one state in, at most one plan out."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from rtplan.errors import InputError
from rtplan.footsteps.goal import GoalFootsteps
from rtplan.footsteps.requests import ContactReply, ContactRequest
from rtplan.model.poses import Shift
from rtplan.model.robot import has_toes
from rtplan.model.runtime_ranges import check_runtime
from rtplan.model.scenario import Goal, Scenario, with_rate
from rtplan.model.terrain import Region
from rtplan.momentum.effort import Effort
from rtplan.mpc import pickup
from rtplan.mpc.cycle import Cycle
from rtplan.mpc.horizon import HorizonTiming, horizon_of
from rtplan.mpc.prediction import (
    Prediction,
    Published,
    Rotation,
    complaint_about,
    predict,
    published,
)
from rtplan.mpc.receding import RecedingSchedule
from rtplan.mpc.reference import ReferenceManager
from rtplan.mpc.solving import RATES, Solution, solve_horizon
from rtplan.mpc.touchdowns import reconcile
from rtplan.mpc.warm_start import LastAnswer, WarmStart, carry_over, ids_in
from rtplan.planning import SOLVERS, check_choice, check_type
from rtplan.runtime.messages import Reason, RobotState
from rtplan.schedule.horizon import Horizon
from rtplan.schedule.schedule import Schedule

# A plan that is ready less than this before its start could not be published in time.
_PUBLISHING_NS = 200_000
# Tracking errors, in `runtime.tolerance`: one that takes extra iterations, and one that leaves the
# last plan no use.
_DISTURBED, _LOST = 4.0, 10.0
# What successive cycles try while a new step has no plan: so many steps more, with a tail that is
# so many periods longer; or, for None, only the committed steps, which need fresh plans too.
# A stance that cannot be held may be a fine one to pass through.
_ATTEMPTS = (
    (0, 0),
    (0, 1),
    (1, 0),
    None,
    (2, 0),
    (1, 1),
    (3, 0),
    None,
    (0, 0),
    (4, 0),
    (6, 0),
    None,
)


class _Posed(NamedTuple):
    horizon: Horizon
    schedule: Schedule
    """The horizon's, on the planner's clock."""
    step: int
    """The last before the stopping tail."""
    start_ns: int
    error: float
    """As in `Prediction`."""


class Planner:
    """Replans a scenario from measured states. It stands until it is given an order.

    `relative` lays the scenario's first stance onto the measured one. `fixed_timing` keeps the
    steps' times; `fixed_steps` keeps their places too, and adds none after a push. One thread at a
    time may use it.
    """

    def __init__(
        self,
        scenario: Scenario,
        solver: str = "ecos",
        *,
        relative: bool = False,
        fixed_steps: bool = False,
        fixed_timing: bool = False,
    ) -> None:
        check_type("scenario", scenario, Scenario, "rtplan.load_scenario")
        check_choice("solver", solver, SOLVERS)
        check_runtime(scenario)
        scenario = with_rate(scenario, RATES[solver])
        self.scenario, self.solver, self._fixed_steps = scenario, solver, fixed_steps
        self._fixed_timing = fixed_timing or fixed_steps
        self._timing = HorizonTiming(scenario)
        self._reference = ReferenceManager(scenario, self._timing, relative=relative)
        self._budget_ns = round(1e9 * (scenario.runtime.deadline or 1 / scenario.runtime.rate))
        self._origin_ns = self._odometry = 0
        self._plans: list[Published] = []
        self._inherited, self._jitter = False, 0.0
        self._last: LastAnswer | None = None
        self._first_start: float | None = None
        self._refusals, self._refusal = 0, ""
        self._rotation = Rotation(scenario)

    def start(self) -> None:
        """Begins the scenario, or goes on with it from the stance that the robot is in."""
        self._reference.start()

    def stop(self) -> None:
        """Finishes the step under way, brakes in as few more as its speed needs, and stands."""
        self._reference.stop()

    def set_goal(self, x: float, y: float, z: float) -> None:
        """Walks until the CoM is there. Needs `contact_request` to be answered."""
        self._reference.set_goal(Goal(com=(x, y, z)).com or (x, y, z))

    def set_velocity(self, forward: float, sideways: float = 0.0, yaw_rate: float = 0.0) -> None:
        """Walks without end: m/s and rad/s, in the heading's frame."""
        self._reference.set_velocity(
            Goal(velocity=(forward, sideways, yaw_rate)).velocity or (0, 0, 0)
        )

    def set_gait(self, name: str) -> None:
        """Goes on in a named gait, after slowing down in the present one."""
        self._reference.set_gait(name)

    def set_terrain(self, regions: Sequence[Region]) -> None:
        """Replaces the terrain. Chosen steps that it rules out are redone, unless under way."""
        if not all(isinstance(region, Region) for region in regions):
            raise InputError("terrain must be a list of rtplan.Region")
        self._reference.set_terrain(regions)

    @property
    def activity(self) -> str:
        """waiting (for a first state), standing, following, walking, going or stopping."""
        return self._reference.activity

    def contact_request(self) -> ContactRequest | None:
        """What to ask `choose_contacts`, beside the loop. Each request is given out once."""
        return self._reference.request()

    def offer(self, reply: ContactReply) -> None:
        """Takes the answer to a request, unless it is late, outdated or fails verification."""
        check_type("reply", reply, ContactReply, "rtplan.choose_contacts")
        self._reference.offer(reply)

    def replan(self, state: RobotState, clock: Callable[[], int] | None = None) -> Cycle:
        """One cycle. The planner counts on the returned plan being published.

        `clock` gives the time in nanoseconds. By default it stands still at the state's stamp.
        """
        effort, now = Effort(self.solver), clock or (lambda: state.stamp_ns)
        with effort.stage("prepare"):
            posed = self._pose(state, now())
        cycle = posed if isinstance(posed, Cycle) else self._solve(posed, effort, now)
        notes, self._reference.notes = tuple(self._reference.notes), []
        return replace(cycle, notes=notes) if notes else cycle

    def _seconds(self, time_ns: int) -> float:
        return (time_ns - self._origin_ns) / 1e9

    def _plans_before(self, start_ns: int) -> list[Published]:
        """A new plan replaces any that would start with it."""
        return [plan for plan in self._plans if plan.start_ns < start_ns]

    def _pose(self, state: RobotState, now_ns: int) -> Cycle | _Posed:
        scenario, reference = self.scenario, self._reference
        if refusal := self._refuse(state, now_ns):
            return refusal
        earliest_ns = now_ns + self._budget_ns
        if reference.receding is None and (trouble := self._begin(state, earliest_ns)):
            return Cycle(reason=Reason.BAD_STATE, detail=trouble)
        receding = reference.receding
        assert receding is not None
        stamp, earliest = self._seconds(state.stamp_ns), self._seconds(earliest_ns)
        while receding.spare_step_lifts() <= earliest:
            reference.take_spare(self._no_next_step)
        if state.odometry_resets != self._odometry and not self._follow_reset(receding, state):
            detail = "the odometry was reset, and no limb in contact has a measured pose"
            return Cycle(reason=Reason.ODOMETRY_RESET, detail=detail, fault=True)
        while self._plans[1:] and self._plans[1].start_ns <= state.stamp_ns:
            del self._plans[0]
        if self._plans and self._plans[0].start_ns > state.stamp_ns:
            return Cycle()  # the first plan has yet to start

        terrain, on_toes = reference.frame.terrain, self._on_toes(state)
        touchdowns = reconcile(
            receding.schedule, scenario, terrain, state, stamp, earliest, self._jitter, on_toes
        )
        self._jitter = touchdowns.jitter
        reference.learn_from(touchdowns)
        if touchdowns.fault:
            return Cycle(reason=Reason.LATE_TOUCHDOWN, detail=touchdowns.fault, fault=True)
        receding.retire(stamp)
        if (
            (postponed := reference.look_ahead(earliest))
            and self._last
            and not self._last.published
        ):
            self._last = self._last._replace(time=self._last.time + postponed)
        return self._posed(receding, state, earliest)

    def _on_toes(self, state: RobotState) -> list[int]:
        if not (self._plans and has_toes(self.scenario.robot)):
            return []
        return list(self._plans[0].sample(state.stamp_ns).heel_lift.nonzero()[0])

    def _posed(self, receding: RecedingSchedule, state: RobotState, earliest: float) -> _Posed:
        reference = self._reference
        step, schedule, knots, prediction = self._cut(receding, state, earliest)
        reference.recovery.watch_state(prediction.imbalance, earliest)
        off_plan = prediction.error > 1 or reference.recovery.is_on(earliest)
        if off_plan and not self._fixed_steps and reference.catch(prediction.initial):
            self._refusals = 0
            step, schedule, knots, prediction = self._cut(receding, state, earliest)
        clock = 0.0 if self._first_start is None else knots[0] - self._first_start
        horizon = horizon_of(
            self.scenario, schedule, step, knots, receding.timed_aims(step),
            reference.frame.terrain, state, prediction, clock, self._rotation.at(knots[0]),
            fixed_steps=self._fixed_steps, fixed_timing=self._fixed_timing,
            recovering=reference.recovery.is_on(earliest),
        )  # fmt: skip
        start_ns = self._origin_ns + round(1e9 * knots[0])
        return _Posed(horizon, schedule, step, start_ns, prediction.error)

    def _cut(
        self, receding: RecedingSchedule, state: RobotState, earliest: float
    ) -> tuple[int, Schedule, list[float], Prediction]:
        """The last step before the tail, the schedule with that tail, its knots and its start."""
        step, extra = self._attempt(receding.schedule, earliest)
        schedule = self._reference.with_tail(step, extra)
        knots = self._timing.knots([receding.rested, *schedule.switches()], earliest)
        start_ns = self._origin_ns + round(1e9 * knots[0])
        plans = self._plans_before(start_ns)
        return step, schedule, knots, predict(state, plans, start_ns, self.scenario)

    @property
    def _no_next_step(self) -> str:
        return f"there is no plan for the next step: {self._refusal or 'none came in time'}"

    def _refuse(self, state: RobotState, now_ns: int) -> Cycle | None:
        age, oldest = (now_ns - state.stamp_ns) / 1e9, self.scenario.runtime.max_state_age
        if age > oldest:
            return Cycle(reason=Reason.STALE_STATE, detail=f"the state is over {oldest:g} s old")
        ahead = "it is stamped in the future: check the controller's clock" if age < -1e-3 else None
        if complaint := ahead or complaint_about(state, self.scenario):
            return Cycle(reason=Reason.BAD_STATE, detail=f"the state is unusable: {complaint}")
        return None

    def _begin(self, state: RobotState, earliest_ns: int) -> str | None:
        reference, surface_at = self._reference, self._reference.frame.surface_at
        self._origin_ns, self._odometry = earliest_ns, state.odometry_resets
        begun: Schedule | str
        if self._plans:
            stamp = self._seconds(state.stamp_ns)
            begun = pickup.from_plan(
                self._plans[0], self.scenario, surface_at, state.stamp_ns, stamp
            )
        else:
            begun = pickup.from_standing(
                state, self.scenario.robot, reference.script.first, surface_at
            )
        if isinstance(begun, str):
            return begun
        reference.begin(begun)
        return None

    def _follow_reset(self, receding: RecedingSchedule, state: RobotState) -> bool:
        stamp = self._seconds(state.stamp_ns)
        if (
            shift := pickup.frame_jump(receding.schedule, self.scenario.robot, state, stamp)
        ) is None:
            return False
        self._reference.move(shift, touched=True)
        self._plans, self._odometry = [], state.odometry_resets
        if last := self._last:
            turned = shift.vector(last.loads.reshape(-1, 3)).reshape(last.loads.shape)
            self._last = last._replace(loads=turned)
        return True

    def _attempt(self, schedule: Schedule, start: float) -> tuple[int, int]:
        """The last step before the tail, and by how many periods that is longer than usual."""
        usual = self._timing.last_step(self._reference.placer, schedule, start)
        attempt = _ATTEMPTS[self._refusals % len(_ATTEMPTS)]
        if usual == schedule.committed or attempt is None:
            return schedule.committed, 0
        return min(usual + attempt[0], schedule.last_step) if attempt[0] else usual, attempt[1]

    def _solve(self, posed: _Posed, effort: Effort, now: Callable[[], int]) -> Cycle:
        horizon, start_ns, start = posed.horizon, posed.start_ns, self._seconds(posed.start_ns)
        with effort.stage("prepare"):
            warm, ids = WarmStart(), ids_in(horizon)
            if (last := self._last) is not None:
                guess, new = carry_over(last, horizon, ids, start)
                on_plan = posed.error <= 1 and last.published and not new
                warm = WarmStart(guess, new or posed.error > _DISTURBED, on_plan, last.strained)

        def seconds_left() -> float:
            return (start_ns - _PUBLISHING_NS - now()) / 1e9

        solution = solve_horizon(horizon, warm, effort, seconds_left)
        if solution.plan is not None and seconds_left() < 0:
            detail = f"the plan came {(now() - start_ns + _PUBLISHING_NS) / 1e6:.1f} ms too late"
            solution = solution._replace(
                plan=None, packed=None, reason=Reason.DEADLINE, detail=detail
            )
        # Even a late answer spares the next cycle its iterations.
        if solution.loads is not None:
            made, solved = solution.plan is not None, solution.horizon or horizon
            ids = ids if solved is horizon else ids_in(solved)
            self._last = LastAnswer(
                start + solved.time, ids, solution.loads, made, solution.strained
            )
        reason, detail, fault = solution.reason, solution.detail, False
        if solution.plan is None:
            fault = self._failed(posed, solution) and posed.error > _LOST
        elif trouble := self._commit(posed, solution):
            reason, detail = Reason.NO_CONTACTS, trouble
        return Cycle(
            plan=solution.plan,
            packed=solution.packed,
            start_ns=start_ns,
            window=(horizon, warm),
            reason=reason,
            detail=detail,
            fault=fault,
            rounds=effort.rounds,
            spans=effort.spans,
        )

    def _commit(self, posed: _Posed, solution: Solution) -> str | None:
        """Returns why no new steps are coming, if that is a trouble."""
        reference, plan, start = self._reference, solution.plan, self._seconds(posed.start_ns)
        receding = reference.receding
        assert receding is not None
        assert plan is not None
        assert solution.packed is not None
        posed.schedule.phases["position"] = solution.footholds
        if solution.retiming:
            for schedule in (receding.schedule, posed.schedule):
                schedule.retime(solution.retiming.later(start))
        self._rotation.follow(plan, start)
        reference.recovery.watch_plan(posed.schedule, reference.now)
        if posed.step > receding.schedule.committed or not self._refusals:
            self._refusals, self._refusal, reference.opening = 0, "", None
        elif self._refusals < len(_ATTEMPTS) or receding.reached < posed.step:
            self._refused(receding)
        else:
            # The robot has a plan to stand on, so it is the new step that is at fault.
            reference.give_up(self._no_next_step)
            self._refusals, self._refusal = 0, ""
        footsteps = reference.footsteps
        stops = footsteps is None or isinstance(footsteps, GoalFootsteps)
        receding.commit(posed.schedule, posed.step, stops=stops)
        mine = published(solution.packed, plan.effectors, posed.start_ns)
        self._plans = [*self._plans_before(posed.start_ns)[self._inherited :], mine]
        self._inherited = False
        self._first_start = start if self._first_start is None else self._first_start
        if not isinstance(footsteps, GoalFootsteps):
            return None
        footsteps.watch(receding.schedule, plan, start)
        return footsteps.trouble

    def _failed(self, posed: _Posed, solution: Solution) -> bool:
        """Returns whether more time would not have helped."""
        reference, receding = self._reference, self._reference.receding
        assert receding is not None
        if solution.reason is Reason.DEADLINE:
            return False
        reference.recovery.begin(reference.now)
        if receding.has_cancelled:
            reference.take_spare(solution.detail)
        elif posed.step > receding.schedule.committed or self._refusals:
            self._refusal = self._refusal or solution.detail
            self._refused(receding)
        return True

    def _refused(self, receding: RecedingSchedule) -> None:
        reference, self._refusals = self._reference, self._refusals + 1
        if self._refusals == 2 and reference.opening and len(reference.script.first):
            reference.opening = max(reference.opening, self._timing.lead)
        if receding.schedule.last_step == receding.schedule.committed:
            self._refusals = 0


def inherit(planner: Planner, plan: Published) -> None:
    """Before the first cycle: the controller is following a plan of an earlier planner.

    It is no method, since it is not for the planner's users.
    """
    if planner._reference.receding is not None:
        raise InputError("a plan can be taken over only before the first cycle")
    planner._plans, planner._inherited = [plan], True


def frame_of(planner: Planner) -> tuple[Shift, int] | None:
    """From the scenario's frame to the controller's, and the `odometry_resets` that it holds for.

    None before the first state, until the scenario is anchored, and while its frame is lost.
    """
    frame = planner._reference.frame
    known = planner.activity != "waiting" and frame.anchored and not frame.lost
    return (frame.shift, planner._odometry) if known else None


def resume(planner: Planner, frame: Shift | None, lost: str | None = None) -> None:
    """While it waits or stands: the scenario lies in `frame`, or with None as for a new planner.

    With `lost`, orders that need the frame are refused in those words.
    """
    planner._reference.frame.resume(frame, lost)
