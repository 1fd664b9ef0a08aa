"""Arguments that several commands share.

Paths stay strings, so that messages repeat them as they were typed.
"""

from typing import Annotated, Literal

import typer

from rtplan.model.report import Method

DEFAULT_GAP = 0.02

ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A YAML or JSON file, or an example's name.")
]
PlanArgument = Annotated[str, typer.Argument(metavar="PLAN", help="A plan file: .npz or .json.")]
ShownArgument = Annotated[
    str,
    typer.Argument(
        metavar="FILE", help="A plan, a simulation's log (.npz) or a recording (.mcap)."
    ),
]
JsonOption = Annotated[
    bool, typer.Option("--json", help="Print the result, or the error, as one JSON object.")
]
ChannelOption = Annotated[
    str, typer.Option("--channel", metavar="NAME", help="The name that the controller opens.")
]
MethodOption = Annotated[
    Method, typer.Option(help="relaxed and sdp are for comparison, not for a robot.")
]
Solver = Literal["ecos", "riccati"]
SolverOption = Annotated[Solver, typer.Option(help="riccati is faster; ECOS backs it up.")]
ContactSolver = Literal["auto", "gurobi", "search"]
ContactSolverOption = Annotated[
    ContactSolver,
    typer.Option(help="Chooses a gait's contacts. auto: gurobi if its licence takes the model."),
]
ModelOption = Annotated[
    str | None,
    typer.Option("--model", metavar="FILE", help="A URDF or MJCF, in place of the robot's."),
]
TimeLimitOption = Annotated[
    float | None,
    typer.Option(
        metavar="SECONDS",
        help="For choosing contacts, which keeps the best so far; on riccati, for all.",
    ),
]
GapOption = Annotated[
    float, typer.Option(metavar="SHARE", help="Accept contacts this close to the best cost.")
]
FixedStepsOption = Annotated[
    bool, typer.Option("--fixed-steps", help="Keep every step's place and time, and add none.")
]
FixedTimingOption = Annotated[
    bool, typer.Option("--fixed-timing", help="Move footholds, but not their times.")
]
RecordOption = Annotated[
    str | None, typer.Option(metavar="FILE", help="Record every cycle, for `rtplan replay`.")
]
