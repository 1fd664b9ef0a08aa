from enum import IntEnum

from rtplan.model.scenario import Scenario
from rtplan.momentum.effort import Effort
from rtplan.mpc.cycle import Changes, Prepared, Solved
from rtplan.runtime.messages import RobotState

PUBLISHING_NS: int

class Ending(IntEnum):
    STALE_STATE = 0
    BAD_STATE = 1
    LATE_TOUCHDOWN = 2
    NOT_BEGUN = 3
    WAITING = 4
    UNSOLVED = 5
    TOO_LATE = 6
    PLANNED = 7

class Feedback:
    effort: Effort
    start_ns: int
    def __init__(
        self, scenario: Scenario, solver: str, fixed_steps: bool, fixed_timing: bool
    ) -> None: ...
    @property
    def allocations(self) -> int: ...
    def load(self, prepared: Prepared) -> None: ...
    def changes(self) -> Changes: ...
    def read_state(self, state: RobotState) -> None: ...
    def run(self, sequencer: object, now_ns: int, runs_on: bool) -> int: ...
    def complaint(self) -> str: ...
    def packed(self) -> bytes: ...
    def solved(self) -> Solved: ...
