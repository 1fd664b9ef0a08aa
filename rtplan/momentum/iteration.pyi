from collections.abc import Callable, Mapping
from enum import IntEnum
from typing import Generic, Literal, NamedTuple, TypeVar

from rtplan.model.angles import Array
from rtplan.momentum.formulation import Formulation, Rules
from rtplan.momentum.motion import ControlProblem, Iterate

_T = TypeVar("_T")

class Flaw(IntEnum):
    FLAWLESS = 0
    BALANCE = 1
    LIMITS = 2
    STANCE = 3

class Result(NamedTuple, Generic[_T]):
    ending: Literal["accepted", "unsolved", "unconverged", "late"]
    verdict: _T | None  # on the latest answer that was verified
    last: Iterate | None  # the latest answer
    strained: bool  # it passes a soft bound

def converge(
    motion: ControlProblem,
    how: Formulation,
    rules: Mapping[str, Rules],
    verify: Callable[[Iterate], tuple[_T, Flaw]],
    start: Array | None = None,
    rough: bool = False,
) -> Result[_T]: ...
