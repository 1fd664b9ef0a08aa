from enum import IntEnum
from typing import Final

import numpy as np

FORCE: Final[int]
LEVER: Final[int]
COP: Final[int]
TWIST: Final[int]
SLOTS: Final[int]
CONTACT: Final[np.dtype[np.void]]

class Product(IntEnum):
    IGNORED = 0
    BOUNDED = 1
    MATRICES = 2
    CONVEXIFIED = 3
    LINEARISED = 4

class Grip(IntEnum):
    IN_CONE = 0
    UNLINKED = 1
