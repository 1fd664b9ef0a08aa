"""A robot over time, in the world frame. NaN stands for what its file does not tell."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from rtplan.model.angles import Array
from rtplan.model.limits import LARGEST_NUMBER
from rtplan.model.robot import Robot
from rtplan.model.scenario import Scenario
from rtplan.sampling import ON_KNOT
from rtplan.sim.events import Event


@dataclass(frozen=True, eq=False, kw_only=True)
class Track:
    """The shapes are those for one time and E effectors. Over T times, that axis comes first."""

    com: Array
    velocity: Array
    angular_momentum: Array
    torso: Array
    """(3, 3) torso to world."""
    active: NDArray[np.bool_]
    position: Array
    rotation: Array
    """(E, 3, 3) contact frame to world."""
    force: Array
    cop: Array
    """(E, 2) in the contact frame."""
    normal: Array
    """(E, 3) of the ground, which a rocking sole or a round foot does not share."""
    friction: Array

    @classmethod
    def of(cls, times: int, limbs: int, /, **known: NDArray[Any]) -> "Track":
        shapes: dict[str, tuple[int, ...]] = dict.fromkeys(
            ("com", "velocity", "angular_momentum"), (3,)
        )
        shapes |= dict.fromkeys(("position", "force", "normal"), (limbs, 3))
        shapes |= {"torso": (3, 3), "rotation": (limbs, 3, 3)}
        shapes |= {"cop": (limbs, 2), "friction": (limbs,)}
        arrays: dict[str, Any] = {
            name: plausible(known[name]) if name in known else np.full((times, *shape), np.nan)
            for name, shape in shapes.items()
        }
        return cls(active=known.get("active", np.zeros((times, limbs))).astype(bool), **arrays)

    def __getitem__(self, row: int) -> "Track":
        return Track(**{name: values[row] for name, values in vars(self).items()})


@dataclass(frozen=True, eq=False)
class Joints:
    names: Sequence[str]
    shares: dict[str, Array]
    """(T, J) of each limit: "torque", "speed" and "range"."""


@dataclass(frozen=True, eq=False)
class Instant:
    time: float
    row: int
    """The last of its history that is not later."""
    robot: Track
    plan: Track | None


@dataclass(frozen=True, eq=False, kw_only=True)
class History:
    robot: Robot
    weight: float
    scenario: Scenario | None
    """With the terrain and the contacts where they are in this history."""
    time: Array
    """(T) rising, s."""
    end: float
    track: Track
    planned: Track | None = None
    """What a run was to do."""
    events: Sequence[Event] = ()
    model: str | None = None
    """The file of the robot's model, if this can move one."""
    qpos: Array | None = None
    joints: Joints | None = None
    forces_are_planned: bool = False
    """Those of `track`, in a run that did not measure them."""
    lacks: Sequence[str] = ()
    """What its user should know that the file does not hold."""

    @property
    def effectors(self) -> tuple[str, ...]:
        return tuple(self.robot.effectors)

    @cached_property
    def touches(self) -> NDArray[np.bool_]:
        """(E) at any time."""
        return np.asarray(self.track.active.any(axis=0))

    def row(self, time: float) -> int:
        return max(int(np.searchsorted(self.time, time + ON_KNOT, "right")) - 1, 0)

    def at(self, time: float) -> Instant:
        row = self.row(time)
        return Instant(time, row, self.track[row], self.planned and self.planned[row])


def plausible(values: NDArray[Any]) -> Array:
    """Physics that diverged leaves numbers that nothing can draw."""
    return np.where(np.abs(values) <= LARGEST_NUMBER, values, np.nan).astype(float)


def known(values: Array) -> bool:
    return bool(np.isfinite(values).all())


def rotations(quaternions: NDArray[Any]) -> Array:
    """From w, x, y, z. All zero means that it was not measured."""
    flat = plausible(quaternions).reshape(-1, 4)
    matrices, valid = np.full((len(flat), 3, 3), np.nan), np.linalg.norm(flat, axis=1) > 1e-6
    if valid.any():
        matrices[valid] = Rotation.from_quat(np.roll(flat[valid], -1, axis=1)).as_matrix()
    return matrices.reshape(*quaternions.shape[:-1], 3, 3)


def torso_of(heading: NDArray[Any], tilt: NDArray[Any] | None = None) -> Array:
    angles = np.zeros((len(heading), 3))
    angles[:, :2], angles[:, 2] = 0 if tilt is None else tilt, heading
    return np.asarray(Rotation.from_euler("xyz", np.nan_to_num(plausible(angles))).as_matrix())


def centres_of_pressure(rotation: Array, force: NDArray[Any], moment: NDArray[Any]) -> Array:
    """Zero without a normal force."""
    push, turn = (np.einsum("...ij,...i->...j", rotation, plausible(v)) for v in (force, moment))
    tipping = turn[..., [1, 0]] * (-1, 1)
    return np.asarray(
        np.divide(tipping, push[..., 2:], np.zeros_like(tipping), where=push[..., 2:] > 1e-9)
    )
