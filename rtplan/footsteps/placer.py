"""Places the next step of a walk at a velocity, on level ground or on the terrain."""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from rtplan.contacts.ground import Ground
from rtplan.errors import PlanningError
from rtplan.footsteps.terrain import Terrain
from rtplan.model.angles import Array, mean_angle, rotation_from_rpy, yaw_of
from rtplan.model.limits import SLIVER
from rtplan.model.robot import biped_feet
from rtplan.model.scenario import Scenario
from rtplan.model.swings import step_over
from rtplan.model.terrain import Region
from rtplan.schedule.polygons import box, edges_in, sole_corners
from rtplan.schedule.schedule import Phases, Schedule
from rtplan.verification.landings import step_excess

# How far a foothold may lie from where the walk would have it, in CoM heights.
ADJUST = 0.375
_STEEPEST = 0.5
# How far a plan may then move it. Only the step limits and the reach should stop a recovery.
_ROOM = 2.0

Velocity = Sequence[float]
"""Forward, sideways and yaw rate, in the heading's frame."""


class Placer:
    """The limbs that carry the robot keep the shape of its first stance about a moving base."""

    def __init__(self, scenario: Scenario, first: Phases) -> None:
        self.scenario, self.names = scenario, list(scenario.robot.effectors)
        optional = scenario.gait.optional if scenario.gait else ()
        limbs = {e: scenario.robot.effectors[name] for e, name in enumerate(self.names)}
        steps = [e for e in first["effector"].tolist() if self.names[e] not in optional]
        own = first[
            np.isin(first["effector"], [e for e in steps if limbs[e].kind == "foot"] or steps)
        ]
        places = own["nominal"] @ (1, 1j, 0)
        if len(own):
            places = (places - places.mean()) * cmath.exp(-1j * mean_angle(yaw_of(own["rotation"])))
        # A pair may be in mid-stride, so only its width says something about its shape.
        shape = 1j * places.imag if len(own) == 2 else places
        self.offsets: dict[int, complex] = dict(
            zip(own["effector"].tolist(), shape.tolist(), strict=True)
        )
        self.height = float(own["nominal"][:, 2].sum()) / max(len(own), 1)
        """Of that first stance, m."""
        self._box = box(*[_ROOM * scenario.robot.com_height] * 2)
        self._ground: tuple[tuple[Region, ...], Ground] | None = None

    def carriers(self, schedule: Schedule) -> dict[int, np.void]:
        """Their phases in the schedule's last stance, by effector, the latest to land last."""
        stance = schedule.stance()
        return {
            e: row
            for e, row in zip(stance["effector"].tolist(), stance, strict=True)
            if e in self.offsets
        }

    def fastest_limb(self, velocity: Velocity) -> float:
        """m/s."""
        forward, sideways, yaw_rate = velocity
        speeds = (complex(forward, sideways) + 1j * yaw_rate * at for at in self.offsets.values())
        return max(map(abs, speeds), default=0.0)

    def advance(
        self, base: complex, yaw: float, velocity: Velocity, time: float
    ) -> tuple[complex, float]:
        forward, sideways, yaw_rate = velocity
        way = complex(forward, sideways) * time * cmath.exp(1j * (yaw + yaw_rate * time / 2))
        return base + way, yaw + yaw_rate * time

    def footholds(
        self,
        schedule: Schedule,
        movers: Sequence[int],
        velocity: Velocity,
        time: float,
        terrain: Terrain | None,
        known: Phases | None = None,
    ) -> Schedule:
        """Where those limbs land once the base has moved on for that long from the last step.

        Where the terrain has no place, or is None, a limb takes the nearest of its `known`
        footholds. Without those, that raises `PlanningError`.
        """
        stance = self.carriers(schedule)
        latest = max(phase["step"] for phase in stance.values())
        last = [phase for phase in stance.values() if phase["step"] == latest]
        yaw = cmath.phase(sum(complex(*phase["rotation"][:2, 0]) for phase in last))
        # Building on where the solver put the last step would add up its small preferences.
        bases = [
            complex(*phase["nominal"][:2]) - self.offsets[phase["effector"]] * cmath.exp(1j * yaw)
            for phase in last
        ]
        here, height = sum(bases) / len(last), sum(p["nominal"][2] for p in last) / len(last)
        base, yaw = self.advance(here, yaw, velocity, time)
        found = []
        for limb in movers:
            flat = base + self.offsets[limb] * cmath.exp(1j * yaw)
            wanted = np.array((flat.real, flat.imag, height))
            if terrain is not None and not terrain.regions:
                found.append(
                    (wanted, rotation_from_rpy(0, 0, yaw), self.scenario.friction, self._box)
                )
                continue
            try:
                wanted[2] = stance[limb]["nominal"][2]
                found.append(self._on_terrain(terrain, stance, limb, wanted, yaw, base - here))
            except PlanningError:
                if known is None:
                    raise
                own = known[known["effector"] == limb]
                at = own[np.linalg.norm(own["position"] - wanted, axis=1).argmin()]
                found.append((at["position"], at["rotation"], at["friction"], self._box[:0]))
        position, rotation, friction, edges = zip(*found, strict=True)
        step = Schedule.blank(len(movers), dict(enumerate(edges)))
        phases = step.phases
        phases["effector"], phases["rotation"], phases["friction"] = movers, rotation, friction
        phases["position"] = phases["nominal"] = position
        phases["velocity"] = velocity
        return step

    def _on_terrain(
        self,
        terrain: Terrain | None,
        stance: dict[int, np.void],
        limb: int,
        wanted: Array,
        yaw: float,
        way: complex,
    ) -> tuple[Array, Array, float, Array]:
        """The nearest place that has room for the sole, keeps the step limits and gains ground."""
        robot, name = self.scenario.robot, self.names[limb]
        effector, obstacle = robot.effectors[name], None
        near = terrain.near([wanted], step_over(self.scenario)) if terrain else ()
        if near:
            if self._ground is None or [*map(id, self._ground[0])] != [*map(id, near)]:
                self._ground = near, Ground(self.scenario, terrain=near)
            ground, sole = self._ground[1], sole_corners(effector)
            regions = np.flatnonzero(
                ground.allows[effector.kind] & (ground.normal[:, 2] > _STEEPEST)
            )
            yaws = np.full(len(regions), yaw)
            places, frames = (
                ground.nearest(regions, wanted, yaws, sole),
                ground.frames(regions, yaws),
            )
            short = (wanted - places) @ (1, 1j, 0)
            fits = abs(short) <= ADJUST * robot.com_height
            fits &= (short * way.conjugate()).real <= 0.9 * len(stance) / 2 * abs(way) ** 2 + 1e-9
            for index in sorted(fits.nonzero()[0], key=lambda index: abs(short[index])):
                place, frame, region = places[index], frames[index], regions[index]
                if not ground.walls.clear(stance[limb]["nominal"], place[None], 0.0).all():
                    obstacle = obstacle or f"a wall is in the way of {name}"
                elif excess := self._step_excess(stance, limb, place, yaw):
                    obstacle = obstacle or excess
                else:
                    inside = edges_in(ground.polygons[region], effector, place, frame)
                    inside[:, 2] = np.maximum(inside[:, 2], SLIVER)
                    return (
                        place,
                        frame,
                        ground.friction[region],
                        np.concatenate((inside, self._box)),
                    )
        obstacle = obstacle or f"no region has room for {name}"
        cause = f"near ({wanted[0]:.2f}, {wanted[1]:.2f}), {obstacle}"
        raise PlanningError(cause, constraint="terrain", effector=name)

    def _step_excess(
        self, stance: dict[int, np.void], limb: int, place: Array, yaw: float
    ) -> str | None:
        others = [phase for other, phase in stance.items() if other != limb]
        if not others or self.names[limb] not in biped_feet(self.scenario.robot):
            return None
        facing = float(yaw_of(others[0]["rotation"]))
        move, turn = place - others[0]["nominal"], math.remainder(yaw - facing, math.tau)
        return step_excess(self.scenario.robot, self.names[limb], move, facing, turn)


def add_step(schedule: Schedule, step: Schedule, lift: float, land: float, period: float) -> None:
    """Times the footholds of a step, and appends them."""
    phases, number = step.phases, schedule.last_step + 1
    phases["step"], phases["start"] = number, land
    phases["swing"], phases["period"] = land - lift, period
    schedule.append(step, dict.fromkeys(phases["effector"].tolist(), (number, lift)))
