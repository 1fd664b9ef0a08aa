"""Built-in scenarios and robots. Each file starts with a comment that describes it."""

from importlib.resources import files
from typing import TYPE_CHECKING

from rtplan.errors import InputError
from rtplan.model.complaints import unknown

if TYPE_CHECKING:
    from importlib.resources.abc import Traversable  # novermin


def scenario_names() -> list[str]:
    return sorted(_files_in("scenarios"))


def robot_names() -> list[str]:
    return sorted(_files_in("robots"))


def text(name: str) -> str:
    """The YAML of a built-in scenario or robot."""
    known = _files_in("scenarios") | _files_in("robots")
    if name not in known:
        raise InputError(unknown("example", name, sorted(known)))
    return known[name].read_text(encoding="utf-8")


def description(name: str) -> str:
    return text(name).splitlines()[0].removeprefix("# ")


def _files_in(folder: str) -> dict[str, "Traversable"]:
    entries = (files(__name__) / folder).iterdir()
    return {
        file.name.removesuffix(".yaml"): file for file in entries if file.name.endswith(".yaml")
    }
