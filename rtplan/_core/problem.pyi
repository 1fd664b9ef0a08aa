from collections.abc import Mapping
from enum import IntEnum
from typing import Final

import numpy as np
from numpy.typing import NDArray

from rtplan.model.angles import Array

FORCE: Final[int]
LEVER: Final[int]
COP: Final[int]
TWIST: Final[int]
SLOTS: Final[int]
CONTACT: Final[np.dtype[np.void]]
TARGET: Final[np.dtype[np.void]]

class Product(IntEnum):
    IGNORED = 0
    BOUNDED = 1
    MATRICES = 2
    CONVEXIFIED = 3
    LINEARISED = 4

class Grip(IntEnum):
    IN_CONE = 0
    RELEASED = 1
    UNLINKED = 2

class Problem:
    def __init__(
        self,
        task: Mapping[str, object],
        time: Array,
        facing: Array,
        contact_at: NDArray[np.int64],
        contacts: NDArray[np.void],
        targets: NDArray[np.void],
        switches: tuple[Array, int, int] | None = None,
        wanted_momentum: Array | None = None,
    ) -> None: ...
    def limit_limbs(self, angles: Array, workspace: Array, force_limits: Array) -> None: ...
