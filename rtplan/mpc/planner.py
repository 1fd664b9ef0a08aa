"""The planner that runs in a loop: one state in, at most one plan out."""

from collections.abc import Callable, Sequence

from rtplan.errors import InputError
from rtplan.footsteps.requests import ContactReply, ContactRequest
from rtplan.model.poses import Shift
from rtplan.model.runtime_ranges import check_runtime
from rtplan.model.scenario import Goal, Scenario, ordered_goal, with_rate
from rtplan.model.terrain import Region
from rtplan.mpc.cycle import Cycle, Published
from rtplan.mpc.reference import ReferenceManager
from rtplan.mpc.sequencer import Sequencer
from rtplan.planning import SOLVERS, check_choice, check_type
from rtplan.runtime.messages import RobotState

# Cycles per second, in which the solver can answer a push.
_RATES = {"ecos": 20.0, "riccati": 50.0}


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
        self.scenario, self.solver = with_rate(scenario, _RATES[solver]), solver
        self._sequencer = Sequencer(
            self.scenario,
            solver,
            relative=relative,
            fixed_steps=fixed_steps,
            fixed_timing=fixed_timing,
        )

    @property
    def _reference(self) -> ReferenceManager:
        """For a change, after which the next cycle has to be prepared again."""
        self._sequencer.is_prepared = False
        return self._sequencer.reference

    def start(self) -> None:
        """Begins the scenario, or goes on with it from the stance that the robot is in."""
        self._reference.start()

    def stop(self) -> None:
        """Finishes the step under way, brakes in as few more as its speed needs, and stands."""
        self._reference.stop()

    def set_goal(self, x: float, y: float, z: float, *, heading: float | None = None) -> None:
        """Walks until the CoM is there, and the robot faces `heading` if that is given. Needs
        `contact_request` to be answered."""
        self._reference.set_goal(ordered_goal(self.scenario, (x, y, z), heading))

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
        return self._sequencer.reference.activity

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
        check_type("state", state, RobotState, "PlannerChannel.read_state")
        self._sequencer.run(state, clock() if clock else state.stamp_ns, clock)
        return self._sequencer.conclude()


def sequencer_of(planner: Planner) -> Sequencer:
    """For a loop that publishes before it concludes a cycle, and prepares the next ahead of time.

    This and the functions below are no methods, since they are not for the planner's users.
    """
    return planner._sequencer


def inherit(planner: Planner, plan: Published) -> None:
    """Before the first cycle: the controller is following a plan of an earlier planner."""
    if planner._reference.receding is not None:
        raise InputError("a plan can be taken over only before the first cycle")
    planner._sequencer.plans = [plan]


def frame_of(planner: Planner) -> tuple[Shift, int] | None:
    """From the scenario's frame to the controller's, and the `odometry_resets` that it holds for.

    None before the first state, until the scenario is anchored, and while its frame is lost.
    """
    frame = planner._sequencer.reference.frame
    known = planner.activity != "waiting" and frame.anchored and not frame.lost
    return (frame.shift, planner._sequencer.odometry_resets) if known else None


def resume(planner: Planner, frame: Shift | None, lost: str | None = None) -> None:
    """While it waits or stands: the scenario lies in `frame`, or with None as for a new planner.

    With `lost`, orders that need the frame are refused in those words.
    """
    planner._reference.frame.resume(frame, lost)
