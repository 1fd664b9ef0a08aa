"""Where the scenario and its terrain lie in the controller's frame."""

from collections.abc import Sequence

import numpy as np

from rtplan.errors import InputError
from rtplan.footsteps.scripted import ASTRAY, Script
from rtplan.footsteps.terrain import Terrain
from rtplan.model.angles import Array
from rtplan.model.poses import Shift
from rtplan.model.terrain import Region, frame_on
from rtplan.mpc.pickup import shift_onto
from rtplan.schedule.schedule import Phases

# Terrain is moved after the measured ground once they are this far apart, m.
TERRAIN_DRIFT = 0.005
# How far a limb may be off the region that it stands on, in CoM heights.
_ON_REGION = 0.03


class Frame:
    """If `relative`, the first order to move lays the scenario's first stance onto the robot's."""

    def __init__(self, script: Script, *, relative: bool) -> None:
        self._script, self._relative = script, relative
        self.terrain, self._own_terrain = Terrain(()), True
        self.resume(None, None)

    def resume(self, shift: Shift | None, lost: str | None) -> None:
        self.shift, self.lost = shift or Shift.rise(0.0), lost
        self.anchored = shift is not None or not self._relative
        if self._own_terrain:
            terrain = Terrain(() if lost else self._script.scenario.terrain, self.terrain.revision)
            self.terrain, self._terrain_lag = terrain.moved(shift) if shift else terrain, 0.0

    def anchor(self, stance: Phases, *, placed: bool) -> None:
        """Raises `InputError` if the frame is unknown, and an order needs it: one that is `placed`
        in it, or that steps on the scenario's terrain."""
        found = self.lost or (None if self.anchored else self._laid_onto(stance))
        if isinstance(found, Shift):
            self.resume(found, None)
        elif found and (placed or (self._own_terrain and self._script.scenario.terrain)):
            raise InputError(found)
        elif found:
            self.lost = found

    def _laid_onto(self, stance: Phases) -> Shift | str:
        first, names, robot = (
            self._script.first,
            self._script.placer.names,
            self._script.scenario.robot,
        )
        rows = {limb: row for row, limb in enumerate(stance["effector"].tolist())}
        cause = "the robot does not stand as the scenario begins"
        for limb in (limb for limb in first["effector"].tolist() if limb not in rows):
            return f"{cause}: {names[limb]} does not touch"
        if not len(first):
            return Shift.rise(0.0)
        measured = stance[[rows[limb] for limb in first["effector"].tolist()]]
        shift = shift_onto(robot, first, measured["position"], measured["rotation"])
        off = np.linalg.norm(shift.point(first["position"]) - measured["position"], axis=1)
        if off.max() <= ASTRAY * robot.com_height:
            return shift
        return (
            f"{cause}: {names[first['effector'][off.argmax()]]} is {off.max():.2f} m out of place"
        )

    def set_terrain(self, regions: Sequence[Region]) -> None:
        self.terrain = Terrain(regions, self.terrain.revision + 1)
        self._terrain_lag, self._own_terrain = 0.0, False

    def move(self, shift: Shift) -> None:
        self.shift = self.shift.then(shift)
        self._terrain_lag += shift.offset[2]
        if shift.yaw or shift.offset[:2].any() or abs(self._terrain_lag) > TERRAIN_DRIFT:
            lagging = Shift(shift.yaw, np.array((*shift.offset[:2], self._terrain_lag)))
            self.terrain, self._terrain_lag = self.terrain.moved(lagging), 0.0

    def surface_at(self, limb: int, position: Array) -> tuple[Array, float]:
        """The contact frame and the friction there: the terrain's, or else a given contact's."""
        script, scenario = self._script, self._script.scenario
        own = script.first[script.first["effector"] == limb]
        given = script.phase_at(limb, position) if self.anchored else next(iter(own), None)
        region = self.terrain.under(position, _ON_REGION * scenario.robot.com_height)
        rotation, friction = np.eye(3), scenario.friction
        if given is not None:
            rotation, friction = given["rotation"], given["friction"]
        elif region is not None and region.polygon.normal[2] > 0.1:
            rotation = frame_on(region.polygon.normal, 0.0)
        return rotation, friction if region is None or region.friction is None else region.friction
