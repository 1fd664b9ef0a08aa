"""Arguments that several commands share.

Paths stay strings, so that messages repeat them as they were typed.
"""

from typing import Annotated

import typer

ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A YAML or JSON file, or an example's name.")
]
PlanArgument = Annotated[str, typer.Argument(metavar="PLAN", help="A plan file: .npz or .json.")]
JsonOption = Annotated[
    bool, typer.Option("--json", help="Print the result, or the error, as one JSON object.")
]
ChannelOption = Annotated[
    str, typer.Option("--channel", metavar="NAME", help="The name that the controller opens.")
]
