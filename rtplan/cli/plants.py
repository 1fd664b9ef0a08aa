"""The options of `rtplan sim` that choose the robot, its controller and its picture."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING

from rtplan.cli import console
from rtplan.errors import InputError, missing_extra
from rtplan.model.scenario import Scenario

if TYPE_CHECKING:
    from rtplan.sim.disturbances import Faults
    from rtplan.sim.driver import OpenSide
    from rtplan.sim.outcome import Log
    from rtplan.sim.plant import Plant


@dataclass(frozen=True, kw_only=True)
class Rig:
    plant: str | None
    model: str | None
    controller: str
    socket: str | None
    video: str | None

    def plant_for(self, scenario: Scenario) -> str:
        return self.plant or ("mujoco" if self.model or scenario.robot.model else "centroidal")

    def check(self, scenario: Scenario) -> None:
        is_external = self.controller == "external"
        if is_external != (self.socket is not None):
            raise InputError("--controller external and --socket PATH go together")
        if self.model is not None and self.model.lower().endswith((".yaml", ".yml", ".json")):
            cause = "--model takes a URDF or MJCF; name a robot file in the scenario's `robot`"
            raise InputError(cause, file=self.model)
        if self.plant_for(scenario) == "centroidal":
            given = {"--model": self.model, "--video": self.video, "--controller": self.socket}
            for option in (option for option, value in given.items() if value is not None):
                raise InputError(f"{option} needs --plant mujoco, and a robot with a `model`")
            return
        if not all(find_spec(module) for module in ("mujoco", "trimesh", "daqp")):
            raise missing_extra("--plant mujoco", "sim")
        if self.video is not None:
            from rtplan.sim.fullbody.video import check_video

            check_video(self.video)

    @contextmanager
    def built(
        self, scenario: Scenario, faults: "Faults", stop: Callable[[], bool]
    ) -> Iterator[tuple["Plant", "OpenSide"]]:
        """The plant, and how the driver opens its end of the channel."""
        from rtplan.runtime.channel import ControllerChannel
        from rtplan.sim.centroidal import CentroidalPlant

        if self.plant_for(scenario) == "centroidal":
            yield CentroidalPlant(scenario, faults), ControllerChannel
            return
        from rtplan.sim.fullbody.body import load_body
        from rtplan.sim.fullbody.external import check_fits, listening, wait_for
        from rtplan.sim.fullbody.plant import FullBodyPlant
        from rtplan.sim.fullbody.relay import Relay

        body = load_body(scenario.robot, scenario.gravity, self.model)
        if self.socket is None:
            yield FullBodyPlant(body, scenario, faults), ControllerChannel
            return
        check_fits(body)
        with (
            closing(FullBodyPlant(body, scenario, faults)) as plant,
            listening(self.socket) as listener,
        ):
            console.message(f"waiting for a controller on {self.socket}")
            wait_for(listener, stop)
            with listener.accept()[0] as link:
                yield plant, partial(Relay, plant, link, stop)

    def film(self, scenario: Scenario, faults: "Faults", log: "Log") -> None:
        if self.video is not None and log.ticks:
            from rtplan.sim.fullbody.video import write_video

            write_video(self.video, scenario, self.model, faults.ground_error, log.arrays())
