"""Sets a simulation up with its channel and planner, and clears both away."""

import contextlib
import os
import secrets
from collections.abc import Iterator, Sequence

from rtplan.errors import InputError
from rtplan.loop.frame import frame_path
from rtplan.loop.orders import Order, send
from rtplan.model.runtime_ranges import check_runtime
from rtplan.model.scenario import Scenario
from rtplan.mpc.planner import Planner
from rtplan.runtime.channel import ChannelError, ControllerChannel, remove_channel
from rtplan.sim.disturbances import Faults, Push
from rtplan.sim.driver import OpenSide, Side, Simulation
from rtplan.sim.outcome import Log
from rtplan.sim.partners import Awaited, Inline, Partner, Spawned
from rtplan.sim.plant import Plant


@contextlib.contextmanager
def simulation(
    scenario: Scenario,
    plant: Plant,
    *,
    pushes: Sequence[Push] = (),
    orders: Sequence[tuple[float, Order]] = (),
    faults: Faults = Faults(),  # noqa: B008
    channel: str | None = None,
    realtime: bool = False,
    solver: str = "ecos",
    fixed_steps: bool = False,
    fixed_timing: bool = False,
    record: str | None = None,
    log: Log | None = None,
    epoch_ns: int = 0,
    open_side: OpenSide = ControllerChannel,
) -> Iterator[Simulation]:
    """With no `channel` it starts a planner of its own, on which `solver`, `fixed_steps`,
    `fixed_timing` and `record` act. `epoch_ns` is where a lockstep simulation's clock starts."""
    with contextlib.ExitStack() as stack:
        stack.callback(plant.close)
        name = f"sim-{os.getpid()}-{secrets.token_hex(4)}" if channel is None else channel
        if channel is None:
            stack.callback(_remove, name)
        elif fixed_steps or fixed_timing or record or solver != "ecos":
            raise InputError(
                "with --channel, give --solver, --fixed-steps, --fixed-timing and --record to "
                "`rtplan run` instead"
            )
        effectors = list(scenario.robot.effectors)
        side = stack.enter_context(_open(open_side, name, effectors, simulated=not realtime))
        partner: Partner
        if channel is not None:
            partner = Partner(channel) if realtime else Awaited(channel)
        elif realtime:
            check_runtime(scenario)
            options = ["--solver", solver, *["--fixed-steps"] * fixed_steps]
            options += ["--fixed-timing"] * fixed_timing
            partner = Spawned(scenario, name, options + (["--record", record] if record else []))
        else:
            planner = Planner(scenario, solver, fixed_steps=fixed_steps, fixed_timing=fixed_timing)
            planner.start()
            partner = Inline(planner, name, record)
        stack.callback(partner.close)
        yield Simulation(scenario, plant, side, partner, pushes, faults, log, epoch_ns, orders)


def _open(
    open_side: OpenSide, name: str, effectors: list[str], *, simulated: bool
) -> contextlib.AbstractContextManager[Side]:
    """A planner that started first may be on the other clock, and is asked to change."""
    try:
        return open_side(name, effectors, simulated=simulated)
    except ChannelError as error:
        if error.kind != "clock":
            raise
    send(name, Order(command="clock", simulated=simulated))
    return open_side(name, effectors, simulated=simulated)


def _remove(name: str) -> None:
    with contextlib.suppress(ChannelError):
        remove_channel(name)
    frame_path(name).unlink(missing_ok=True)
