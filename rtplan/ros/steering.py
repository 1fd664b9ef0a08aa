"""Orders that last only while their sender does. The loop itself stops when a lease runs out."""

import math
import time
from collections.abc import Callable

from rtplan.errors import InputError
from rtplan.loop.orders import Answer, Order
from rtplan.model.values import Vector

# Seconds before a velocity that the loop gave up, as at the edge of its map, is tried again.
_RETRY = 1.0


class Steering:
    """`velocity` and `goal` raise `InputError` with the loop's refusal."""

    def __init__(
        self,
        send: Callable[[Order], Answer],
        timeout: float,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._send, self._timeout, self._clock = send, timeout, clock
        self._velocity: Vector | None = None
        self._heard = self._ordered = -math.inf
        self._has_goal = False

    def velocity(self, velocity: Vector, heard: float) -> None:
        """One that was `heard` at that time."""
        if (lease := heard + self._timeout - self._clock()) <= 0:
            return
        repeated = velocity == self._velocity and heard < self._heard + self._timeout
        self._velocity, self._heard = None, heard
        if not any(velocity):
            # An idle joystick repeats its zero, which must not end every goal.
            if not repeated:
                self._order(Order(command="stop"))
        elif not (repeated and self._goes_on(lease)):
            self._order(Order(command="velocity", values=velocity, lease=lease))
        self._velocity = velocity

    def goal(self, com: Vector, heading: float | None = None) -> None:
        self._order(Order(command="goal", values=com, heading=heading, lease=self._timeout))

    def keep_goal(self) -> None:
        """To be called well within each timeout. A goal that has ended is never sent again."""
        if self._has_goal:
            self._has_goal = self._renew(self._timeout) is not None

    def _order(self, order: Order) -> None:
        self._send(order)
        self._has_goal, self._ordered = order.command == "goal", self._clock()

    def _goes_on(self, lease: float) -> bool:
        """Renews the velocity in force. False if it has to be ordered again."""
        if self._has_goal or (activity := self._renew(lease)) is None:
            return False
        return activity == "walking" or self._clock() < self._ordered + _RETRY

    def _renew(self, lease: float) -> str | None:
        """The loop's activity, or None if the order is no longer in force."""
        try:
            return str(self._send(Order(command="renew", lease=lease))["activity"])
        except InputError:
            return None
