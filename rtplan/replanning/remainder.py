"""What remains of the way to a goal, as a scenario whose contacts are to be chosen."""

import math
from dataclasses import dataclass

import numpy as np

from rtplan.model.angles import Array
from rtplan.model.contact import Contact
from rtplan.model.poses import mean_yaw
from rtplan.model.scenario import Goal, Scenario, State
from rtplan.model.terrain import Region
from rtplan.replanning.ground import Ground
from rtplan.replanning.rhythm import Rhythm
from rtplan.replanning.schedule import Schedule
from rtplan.replanning.straying import Detour
from rtplan.replanning.strides import Foothold

# A comfortable step, in CoM heights and radians.
_EASY_STEP, _EASY_TURN = 0.3, 0.4
_MOST_STEPS = 1000
_KEPT = ("robot", "dt", "integration", "gravity", "friction", "external_force", "weights", "swing")


@dataclass(frozen=True)
class Remainder:
    scenario: Scenario
    rhythm: Rhythm
    goal: Goal

    def middle(self, stance: dict[str, Foothold]) -> Array:
        """Of the limbs that carry, each where it was chosen unless it has landed."""
        return np.asarray(np.mean([_place(held) for held in self._carriers(stance)], axis=0))

    def after_schedule(
        self, schedule: Schedule, ground: Ground, phase: int, steps: int | None
    ) -> Scenario:
        """It starts with the last scheduled landing. Without `steps`, it guesses how many."""
        stance, rhythm = schedule.final_stance(), self.rhythm
        middle, momentum = self.middle(stance), np.zeros(3)
        if schedule.strides:
            spans = schedule.spans(len(schedule.strides) - 1)
            before = [held for held, end in spans if end == math.inf]
            places = [_place(held) for held in before if held.effector in rhythm.offsets]
            moved = middle - np.mean(places or [middle], axis=0)
            momentum = self.scenario.robot.mass * moved * (1, 1, 0) / rhythm.gait.step_time
        state = State(com=np.add(middle, (0, 0, rhythm.height)), linear_momentum=momentum)
        chosen = {name: _place(held) for name, held in stance.items()}
        return self._posed(stance, chosen, state, ground, phase, steps or self._estimate(stance))

    def after_detour(self, detour: Detour, ground: Ground, steps: int) -> Scenario:
        """It starts with the landing that has gone astray."""
        places = {name: held.position for name, held in detour.stance.items()}
        phase = self.rhythm.next_step(detour.stance)
        return self._posed(detour.stance, places, detour.state, ground, phase, steps)

    def _carriers(self, stance: dict[str, Foothold]) -> list[Foothold]:
        carriers = [held for name, held in stance.items() if name in self.rhythm.offsets]
        return carriers or list(stance.values())

    def _posed(
        self,
        stance: dict[str, Foothold],
        places: dict[str, Array],
        state: State,
        ground: Ground,
        phase: int,
        steps: int,
    ) -> Scenario:
        gait = self.rhythm.gait
        first = phase % len(gait.order)
        middle = np.mean([places[held.effector] for held in self._carriers(stance)], axis=0)
        contacts = [
            Contact(
                effector=name,
                position=places[name],
                quaternion_wxyz=held.quaternion,
                friction=held.friction,
            )
            for name, held in stance.items()
        ]
        return Scenario(
            **{name: getattr(self.scenario, name) for name in _KEPT},
            duration=(steps + 1) * gait.step_time,
            initial=state,
            goal=self.goal,
            contacts=contacts,
            terrain=ground.named or [self._floor(middle)],
            gait=gait.replace(order=gait.order[first:] + gait.order[:first], steps=steps),
        )

    def _estimate(self, stance: dict[str, Foothold]) -> int:
        middle, order = self.middle(stance), self.rhythm.gait.order
        way = np.subtract(self.goal.com or middle, middle)[:2]
        distance, easy = float(np.linalg.norm(way)), _EASY_STEP * self.scenario.robot.com_height
        yaw = mean_yaw(np.array([held.rotation for held in self._carriers(stance)]))
        turn = abs(math.remainder(math.atan2(way[1], way[0]) - yaw, math.tau)) * (distance > easy)
        rounds = (distance / easy + turn / _EASY_TURN + 1) / 2
        return min(max(math.ceil(rounds * len(order)), len(order)), _MOST_STEPS)

    def _floor(self, middle: Array) -> Region:
        """Without terrain, the ground is level with the stance."""
        ends = np.array([middle, self.goal.com])[:, :2]
        margin = 4 * self.scenario.robot.com_height
        (west, south), (east, north) = ends.min(axis=0) - margin, ends.max(axis=0) + margin
        corners = (west, south), (east, south), (east, north), (west, north)
        return Region(
            name="floor", vertices=[(x, y, middle[2]) for x, y in corners], allow=["foot"]
        )


def _place(foothold: Foothold) -> Array:
    return foothold.nominal if foothold.landed is None else foothold.position
