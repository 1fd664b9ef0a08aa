"""Gathers laps for a profile: from a loop of its own, or from one that is running."""

import gc
import time
from collections.abc import Generator

from rtplan.errors import InputError, PlanningError
from rtplan.files.scenario import load_scenario
from rtplan.loop.latency import Lap
from rtplan.loop.orders import Order, send
from rtplan.model.gait import Gait
from rtplan.model.scenario import Goal, Scenario
from rtplan.sim.centroidal import CentroidalPlant
from rtplan.sim.disturbances import Faults
from rtplan.sim.driver import SHORTEST_RUN
from rtplan.sim.partners import Inline
from rtplan.sim.session import simulation

# Seconds without a new cycle after which an attached profile gives up.
_PATIENCE = 10.0


def walking() -> Scenario:
    """The brisk walk of `push_recovery`, without end."""
    brisk = load_scenario("push_recovery")
    floor = [(-5, -5, 0), (1e6, -5, 0), (1e6, 5, 0), (-5, 5, 0)]
    return brisk.replace(
        contacts=[contact.replace(end=None) for contact in brisk.contacts if contact.start == 0],
        gait=Gait(order=list(brisk.robot.effectors), steps=1, step_time=0.6, double_support=0.2),
        goal=Goal(velocity=(0.45, 0, 0)),
        terrain=[{"name": "floor", "vertices": floor}],
    )


def own_laps(scenario: Scenario, solver: str, period: float = 0.005) -> Generator[Lap, None, None]:
    """Without end, in lockstep with the centroidal plant. The scenario starts over when done.

    Like a loop that has stood before it walks, it leaves out the cycle with no warm start.
    """
    gc.collect()
    gc.freeze()
    number = 0
    try:
        while True:
            plant = CentroidalPlant(scenario, Faults(), period=period)
            with simulation(scenario, plant, solver=solver) as run:
                assert isinstance(run.partner, Inline)
                latency, seen = run.partner.loop.latency, 1
                while run.time < (scenario.duration or SHORTEST_RUN) or run.partner.busy():
                    run.tick()
                    if run.fall:
                        raise PlanningError(f"the robot fell at {run.time:.2f} s: {run.fall}")
                    for lap in latency.since(seen):
                        seen, number = lap.number, number + 1
                        yield lap._replace(number=number)
                if seen == 1:
                    raise InputError("the scenario ends before the loop's second cycle")
    finally:
        gc.unfreeze()


def attached_laps(channel: str, count: int) -> tuple[list[Lap], float, bool]:
    """The next laps of a running loop, its deadline, and whether it enforces that."""
    answer = send(channel, Order(command="laps"))
    laps: list[Lap] = []
    latest, heard = answer["latest"], time.monotonic()
    while len(laps) < count:
        time.sleep(0.1)
        answer = send(channel, Order(command="laps", since=latest))
        laps += [Lap(*lap) for lap in answer["laps"]]
        if answer["latest"] != latest:
            latest, heard = answer["latest"], time.monotonic()
        elif time.monotonic() - heard > _PATIENCE:
            why = send(channel, Order(command="status"))["trouble"] or "no controller is running"
            raise InputError(f"the loop on channel {channel!r} solves nothing: {why}")
    return laps[:count], answer["deadline"], answer["enforced"]
