"""Scenario and robot files."""

# Unlike Path's tests, those of os.path answer False for a name that is too long or out of reach.
# ruff: noqa: PTH110, PTH111, PTH112

import os
from pathlib import Path

from rtplan import examples
from rtplan.errors import InputError
from rtplan.files.atomic import replacing
from rtplan.files.document import Document, parse_document, read_document
from rtplan.files.layout import as_json, as_yaml, to_plain
from rtplan.files.limits import MAX_DOCUMENT_BYTES, megabytes
from rtplan.files.reading import NO_SUCH_FILE
from rtplan.model.robot import Robot
from rtplan.model.scenario import Scenario
from rtplan.model.spelling import nearest, shown
from rtplan.model.versions import ROBOT_FORMAT, SCENARIO_FORMAT

SCENARIO_SUFFIXES = (".yaml", ".yml", ".json")

_LONGEST_PATH = 4096
_NEWEST = {"scenario": SCENARIO_FORMAT, "robot": ROBOT_FORMAT}
# Commenting out every entry of these leaves a key with no value.
_MAY_BE_BLANK = ("waypoints", "weights", "swing", "runtime", "terrain")


def load_scenario(path: str | os.PathLike[str]) -> Scenario:
    """Read a YAML or JSON file or, if there is no such file, the built-in example of that name."""
    name = os.fspath(path)
    is_built_in = _is_built_in(name, name, "scenario")
    document = _built_in(name, "scenario") if is_built_in else _read(name, "scenario")
    fields = document.fields
    if "robot" not in fields and {"mass", "effectors"} <= fields.keys():
        raise InputError("holds a robot, not a scenario", file=name)
    if {"time", "com", "force"} <= fields.keys():
        raise InputError("holds a plan, not a scenario", file=name)
    for key in _MAY_BE_BLANK:
        if key in fields and fields[key] in (None, ""):
            del fields[key]
    if isinstance(robot := fields.get("robot"), str):
        # No file in the working folder changes what a built-in example means.
        robot_document = _built_in(robot, "robot") if is_built_in else _robot_of(document, robot)
        fields["robot"] = _build_robot(robot_document)
    else:
        _anchor_model(robot, name)
    scenario = document.build(Scenario)
    scenario._source = document.source
    return scenario


def load_robot(path: str | os.PathLike[str]) -> Robot:
    """Read a YAML or JSON file or, if there is no such file, the built-in robot of that name."""
    name = os.fspath(path)
    is_built_in = _is_built_in(name, name, "robot")
    return _build_robot(_built_in(name, "robot") if is_built_in else _read(name, "robot"))


def save_scenario(scenario: Scenario, path: str | os.PathLike[str]) -> None:
    """Write YAML or JSON, by the suffix, with the robot inline and every number exact."""
    name = os.fspath(path)
    content = scenario_text(scenario, scenario_suffix(name)).encode()
    if len(content) > MAX_DOCUMENT_BYTES:
        cause = f"it would be over the {megabytes(MAX_DOCUMENT_BYTES)} that can be read back"
        raise InputError(f"cannot write: {cause}", file=name)
    with replacing(path) as file:
        file.write(content)


def scenario_suffix(name: str) -> str:
    if (suffix := Path(name).suffix.lower()) not in SCENARIO_SUFFIXES:
        raise InputError("a scenario's file name must end in .yaml, .yml or .json", file=name)
    return suffix


def scenario_text(scenario: Scenario, suffix: str = ".yaml") -> str:
    stated = scenario.model_copy(update={"format": SCENARIO_FORMAT, "goal": scenario.goal})
    return (as_json if suffix == ".json" else as_yaml)(to_plain(stated, defaults=False))


def _robot_of(scenario: Document, name: str) -> Document:
    """The robot that a scenario file names."""
    key = ("robot",)
    if not name:
        raise scenario.error("is empty; give a robot, a built-in robot's name or a path", key)
    if not name.isprintable() or len(name) > _LONGEST_PATH:
        raise scenario.error(f"{shown(name)} is not a file name", key)
    path = os.fspath(Path(scenario.source.file).parent / os.path.expanduser(name))
    if _is_built_in(name, path, "robot"):
        return _built_in(name, "robot")
    if not os.path.exists(path):
        hint = _alternatives(name, path, "robot")
        raise scenario.error(f"there is no file {path!r}{hint}", key)
    if Path(path).samefile(scenario.source.file):
        raise scenario.error("names this file itself, not a robot file", key)
    return _read(path, "robot")


def _build_robot(document: Document) -> Robot:
    if "robot" in document.fields:
        cause = (
            "a robot file has `mass`, `com_height` and `effectors` at its top, not under `robot`"
        )
        raise document.error(cause, ("robot",))
    _anchor_model(document.fields, document.source.file)
    return document.build(Robot)


def _anchor_model(robot: object, named_in: str) -> None:
    """A model's path is relative to the file that names it, not to the working folder."""
    model = robot.get("model") if isinstance(robot, dict) else None
    if not isinstance(model, dict) or not isinstance(file := model.get("file"), str):
        return
    if file and file.isprintable() and "://" not in file:
        path = Path(named_in).parent / os.path.expanduser(file)
        model["file"] = os.fspath(Path(os.path.realpath(path.parent), path.name))


def _built_in_names(what: str) -> list[str]:
    return examples.scenario_names() if what == "scenario" else examples.robot_names()


def _is_built_in(name: str, path: str, what: str) -> bool:
    is_file = os.path.exists(path) and not os.path.isdir(path)
    return not is_file and name in _built_in_names(what)


def _built_in(name: str, what: str) -> Document:
    return parse_document(examples.text(name), name, what, _NEWEST[what])


def _read(path: str, what: str) -> Document:
    try:
        return read_document(path, what, _NEWEST[what])
    except InputError as error:
        if error.cause == NO_SUCH_FILE:
            raise InputError(NO_SUCH_FILE + _alternatives(path, path, what), file=path) from None
        raise


def _alternatives(name: str, path: str, what: str) -> str:
    """What to add on finding no file at the path that this name leads to."""
    for suffix in SCENARIO_SUFFIXES:
        if os.path.exists(path + suffix):
            return f"; did you mean {name + suffix!r}?"
    if os.sep in name:
        return ""
    names, other = _built_in_names(what), "robot" if what == "scenario" else "scenario"
    if name in _built_in_names(other):
        return f"; {name!r} is a built-in {other}, and the built-in {what}s are {', '.join(names)}"
    if close := nearest(Path(name).stem, names):
        return f"; did you mean the built-in {what} {close!r}?"
    return "" if "." in name else f", nor such a built-in {what} ({', '.join(names)})"
