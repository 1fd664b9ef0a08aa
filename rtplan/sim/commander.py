"""Gives a simulation's planner its timed orders, and knows the goal that is in force."""

from collections import deque
from collections.abc import Sequence

from rtplan.errors import InputError
from rtplan.loop.orders import Order
from rtplan.model.scenario import Scenario, ordered_goal
from rtplan.sim.events import Event, order_event
from rtplan.sim.partners import Partner


class Commander:
    """Orders of the same time keep their sequence."""

    def __init__(
        self, scenario: Scenario, partner: Partner, orders: Sequence[tuple[float, Order]]
    ) -> None:
        self._scenario, self._partner = scenario, partner
        self.pending = deque(sorted(orders, key=lambda timed: timed[0]))
        self.last_time = self.pending[-1][0] if orders else None
        self.goal = scenario.goal
        self.refusals: list[str] = []
        self.events: list[Event] = []

    def is_due(self, time: float) -> bool:
        return bool(self.pending) and self.pending[0][0] <= time + 1e-9

    def give_due(self, time: float, now_ns: int) -> None:
        while self.is_due(time):
            self.give(*self.pending.popleft(), now_ns)

    def give(self, time: float, order: Order, now_ns: int) -> None:
        # Even if it is refused: the robot has then not arrived where it was sent.
        if order.command == "goal":
            self.goal = ordered_goal(self._scenario, order.values, order.heading)
        try:
            self._partner.obey(order, now_ns)
        except InputError as error:
            self.refusals.append(f"at {time:g} s: {error}")
            self.events.append(order_event(time, order, refused=True))
        else:
            self.events.append(order_event(time, order))
            if order.command == "start":
                self.goal = self._scenario.goal
