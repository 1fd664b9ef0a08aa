from collections.abc import Iterable
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from rtplan._core.rows import Program
from rtplan.contacts.choices import Block
from rtplan.model.angles import Array
from rtplan.momentum.formulation import Formulation
from rtplan.momentum.motion import ControlProblem

class Solution(NamedTuple):
    x: Array
    cost: float
    probes: Array
    solver: str

class _Near(Protocol):
    @property
    def x(self) -> Array: ...
    @property
    def probes(self) -> Array: ...

class OutOfTime(Exception): ...

class Restriction(Program):
    def __init__(
        self, reserved: int, blocks: Iterable[Block], slot: int = -1, contact: np.void | None = None
    ) -> None: ...

class Relaxation(ControlProblem):
    assemblies: int
    def open(
        self,
        table: NDArray[np.void],
        contact_at: NDArray[np.int64],
        facing: Array,
        reserved: int,
        blocks: Iterable[Block],
        how: Formulation,
        guess: Array,
    ) -> None: ...
    def program_of(self, restrictions: list[Restriction]) -> Program: ...
    def solve_node(
        self,
        restrictions: list[Restriction],
        optimality: float,
        structured: bool,
        near: _Near | None = None,
        cutoff: float = ...,
        hasty: bool = False,
        deadline: float = ...,
    ) -> Solution | None: ...
