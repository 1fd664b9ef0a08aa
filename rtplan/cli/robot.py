"""`rtplan robot`."""

from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from rtplan.cli import console
from rtplan.errors import InputError
from rtplan.robots import require_robots

_LISTS = ("--foot", "--hand")


class RobotCommand(TyperCommand):
    """Reads `--foot a=x b=y` as `--foot a=x --foot b=y`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spelt_out: list[str] = []
        for argument in args:
            option = spelt_out[-2] if len(spelt_out) > 1 else None
            # What does not look like a path is a link that lacks its name, and is refused as one.
            is_entry = "=" in argument or not any(mark in argument for mark in "./")
            if option in _LISTS and is_entry and not argument.startswith("-"):
                spelt_out.append(str(option))
            spelt_out.append(argument)
        return super().parse_args(ctx, spelt_out)


def robot(
    model: Annotated[
        str, typer.Argument(metavar="MODEL", help="A URDF or MJCF: a path, or package://NAME/PATH.")
    ],
    output: Annotated[
        str, typer.Option("-o", "--output", metavar="FILE", help="The robot file: .yaml.")
    ],
    feet: Annotated[
        list[str] | None,
        typer.Option(
            "--foot",
            metavar="NAME=LINK...",
            help="Each foot, and the link it is on. Default: the feet and hands are found.",
        ),
    ] = None,
    hands: Annotated[
        list[str] | None,
        typer.Option("--hand", metavar="NAME=LINK...", help="Each hand that may bear load."),
    ] = None,
    posture: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="How it stands: `joint: position` lines, or an .srdf."),
    ] = None,
) -> None:
    """Measure a URDF or MJCF, and write a robot file to plan with."""
    require_robots("rtplan robot")
    from rtplan.capability.describing import describe
    from rtplan.cli.opening import standing_scenario
    from rtplan.cli.outputs import check_output
    from rtplan.files.atomic import replacing
    from rtplan.model.robot import Kind
    from rtplan.robots.finding import find_effectors
    from rtplan.robots.robot_file import heading, scenario_lines
    from rtplan.text import counted

    links: dict[str, tuple[Kind, str]] = {}
    given: dict[Kind, list[str]] = {"foot": feet or [], "hand": hands or []}
    for kind, entries in given.items():
        for entry in entries:
            name, _, link = entry.partition("=")
            if not name or not link:
                cause = f"must be NAME=LINK, such as left_{kind}=l_{kind}_link, not {entry!r}"
                raise InputError(cause, key=[f"--{kind}"])
            if name in links:
                raise InputError(f"the name {name!r} is given twice", key=[f"--{kind}"])
            links[name] = (kind, link)
    check_output(output, (".yaml", ".yml"), filter(None, (model, posture)))

    found = {} if feet else find_effectors(model, posture)
    found = {name: each for name, each in found.items() if each[0] == "foot" or not hands}
    if taken := sorted(found.keys() & links.keys()):
        raise InputError(f"the name {taken[0]!r} is that of a foot", key=["--hand"])
    links = found | links
    text, made, measures, warnings = describe(model, links, posture, output)
    console.warn(warnings)
    try:
        scenario = scenario_lines(standing_scenario(made, measures), output)
    except InputError as error:
        scenario = []
        console.warn([f"found no stance that it can hold in `rtplan sim`: {error.cause}"])
    with replacing(output) as file:
        file.write((heading(model, scenario) + text).encode())
    console.result(
        *(f"found {name} on the link {link}" for name, (_, link) in found.items()),
        f"{made.mass:g} kg, CoM {made.com_height:.3f} m high, {counted(len(links), 'effector')}",
        f"wrote {output}; check the values that it marks as defaults",
        *scenario,
    )
