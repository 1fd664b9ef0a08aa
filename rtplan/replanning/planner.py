"""The planner that runs in a loop: one state in, at most one plan out."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from rtplan.errors import InputError
from rtplan.model.limits import SAME_INSTANT
from rtplan.model.runtime_ranges import check_runtime
from rtplan.model.scenario import Goal, Scenario
from rtplan.model.terrain import Region
from rtplan.momentum.effort import Effort
from rtplan.planning import SOLVERS, check_choice, check_type
from rtplan.replanning import takeover
from rtplan.replanning.course import Course
from rtplan.replanning.cycle import Cycle
from rtplan.replanning.errand import Errand
from rtplan.replanning.horizon import Horizon
from rtplan.replanning.prediction import Published, complaint_about, predict, published
from rtplan.replanning.requests import ContactReply, ContactRequest
from rtplan.replanning.schedule import Schedule
from rtplan.replanning.solving import Solution, solve_horizon
from rtplan.replanning.strides import Foothold
from rtplan.replanning.touchdowns import reconcile
from rtplan.replanning.warm_start import LastAnswer, WarmStart, carry_over, ids_in
from rtplan.replanning.window import cut
from rtplan.runtime.messages import Reason, RobotState
from rtplan.schedule.horizon import Horizon as Window

# A plan that is ready less than this before its start could not be published in time.
_PUBLISHING_NS = 200_000
# Tracking errors, in `runtime.tolerance`: one that takes extra rounds, and one that leaves the
# last plan no use.
_DISTURBED, _LOST = 4.0, 10.0
_ATTEMPTS_AT_A_STRIDE = 12


class Planner:
    """Replans a scenario from measured states. It stands until it is given an order.

    `relative` lays the scenario's first stance onto the measured one, and `fixed_steps` keeps
    footholds from moving. One thread at a time may use it.
    """

    def __init__(
        self,
        scenario: Scenario,
        solver: str = "ecos",
        *,
        relative: bool = False,
        fixed_steps: bool = False,
    ) -> None:
        check_type("scenario", scenario, Scenario, "rtplan.load_scenario")
        check_choice("solver", solver, SOLVERS)
        check_runtime(scenario)
        self.scenario, self.solver, self._fixed_steps = scenario, solver, fixed_steps
        self._horizon = Horizon.of(scenario)
        self._course = Course(scenario, self._horizon, relative=relative)
        self._budget_ns = round(1e9 * (scenario.runtime.deadline or 1 / scenario.runtime.rate))
        self._origin_ns = self._odometry = 0
        self._plans: list[Published] = []
        self._inherited = False
        self._loads: LastAnswer | None = None
        self._refusals = 0

    def start(self) -> None:
        """Begins the scenario, or goes on with it from the stance that the robot is in."""
        self._course.start()

    def stop(self) -> None:
        """Finishes the committed step, then stands."""
        self._course.stop()

    def set_goal(self, x: float, y: float, z: float) -> None:
        """Walks until the CoM is there. Needs `contact_request` to be answered."""
        self._course.set_goal(Goal(com=(x, y, z)).com or (x, y, z))

    def set_velocity(self, forward: float, sideways: float = 0.0, yaw_rate: float = 0.0) -> None:
        """Walks without end: m/s and rad/s, in the heading's frame."""
        self._course.set_velocity(
            Goal(velocity=(forward, sideways, yaw_rate)).velocity or (0, 0, 0)
        )

    def set_terrain(self, regions: Sequence[Region]) -> None:
        """Replaces the terrain. Steps that the planner chose and can still change are redone."""
        if not all(isinstance(region, Region) for region in regions):
            raise InputError("terrain must be a list of rtplan.Region")
        self._course.set_terrain(regions)

    @property
    def activity(self) -> str:
        """waiting (for a first state), standing, following, walking, going or stopping."""
        return self._course.activity

    def contact_request(self) -> ContactRequest | None:
        """What to ask `choose_contacts`, beside the loop. Each request is given out once."""
        return self._course.request()

    def offer(self, reply: ContactReply) -> None:
        """Takes the answer to a request, unless it is late, outdated or fails verification."""
        check_type("reply", reply, ContactReply, "rtplan.choose_contacts")
        self._course.offer(reply)

    def replan(self, state: RobotState, clock: Callable[[], int] | None = None) -> Cycle:
        """One cycle. The planner counts on the returned plan being published.

        `clock` gives the time in nanoseconds. By default it stands still at the state's stamp.
        """
        effort, now = Effort(self.solver), clock or (lambda: state.stamp_ns)
        with effort.stage("prepare"):
            posed = self._pose(state, now())
        cycle = posed if isinstance(posed, Cycle) else self._solve(*posed, effort, now)
        notes, self._course.notes = tuple(self._course.notes), []
        return replace(cycle, notes=notes, rounds=effort.rounds, spans=effort.spans)

    def _seconds(self, time_ns: int) -> float:
        return (time_ns - self._origin_ns) / 1e9

    def _plans_before(self, start_ns: int) -> list[Published]:
        """A new plan replaces any that would start with it."""
        return [plan for plan in self._plans if plan.start_ns < start_ns]

    def _pose(
        self, state: RobotState, now_ns: int
    ) -> Cycle | tuple[Window, list[Foothold], int, int, float]:
        scenario, course = self.scenario, self._course
        if refusal := self._refuse(state, now_ns):
            return refusal
        earliest_ns = now_ns + self._budget_ns
        if course.schedule is None and (trouble := self._begin(state, earliest_ns)):
            return Cycle(reason=Reason.BAD_STATE, detail=trouble)
        schedule = course.schedule
        assert schedule is not None
        if state.odometry_resets != self._odometry and not self._follow_reset(schedule, state):
            detail = "the odometry was reset, and no limb in contact has a measured pose"
            return Cycle(reason=Reason.ODOMETRY_RESET, detail=detail, fault=True)
        while self._plans[1:] and self._plans[1].start_ns <= state.stamp_ns:
            del self._plans[0]
        if self._plans and self._plans[0].start_ns > state.stamp_ns:
            return Cycle()  # the first plan has yet to start

        stamp, earliest = self._seconds(state.stamp_ns), self._seconds(earliest_ns)
        while schedule.withdrawn and schedule.withdrawn[0].leaves <= earliest:
            course.reinstate()
        touchdowns = reconcile(schedule, scenario, state, stamp, earliest)
        course.learn_from(touchdowns)
        if touchdowns.fault:
            return Cycle(reason=Reason.LATE_TOUCHDOWN, detail=touchdowns.fault, fault=True)
        schedule.retire(stamp)
        course.now = earliest
        self._keep_ahead(schedule, earliest)

        start_ns = self._origin_ns + round(1e9 * self._horizon.start(schedule, earliest))
        start, strides = self._seconds(start_ns), self._strides(schedule, earliest)
        prediction = predict(state, self._plans_before(start_ns), start_ns, scenario)
        knots = self._horizon.knots(schedule, strides, start)
        window, footholds = cut(
            scenario, schedule, strides, knots, course.ground, state, prediction,
            fixed_steps=self._fixed_steps,
        )  # fmt: skip
        return window, footholds, strides, start_ns, prediction.error

    def _refuse(self, state: RobotState, now_ns: int) -> Cycle | None:
        age, oldest = (now_ns - state.stamp_ns) / 1e9, self.scenario.runtime.max_state_age
        if age > oldest:
            return Cycle(reason=Reason.STALE_STATE, detail=f"the state is over {oldest:g} s old")
        ahead = "it is stamped in the future: check the controller's clock" if age < -1e-3 else None
        if complaint := ahead or complaint_about(state, self.scenario):
            return Cycle(reason=Reason.BAD_STATE, detail=f"the state is unusable: {complaint}")
        return None

    def _begin(self, state: RobotState, earliest_ns: int) -> str | None:
        course, robot = self._course, self.scenario.robot
        self._origin_ns, self._odometry = earliest_ns, state.odometry_resets
        if self._plans:
            stamp = self._seconds(state.stamp_ns)
            begun: Schedule | str = takeover.from_plan(
                self._plans[0], robot, course.friction_at, state.stamp_ns, stamp
            )
        else:
            first = course.script.stances[0]
            begun = takeover.from_standing(state, robot, first, course.friction_at, 0.0)
        if isinstance(begun, str):
            return begun
        course.begin(begun, 0.0)
        return None

    def _follow_reset(self, schedule: Schedule, state: RobotState) -> bool:
        stamp = self._seconds(state.stamp_ns)
        if (shift := takeover.frame_jump(schedule, self.scenario.robot, state, stamp)) is None:
            return False
        self._course.move(shift)
        self._plans, self._odometry = [], state.odometry_resets
        if loads := self._loads:
            turned = shift.vector(loads.loads.reshape(-1, 3)).reshape(loads.loads.shape)
            self._loads = loads._replace(loads=turned)
        return True

    def _keep_ahead(self, schedule: Schedule, start: float) -> None:
        """Fills the horizon with strides, and puts off any for which no plan has prepared."""
        course, horizon = self._course, self._horizon
        for _ in range(2):
            course.extend(start + horizon.length + horizon.lead)
            if schedule.promised == len(schedule.strides):
                return
            leaves = schedule.strides[schedule.promised].leaves
            if course.opening is None and leaves >= start + horizon.lead / 2:
                return
            if schedule.withdrawn and schedule.withdrawn[0].lifts_as(
                schedule.strides[schedule.promised]
            ):
                return  # the plan in force prepares for the one that it replaces
            by = start + (course.opening or horizon.lead) - leaves
            if abs(by) <= SAME_INSTANT:
                return
            schedule.postpone(by)
            if not schedule.promised and not schedule.withdrawn:
                schedule.rested = start
                if self._loads and not self._loads.published:
                    self._loads = self._loads._replace(time=self._loads.time + by)

    def _strides(self, schedule: Schedule, start: float) -> int:
        """A stance that cannot be held may be a fine one to pass through, and the strides that
        are already promised need fresh plans too."""
        usual = self._horizon.strides(schedule, start)
        choices = usual, usual, min(usual + 1, len(schedule.strides)), schedule.promised
        return choices[self._refusals % 4] if usual > schedule.promised else usual

    def _solve(
        self,
        window: Window,
        footholds: list[Foothold],
        strides: int,
        start_ns: int,
        error: float,
        effort: Effort,
        now: Callable[[], int],
    ) -> Cycle:
        schedule, start = self._course.schedule, self._seconds(start_ns)
        assert schedule is not None
        with effort.stage("prepare"):
            warm = WarmStart()
            if (last := self._loads) is not None:
                guess, new = carry_over(last, window, start)
                on_plan = error <= 1 and last.published and not new
                warm = WarmStart(guess, new or error > _DISTURBED, on_plan, last.strained)

        def seconds_left() -> float:
            return (start_ns - _PUBLISHING_NS - now()) / 1e9

        solution = solve_horizon(window, warm, effort, seconds_left)
        if solution.plan is not None and seconds_left() < 0:
            detail = f"the plan came {(now() - start_ns + _PUBLISHING_NS) / 1e6:.1f} ms too late"
            solution = replace(solution, plan=None, reason=Reason.DEADLINE, detail=detail)
        # Even a late answer spares the next cycle its rounds.
        if solution.loads is not None:
            self._loads = LastAnswer(
                start + window.time,
                ids_in(window),
                solution.loads,
                bool(solution.plan),
                solution.strained,
            )
        if solution.plan is None or solution.packed is None:
            return self._failed(schedule, (window, warm), solution, strides, start_ns, error)

        for index in window.movable:
            footholds[index].position = solution.plan.position[
                window.span[0, index], window.schedule.phases["effector"][index]
            ].copy()
            footholds[index].coarse = False
        if strides > schedule.promised or not self._refusals:
            self._refusals, self._course.opening = 0, None
        else:
            self._refusals += 1
        schedule.promise(strides)
        mine = published(solution.packed, solution.plan.effectors, start_ns)
        self._plans, self._inherited = (
            [*self._plans_before(start_ns)[self._inherited :], mine],
            False,
        )
        route = self._course.route
        trouble = None
        if isinstance(route, Errand):
            route.watch(schedule, solution.plan, start)
            trouble = route.trouble
        return Cycle(
            plan=solution.plan,
            packed=solution.packed,
            start_ns=start_ns,
            window=(window, warm),
            reason=Reason.NO_CONTACTS if trouble else Reason.NONE,
            detail=trouble or "",
        )

    def _failed(
        self,
        schedule: Schedule,
        window: tuple[Window, WarmStart],
        solution: Solution,
        strides: int,
        start_ns: int,
        error: float,
    ) -> Cycle:
        course, hopeless = self._course, solution.reason is not Reason.DEADLINE
        if hopeless and schedule.withdrawn:
            course.reinstate()
        elif hopeless and strides > schedule.promised:
            self._refusals += 1
            if self._refusals % 4 == 2 and course.opening and schedule.stance:
                course.opening = max(course.opening, self._horizon.lead)
            if self._refusals >= _ATTEMPTS_AT_A_STRIDE and not schedule.promised:
                self._refusals = 0
                course.give_up(f"there is no plan for the next step: {solution.detail}")
        return Cycle(
            start_ns=start_ns,
            window=window,
            reason=solution.reason,
            detail=solution.detail,
            fault=hopeless and error > _LOST,
        )


def inherit(planner: Planner, plan: Published) -> None:
    """Before the first cycle: the controller is following a plan of an earlier planner.

    It is no method, since it is not for the planner's users.
    """
    if planner._course.schedule is not None:
        raise InputError("a plan can be taken over only before the first cycle")
    planner._plans, planner._inherited = [plan], True
