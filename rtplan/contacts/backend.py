"""Picks Gurobi or the search, and keeps account of which ran and why."""

from collections.abc import Sequence
from importlib.util import find_spec
from typing import TYPE_CHECKING

from rtplan.contacts.answer import Answer, Budget, Exclusion
from rtplan.contacts.miqcqp import Miqcqp
from rtplan.contacts.search import search
from rtplan.errors import InputError, missing_extra

if TYPE_CHECKING:
    from gurobipy import Env


class Backend:
    """`wanted` is auto, gurobi or search. Close it to give a licence's seat back."""

    def __init__(self, wanted: str) -> None:
        self._wanted = wanted
        self._environment: Env | None = None
        self.nodes = self.fallbacks = 0
        self.name, self.reason = wanted, "asked for"
        if wanted != "search" and find_spec("gurobipy") is None:
            if wanted == "gurobi":
                raise missing_extra("the contact solver gurobi", "gurobi")
            self.name, self.reason = "search", "gurobipy is not installed"
        elif wanted == "auto":
            self.name, self.reason = "gurobi", "Gurobi is installed, and licensed for this model"

    def solve(self, problem: Miqcqp, budget: Budget, excluded: Sequence[Exclusion]) -> Answer:
        answer = self._on_gurobi(problem, budget, excluded) if self.name == "gurobi" else None
        answer = answer or search(problem, budget, excluded)
        self.nodes += answer.nodes
        self.fallbacks += answer.fallbacks
        return answer

    def _on_gurobi(
        self, problem: Miqcqp, budget: Budget, excluded: Sequence[Exclusion]
    ) -> Answer | None:
        from rtplan.contacts import gurobi

        try:
            self._environment = self._environment or gurobi.open_environment()
            return gurobi.solve(problem, budget, excluded, self._environment)
        except gurobi.Unavailable as why:
            if self._wanted == "gurobi":
                raise InputError(f"{why}. The contact solver search needs no licence.") from None
            self.name, self.reason = "search", str(why)
            return None

    def close(self) -> None:
        if self._environment is not None:
            self._environment.dispose()
