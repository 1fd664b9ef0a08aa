"""All that the loop does between its compiled cycles: prepares the next, and concludes the last."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from rtplan.footsteps.goal import GoalFootsteps
from rtplan.model.scenario import Scenario
from rtplan.mpc import pickup
from rtplan.mpc.cycle import (
    Cycle,
    LastAnswer,
    Prepared,
    Published,
    Solution,
    Solved,
    budget_ns,
    published,
)
from rtplan.mpc.feedback import PUBLISHING_NS, Ending, Feedback
from rtplan.mpc.horizon import HorizonTiming
from rtplan.mpc.receding import RecedingSchedule
from rtplan.mpc.reference import ReferenceManager
from rtplan.runtime.messages import Reason, RobotState
from rtplan.schedule.horizon import Centroid
from rtplan.schedule.schedule import Schedule

Clock = Callable[[], int]

# In `runtime.tolerance`: a tracking error that leaves the last plan no use.
_LOST = 10.0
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


def _resets(state: RobotState) -> int:
    """As the channel counts them."""
    return int(state.odometry_resets) % 2**32


class Sequencer:
    """Each `run` is followed by `conclude`. `prepare` is optional, and makes the next one quick."""

    def __init__(
        self,
        scenario: Scenario,
        solver: str,
        *,
        relative: bool,
        fixed_steps: bool,
        fixed_timing: bool,
    ) -> None:
        self._scenario, self._timing = scenario, HorizonTiming(scenario)
        self.reference = ReferenceManager(scenario, self._timing, relative=relative)
        self.feedback = Feedback(scenario, solver, fixed_steps, fixed_timing or fixed_steps)
        self.is_prepared = False
        """Whoever changes the reference must clear this."""
        self.plans: list[Published] = []
        self.odometry_resets = self._origin_ns = 0
        self._last: LastAnswer | None = None
        self._first_start = math.inf
        self._turned, self._spin, self._turning_since = (0.0, 0.0), [0.0, 0.0], 0.0
        self._refusals, self._refusal = 0, ""
        self._unbegun = Cycle()
        self._ending, self._stamp_ns = int(Ending.WAITING), 0
        self._clock: Clock = time.monotonic_ns

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"is_prepared": False, "_clock": time.monotonic_ns}

    def prepare(self, now_ns: int) -> None:
        """For a cycle that is to begin at about that time."""
        reference, period = self.reference, 1 / self._scenario.runtime.rate
        if reference.receding is None:
            return
        start = self._seconds(now_ns + budget_ns(self._scenario))
        self._load(start, start + period if reference.look_further(start + period) else -math.inf)
        self.is_prepared = True

    def run(self, state: RobotState, now_ns: int, clock: Clock | None) -> bool:
        """One cycle that begins at `now_ns`. Without a `clock`, time stands still until it ends.

        Returns whether `feedback.packed` has a plan, which is counted on to be published.
        """
        feedback, runs_on = self.feedback, clock is time.monotonic_ns
        if not self.is_prepared:
            self._load()
        self.is_prepared, self._stamp_ns = False, state.stamp_ns
        self._clock = clock or (lambda: now_ns)
        feedback.effort.seconds_left = None if runs_on or clock is None else self._seconds_left
        feedback.read_state(state)
        try:
            self._ending = feedback.run(self, now_ns, runs_on)
        except BaseException:
            self._take_changes()
            raise
        return self._ending == Ending.PLANNED

    def conclude(self) -> Cycle:
        self._take_changes()
        cycle = self._solved() if self._ending >= Ending.UNSOLVED else self._refused_state()
        notes, self.reference.notes = tuple(self.reference.notes), []
        return replace(cycle, notes=notes) if notes else cycle

    def _seconds(self, time_ns: int) -> float:
        return (time_ns - self._origin_ns) / 1e9

    def _seconds_left(self) -> float:
        return (self.feedback.start_ns - PUBLISHING_NS - self._clock()) / 1e9

    def _load(self, start: float | None = None, until: float = -math.inf) -> None:
        """With the steps and the tail of a plan that starts then, if that is known."""
        reference, receding = self.reference, self.reference.receding
        timeline = None
        if receding is not None:
            attempt = None if start is None else self._attempt(receding.schedule, start)
            timeline = reference.timeline(attempt)
        prepared = Prepared(
            timeline=timeline,
            begun=timeline is not None,
            until=until,
            spare_lifts=receding.spare_step_lifts() if receding else math.inf,
            settle=self._timing.settle,
            terrain=reference.frame.terrain,
            follows_deviation=reference.follows_deviation,
            carriers=sum(1 << limb for limb in reference.placer.offsets),
            plans=tuple(self.plans),
            last=self._last,
            origin_ns=self._origin_ns,
            odometry_resets=self.odometry_resets,
            first_start=self._first_start,
            recovering_until=reference.recovery.until,
            turned=self._turned,
            spin=self._spin,
            turning_since=self._turning_since,
        )
        self.feedback.load(prepared)

    def _take_changes(self) -> None:
        changes = self.feedback.changes()
        del self.plans[: changes.expired]
        if self.reference.receding is not None:
            self.reference.take(changes, self._seconds(self._stamp_ns))

    def begin(self, state: RobotState, earliest_ns: int) -> bool:
        """Called by the cycle for a first state, a spare step that is due, or a reset of the
        odometry. Returns whether it can go on."""
        reference = self.reference
        if reference.receding is None and (trouble := self._pick_up(state, earliest_ns)):
            self._unbegun = Cycle(reason=Reason.BAD_STATE, detail=trouble)
            return False
        receding = reference.receding
        assert receding is not None
        while receding.spare_step_lifts() <= self._seconds(earliest_ns):
            reference.take_spare(self._no_next_step)
        follows = _resets(state) == self.odometry_resets or self._follow_reset(receding, state)
        detail = "the odometry was reset, and no limb in contact has a measured pose"
        self._unbegun = Cycle(reason=Reason.ODOMETRY_RESET, detail=detail, fault=True)
        self._load()
        return follows

    def prepare_now(self, start: float) -> None:
        """Called by the cycle if what was prepared does not hold for it."""
        self._take_changes()
        postponed = self.reference.look_ahead(start)
        if postponed and self._last and not self._last.published:
            self._last = self._last._replace(time=self._last.time + postponed)
        self._load(start, start)

    def catch(self, state: Centroid, start: float) -> bool:
        """Called by the cycle for a robot off its plan with no step to come. Returns whether it
        has been given some."""
        self._take_changes()
        if caught := self.reference.catch(state):
            self._refusals = 0
        self._load(start, start)
        return caught

    def _pick_up(self, state: RobotState, earliest_ns: int) -> str | None:
        reference, surface_at = self.reference, self.reference.frame.surface_at
        self._origin_ns, self.odometry_resets = earliest_ns, _resets(state)
        begun: Schedule | str
        if self.plans:
            stamp = self._seconds(state.stamp_ns)
            begun = pickup.from_plan(
                self.plans[0], self._scenario, surface_at, state.stamp_ns, stamp
            )
        else:
            begun = pickup.from_standing(
                state, self._scenario.robot, reference.script.first, surface_at
            )
        if isinstance(begun, str):
            return begun
        reference.begin(begun)
        return None

    def _follow_reset(self, receding: RecedingSchedule, state: RobotState) -> bool:
        stamp, robot = self._seconds(state.stamp_ns), self._scenario.robot
        if (shift := pickup.frame_jump(receding.schedule, robot, state, stamp)) is None:
            return False
        self.reference.move(shift)
        self.plans, self.odometry_resets = [], _resets(state)
        if last := self._last:
            turned = shift.vector(last.loads.reshape(-1, 3)).reshape(last.loads.shape)
            self._last = last._replace(loads=turned)
        return True

    def _attempt(self, schedule: Schedule, start: float) -> tuple[int, int]:
        """The last step before the tail, and by how many periods that is longer than usual."""
        usual = self._timing.last_step(self.reference.placer, schedule, start)
        attempt = _ATTEMPTS[self._refusals % len(_ATTEMPTS)]
        if usual == schedule.committed or attempt is None:
            return schedule.committed, 0
        return min(usual + attempt[0], schedule.last_step) if attempt[0] else usual, attempt[1]

    @property
    def _no_next_step(self) -> str:
        return f"there is no plan for the next step: {self._refusal or 'none came in time'}"

    def _refused_state(self) -> Cycle:
        if self._ending == Ending.STALE_STATE:
            oldest = self._scenario.runtime.max_state_age
            return Cycle(reason=Reason.STALE_STATE, detail=f"the state is over {oldest:g} s old")
        if self._ending == Ending.BAD_STATE:
            detail = f"the state is unusable: {self.feedback.complaint()}"
            return Cycle(reason=Reason.BAD_STATE, detail=detail)
        if self._ending == Ending.LATE_TOUCHDOWN:
            return Cycle(reason=Reason.LATE_TOUCHDOWN, detail=self.feedback.complaint(), fault=True)
        return self._unbegun if self._ending == Ending.NOT_BEGUN else Cycle()

    def _solved(self) -> Cycle:
        solved, start_ns = self.feedback.solved(), self.feedback.start_ns
        solution, start = solved.solution, self._seconds(start_ns)
        if self._ending == Ending.TOO_LATE:
            detail = f"the plan came {-1e3 * self._seconds_left():.1f} ms too late"
            solution = Solution(reason=Reason.DEADLINE, detail=detail, answer=solution.answer)
        # Even a late answer spares the next cycle its iterations.
        if answer := solution.answer:
            self._last = answer._replace(time=start + answer.time, published=bool(solution.plan))
        reason, detail, fault = solution.reason, solution.detail, False
        if solution.plan is None:
            fault = self._failed(solved.step, solution) and solved.error > _LOST
        elif trouble := self._commit(solved, start_ns):
            reason, detail = Reason.NO_CONTACTS, trouble
        return Cycle(
            plan=solution.plan,
            packed=solution.packed,
            start_ns=start_ns,
            window=(solved.horizon, solved.warm),
            reason=reason,
            detail=detail,
            fault=fault,
            rounds=self.feedback.effort.rounds,
            spans=self.feedback.effort.spans,
        )

    def _commit(self, solved: Solved, start_ns: int) -> str | None:
        """Returns why no new steps are coming, if that is a trouble."""
        reference, solution, start = self.reference, solved.solution, self._seconds(start_ns)
        receding, plan = reference.receding, solution.plan
        assert receding is not None
        assert plan is not None
        assert solution.packed is not None
        solved.schedule.phases["position"] = solution.footholds
        if solution.retiming:
            for schedule in (receding.schedule, solved.schedule):
                schedule.retime(solution.retiming.later(start))
        self._turned, self._turning_since = solved.horizon.rotation, start
        self._spin = plan.angular_momentum[0, :2].tolist()
        reference.recovery.watch_plan(solved.schedule, reference.now)
        if solved.step > receding.schedule.committed or not self._refusals:
            self._refusals, self._refusal, reference.opening = 0, "", None
        elif self._refusals < len(_ATTEMPTS) or receding.reached < solved.step:
            self._refused(receding)
        else:
            # The robot has a plan to stand on, so it is the new step that is at fault.
            reference.give_up(self._no_next_step)
            self._refusals, self._refusal = 0, ""
        footsteps = reference.footsteps
        stops = footsteps is None or isinstance(footsteps, GoalFootsteps)
        receding.commit(solved.schedule, solved.step, stops=stops)
        # A new plan replaces any that would start with it, and an earlier planner's.
        before = [each for each in self.plans if each.start_ns < start_ns and each.packed]
        self.plans = [*before, published(solution.packed, plan.effectors, start_ns)]
        self._first_start = min(self._first_start, start)
        if not isinstance(footsteps, GoalFootsteps):
            return None
        footsteps.watch(receding.schedule, plan, start)
        return footsteps.trouble

    def _failed(self, step: int, solution: Solution) -> bool:
        """Returns whether more time would not have helped."""
        reference, receding = self.reference, self.reference.receding
        assert receding is not None
        if solution.reason is Reason.DEADLINE:
            return False
        reference.recovery.begin(reference.now)
        if receding.has_cancelled:
            reference.take_spare(solution.detail)
        elif step > receding.schedule.committed or self._refusals:
            self._refusal = self._refusal or solution.detail
            self._refused(receding)
        return True

    def _refused(self, receding: RecedingSchedule) -> None:
        reference, self._refusals = self.reference, self._refusals + 1
        if self._refusals == 2 and reference.opening and len(reference.script.first):
            reference.opening = max(reference.opening, self._timing.lead)
        if receding.schedule.last_step == receding.schedule.committed:
            self._refusals = 0
