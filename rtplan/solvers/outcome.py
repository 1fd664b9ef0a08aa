"""What every solver answers."""

from dataclasses import dataclass
from enum import Enum

from scipy.sparse import csc_matrix

from rtplan._core.conic import Columns
from rtplan.model.angles import Array


class Status(Enum):
    SOLVED = "solved"
    """To the accuracy asked for."""
    INACCURATE = "solved inaccurately"
    """A useful point, short of that accuracy."""
    INFEASIBLE = "infeasible"
    """The solver holds a certificate that no point exists."""
    FAILED = "failed"
    """Neither: bad numerics, or too many iterations."""


@dataclass(frozen=True)
class Outcome:
    status: Status
    x: Array
    cost: float
    iterations: int

    @property
    def has_point(self) -> bool:
        return self.status in (Status.SOLVED, Status.INACCURATE)


def as_csc(matrix: Columns) -> csc_matrix:
    shape = (len(matrix.right_side), len(matrix.starts) - 1)
    return csc_matrix((matrix.values, matrix.rows, matrix.starts), shape)
