"""How `rtplan plan` and `rtplan contacts` call the planner."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

import rtplan
from rtplan.cli.options import ContactSolver, Solver
from rtplan.cli.progress import progress_bar
from rtplan.model.report import Method

if TYPE_CHECKING:
    from rtplan.model.scenario import Scenario
    from rtplan.result import Plan


@dataclass(frozen=True)
class Planning:
    """The arguments of `rtplan.plan` that are options of those commands."""

    method: Method
    solver: Solver
    contact_solver: ContactSolver
    time_limit: float | None
    optimality_gap: float
    optimize_timing: bool = False

    def plan(self, scenario: "Scenario", *, whole_body: bool = False) -> "Plan":
        planner = rtplan.plan_whole_body if whole_body else rtplan.plan
        with progress_bar() as progress:
            return planner(scenario, **asdict(self), progress=progress)
