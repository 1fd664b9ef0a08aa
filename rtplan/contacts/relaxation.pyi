from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from rtplan.contacts.choices import Block
from rtplan.model.angles import Array
from rtplan.momentum.formulation import Formulation
from rtplan.momentum.motion import ControlProblem

class Relaxation(ControlProblem):
    def open(
        self,
        reserved: int,
        contact_at: NDArray[np.int64],
        facing: Array,
        how: Formulation,
        guess: Array,
    ) -> None: ...
    def narrow(
        self, table: NDArray[np.void], blocks: Iterable[Block], stiffness: float
    ) -> None: ...
    def solve_node(
        self, feasibility: float, optimality: float, structured: bool
    ) -> tuple[Array, float, Array] | None: ...
