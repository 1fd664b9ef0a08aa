"""What the drivers need of a simulated robot and its controller."""

from typing import Any, Protocol

from numpy.typing import NDArray

from rtplan.model.angles import Array
from rtplan.runtime.messages import RobotState
from rtplan.sampling import Sample
from rtplan.sim.events import Event


class Plant(Protocol):
    """It knows nothing of the planner: the driver gives it what `rtp_sample` answers, and hands
    what it measures to `rtp_write_state`. It starts in the scenario's initial state, and it
    applies `Faults.mass_error` and `Faults.ground_error` itself."""

    @property
    def period(self) -> float:
        """Of one `step`, s."""

    @property
    def com(self) -> Array:
        """(3) by the simulator's own measure."""

    @property
    def qpos(self) -> Array:
        """The simulator's configuration, for the log."""

    def measure(self, stamp_ns: int) -> RobotState:
        """With the effectors in the scenario's order."""

    def step(self, reference: Sample, push: Array) -> None:
        """Advances by one period. `push` is a force on the torso, N."""

    def fall(self) -> str | None:
        """How the robot has fallen, judged by the simulator's state alone."""

    def details(self) -> dict[str, Array]:
        """More columns for the log, of the step just taken."""

    def constants(self) -> dict[str, NDArray[Any]]:
        """What the log holds once."""

    def events(self) -> list[Event]:
        """What the body has run into."""

    def notes(self) -> list[str]:
        """What the user should know of the run."""

    def close(self) -> None: ...
