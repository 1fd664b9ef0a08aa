"""The driver's end of a channel whose controller is external, and writes the states itself."""

import socket
import time
from collections.abc import Callable, Sequence

from typing_extensions import Self

from rtplan.errors import InputError
from rtplan.runtime.channel import ObserverChannel, inspect_channel
from rtplan.runtime.messages import Reference, RobotState
from rtplan.sim.fullbody.external import ExternalController
from rtplan.sim.fullbody.plant import FullBodyPlant

# How long the controller gets to close the channel at the end, so that it can be removed, s.
_FAREWELL = 2.0


class Relay:
    """Passes each state on to the controller, and only watches the plans, for the log."""

    def __init__(
        self,
        plant: FullBodyPlant,
        link: socket.socket,
        stop: Callable[[], bool],
        name: str,
        effectors: Sequence[str],
        *,
        simulated: bool,
    ) -> None:
        self.name, self.simulated, self._plant, self._link = name, simulated, plant, link
        self._observer = ObserverChannel(name, effectors, simulated=simulated)
        self._controller = ExternalController(
            plant.body, link, name, plant.period, lockstep=simulated, stop=stop
        )
        self._estimate: RobotState | None = None
        plant.controller = self._controller

    def connect(self) -> bool:
        return self._observer.connect()

    def write_state(self, state: RobotState) -> None:
        self._estimate = state
        self._exchange(self._plant.now_ns)

    def sample(self, now_ns: int) -> Reference:
        self._exchange(now_ns)
        reference = self._observer.sample(now_ns)
        if self._controller.is_gone and reference.sample is None:
            raise InputError("the external controller hung up before the first plan")
        return reference

    def _exchange(self, now_ns: int) -> None:
        """Once a tick, even if the tick's state was dropped."""
        controller = self._controller
        if self._estimate is not None and controller.asked_ns != now_ns and not controller.is_gone:
            controller.exchange(now_ns, self._plant.reading, self._estimate)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._link.close()
        self._observer.close()
        until = time.monotonic() + _FAREWELL
        while time.monotonic() < until:
            controller = inspect_channel(self.name, "controller")
            if controller is None or not controller.running:
                return
            time.sleep(0.01)
