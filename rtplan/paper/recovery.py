"""The pushed walk in closed loop, beside the same walk unpushed and with its steps held."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rtplan.footsteps.requests import ContactRequest
from rtplan.model.angles import Array
from rtplan.model.scenario import Scenario, position_tolerance
from rtplan.mpc.cycle import Cycle
from rtplan.mpc.planner import Planner
from rtplan.paper.clock import timed
from rtplan.result import Plan
from rtplan.runtime.messages import RobotState
from rtplan.sim.centroidal import CentroidalPlant
from rtplan.sim.disturbances import PUSH_DURATION, Faults, Push
from rtplan.sim.outcome import Log, Outcome
from rtplan.sim.partners import Inline
from rtplan.sim.session import simulation


@dataclass(frozen=True)
class Landing:
    time: float
    effector: str
    position: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Run:
    """One simulation. Landings and momenta are the plant's own, not the planner's."""

    outcome: Outcome
    log: Log
    time: Array
    com: Array
    linear_momentum: Array
    angular_momentum: Array
    landings: list[Landing]
    plans: list[tuple[float, Plan]]
    """Each with the time of the state that it was made from."""
    requests: int
    """For contacts."""
    milliseconds: float

    @property
    def contacts_ahead(self) -> int:
        """The most that any plan had yet to land."""
        ahead = (sum(contact.start > 0 for contact in plan.contacts) for _, plan in self.plans)
        return max(ahead, default=0)


@dataclass(frozen=True)
class Recovery:
    scenario: Scenario
    push: Push
    pushed: Run
    unpushed: Run
    fixed_steps: Run

    @property
    def step_changes(self) -> list[float]:
        """How far each landing is from that of the unpushed walk, m."""
        pairs = zip(self.pushed.landings, self.unpushed.landings, strict=False)
        return [float(np.linalg.norm(np.subtract(a.position, b.position))) for a, b in pairs]

    @property
    def answer(self) -> Plan | None:
        """The first plan that knows of the whole push."""
        over = self.push.time + PUSH_DURATION
        return next((plan for time, plan in self.pushed.plans if time >= over), None)

    def shortfall(self, run: Run) -> str | None:
        """Why that run did not do the task."""
        outcome = run.outcome
        if outcome.fell:
            return f"the robot fell at {outcome.time:.2f} s: {outcome.fall}"
        if (error := outcome.goal_error or 0) > position_tolerance(
            self.scenario, self.scenario.goal
        ):
            return f"the robot ended {error:.2f} m from its goal"
        return None if outcome.standing else "the robot did not come to rest"


def recover(scenario: Scenario, push: Push) -> Recovery:
    return Recovery(
        scenario,
        push,
        pushed=_run(scenario, [push]),
        unpushed=_run(scenario, []),
        fixed_steps=_run(scenario, [push], fixed_steps=True),
    )


class _Witness(Planner):
    """Keeps its plans, and counts its requests."""

    def __init__(self, scenario: Scenario, *, fixed_steps: bool) -> None:
        super().__init__(scenario, fixed_steps=fixed_steps)
        self.made: list[tuple[int, Plan]] = []
        self.requests = 0

    def watch(self, state: RobotState, cycle: Cycle) -> None:
        if cycle.plan is not None:
            self.made.append((state.stamp_ns, cycle.plan))

    def contact_request(self) -> ContactRequest | None:
        request = super().contact_request()
        self.requests += request is not None
        return request


def _run(scenario: Scenario, pushes: Sequence[Push], *, fixed_steps: bool = False) -> Run:
    plant, log = CentroidalPlant(scenario, Faults()), Log(keeps_rows=True)
    planner = _Witness(scenario, fixed_steps=fixed_steps)
    planner.start()
    # The plant is frozen until time 0, so the last state of each time is the one that counts.
    states: dict[float, RobotState] = {}
    with simulation(scenario, plant, pushes=pushes, log=log) as running:

        def observe() -> bool:
            states[running.time] = plant.measure(running.now_ns)
            return False

        assert isinstance(running.partner, Inline)
        running.partner.loop.begin_afresh(planner, running.partner.channel)
        running.partner.watch = planner.watch
        outcome, milliseconds = timed(lambda: running.run(stop=observe))
        observe()

    time, names, seen = np.array(list(states)), list(scenario.robot.effectors), [*states.values()]
    touches = np.array([state.active for state in seen], bool)
    landings = [
        Landing(round(float(time[t + 1]), 9), names[e], tuple(seen[t + 1].position[e].tolist()))
        for t, e in np.argwhere(touches[1:] & ~touches[:-1]).tolist()
    ]
    return Run(
        outcome,
        log,
        time,
        np.array([state.com for state in seen]),
        np.array([state.linear_momentum for state in seen]),
        np.array([state.angular_momentum for state in seen]),
        landings,
        [((stamp_ns - seen[0].stamp_ns) / 1e9, plan) for stamp_ns, plan in planner.made],
        planner.requests,
        milliseconds,
    )
