"""Hands one plan to a controller, and keeps the heartbeat going until the plan has ended."""

import contextlib
import math
import time
from collections.abc import Callable

from rtplan.errors import Error
from rtplan.result import Plan
from rtplan.runtime.admission import admit, differences_from_start
from rtplan.runtime.channel import ChannelError, PlannerChannel, inspect_channel
from rtplan.runtime.messages import RobotState, Status

_PERIOD = 0.01
# From publishing to the plan's start, s. The controller then has it in good time.
_LEAD = 0.1
# A controller that is running but has written nothing for this long, in seconds, has hung.
_PATIENCE = 2.0


class StreamError(Error):
    """The controller or the robot is not as the plan needs."""


def stream_plan(
    plan: Plan, name: str, *, force: bool, wait: float, tell: Callable[[str], None]
) -> tuple[int, float]:
    """Returns the plan's id and the largest CoM error seen, in metres."""
    admit(plan, allow_relaxation=force)
    assert plan.keyframes is not None
    deadline = time.monotonic() + wait
    simulated = _await_controller(name, deadline, tell)
    # The usual capacities where they suffice, so that the controller keeps its mapping.
    steps = max(512, len(plan.active))
    keyframes = max((steps + 1) * len(plan.effectors), len(plan.keyframes))
    with PlannerChannel(
        name, plan.effectors, simulated=simulated, max_steps=steps, max_keyframes=keyframes
    ) as channel:
        state = _await_echo(channel, max(deadline, time.monotonic() + _PATIENCE))
        _check_start(plan, state, force, tell)
        now = _now(channel, state)
        start = now + round(_LEAD * 1e9)
        plan_id = channel.publish(
            plan, start_ns=start, now_ns=now, state=state, allow_relaxation=force
        )
        tell(f"streaming plan {plan_id} on channel {name!r} for {plan.time[-1]:g} s")
        return plan_id, _accompany(channel, plan, plan_id, start, state)


def _now(channel: PlannerChannel, state: RobotState) -> int:
    return state.stamp_ns if channel.simulated else time.monotonic_ns()


def _await_controller(name: str, deadline: float, tell: Callable[[str], None]) -> bool:
    """Returns whether it runs on a simulation clock."""
    told = False
    while not ((controller := inspect_channel(name, "controller")) and controller.running):
        if time.monotonic() >= deadline:
            raise StreamError(f"no controller is running on channel {name!r}")
        if not told:
            tell(f"waiting for a controller on channel {name!r}")
            told = True
        time.sleep(_PERIOD)
    return controller.simulated


def _beat(channel: PlannerChannel) -> tuple[RobotState, int] | None:
    """The latest state, and the heartbeat that answers it."""
    time.sleep(_PERIOD)
    channel.connect()
    try:
        if (state := channel.read_state()) is None:
            return None
        channel.heartbeat(now := _now(channel, state))
    except ChannelError as error:
        if error.kind != "damaged":  # the next connect repairs that
            raise
        return None
    return state, now


def _await_echo(channel: PlannerChannel, deadline: float) -> RobotState:
    """A state that echoes the last heartbeat is fresh, and its controller will see the plan from
    its start and not join it late."""
    last_beat = None
    while time.monotonic() < deadline:
        if answer := _beat(channel):
            state, beat = answer
            if last_beat is not None and state.heard_ns == last_beat:
                return state
            last_beat = beat
    if last_beat is None:
        raise StreamError(f"the controller on channel {channel.name!r} writes no states")
    raise StreamError(
        f"the controller on channel {channel.name!r} does not hear this planner. It must keep "
        "calling rtp_connect, rtp_sample and rtp_write_state, and run with this process's "
        "effective group"
    )


def _check_start(plan: Plan, state: RobotState, force: bool, tell: Callable[[str], None]) -> None:
    faults, free = differences_from_start(plan, state)
    if faults and not force:
        raise StreamError(
            f"the plan does not start where the robot is: {'; '.join(faults)}. "
            "Plan from the robot's state, or pass --force"
        )
    for difference in (*faults, *free):
        tell(f"warning: the reference will jump: {difference}")


def _accompany(
    channel: PlannerChannel, plan: Plan, plan_id: int, start_ns: int, state: RobotState
) -> float:
    error, odometry, news = 0.0, state.odometry_resets, time.monotonic()
    while not (state.plan_id == plan_id and state.status is Status.HOLDING):
        if (answer := _beat(channel)) and answer[0].stamp_ns != state.stamp_ns:
            state, news = answer[0], time.monotonic()
        elapsed = (state.stamp_ns - start_ns) / 1e9
        place = f"{max(elapsed, 0):.2f} s into the plan"
        if state.odometry_resets != odometry:
            raise StreamError(f"the controller's odometry was reset {place}")
        if time.monotonic() - news > _PATIENCE and not _is_paused(channel):
            raise StreamError(f"the controller stopped writing states {place}")
        if state.plan_id == plan_id:
            planned = plan.sample(max(elapsed, 0)).com
            error = max(math.dist(state.com, planned), error)
        elif elapsed > plan.time[-1] and (state.heard_ns or 0) > start_ns:
            raise StreamError("the plan has ended, and the controller is not following it")
    return error


def _is_paused(channel: PlannerChannel) -> bool:
    """Only a simulation may stand still."""
    with contextlib.suppress(ChannelError):
        controller = inspect_channel(channel.name, "controller")
        return channel.simulated and controller is not None and controller.running
    return False
