"""The robot and the terrain that a running loop plans with, for the programs beside it."""

import time

from rtplan.footsteps.terrain import Terrain
from rtplan.loop.orders import Answer
from rtplan.mpc.planner import Planner, sequencer_of


class Scene:
    def __init__(self) -> None:
        self._terrain: Terrain | None = None
        self._number = 0

    def since(self, known: int | None, planner: Planner) -> Answer:
        """Only its `number`, if that is the `known` one."""
        terrain = sequencer_of(planner).reference.frame.terrain
        if terrain is not self._terrain:
            # Not a count, which the next planner on this channel would repeat.
            self._terrain, self._number = terrain, time.monotonic_ns()
        if known == self._number:
            return {"number": self._number}
        return {"number": self._number, "robot": planner.scenario.robot, "terrain": terrain.named}
