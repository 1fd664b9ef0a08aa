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
from rtplan.model.source import Source
from rtplan.model.spelling import nearest, shown
from rtplan.model.terrain import Region, TerrainFile
from rtplan.model.values import Value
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
    _anchor_file(fields.get("surface"), name)
    if isinstance(fields.get("terrain"), str | dict):
        _find_regions(document)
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
    save_text(scenario_text(scenario, scenario_suffix(name)), name)


def save_text(text: str, name: str) -> None:
    content = text.encode()
    if len(content) > MAX_DOCUMENT_BYTES:
        cause = f"it would be over the {megabytes(MAX_DOCUMENT_BYTES)} that can be read back"
        raise InputError(f"cannot write: {cause}", file=name)
    with replacing(name) as file:
        file.write(content)


def scenario_suffix(name: str) -> str:
    if (suffix := Path(name).suffix.lower()) not in SCENARIO_SUFFIXES:
        raise InputError("a scenario's file name must end in .yaml, .yml or .json", file=name)
    return suffix


def scenario_text(scenario: Scenario, suffix: str = ".yaml") -> str:
    stated = scenario.model_copy(update={"format": SCENARIO_FORMAT, "goal": scenario.goal})
    return (as_json if suffix == ".json" else as_yaml)(to_plain(stated, defaults=False))


def holds_scenario(name: str) -> bool:
    """And no mesh, map or cloud. A pipe has no suffix."""
    return Path(name).suffix.lower() in ("", *SCENARIO_SUFFIXES)


def terrain_path(document: Document) -> str | None:
    """The file that its `terrain` names."""
    named = document.fields.get("terrain")
    block = {"file": named.get("file") if isinstance(named, dict) else named}
    _anchor_file(block, document.source.file)
    return block["file"] if isinstance(block["file"], str) else None


def terrain_document(name: str) -> Document:
    """Only the regions, of a file of any kind. A map's are found for the `robot` beside it."""
    if not holds_scenario(name):
        from rtplan.files.terrain import load_terrain  # slow to load

        try:
            return Document({"terrain": load_terrain(name)}, Source(name, {}))
        except InputError as error:
            if "`" not in error.cause:
                raise
            advice = f"Keys go in a YAML file, to send in its place: `terrain: {{file: {name}, …}}`"
            raise InputError(f"{error.cause}. {advice}", file=name) from None
    document = read_document(name, "terrain", SCENARIO_FORMAT)
    fields = document.fields
    if "terrain" not in fields:
        raise InputError("has no `terrain`", file=name)
    if fields["terrain"] and isinstance(fields["terrain"], str | dict):
        if isinstance(robot := fields.get("robot"), str):
            fields["robot"] = _build_robot(_robot_of(document, robot))
        _find_regions(document)
    return Document({"terrain": fields["terrain"] or []}, document.source)


class _Parts(Value):
    robot: Robot | None = None
    terrain: tuple[Region, ...] = ()


def _part(document: Document, key: str) -> _Parts:
    return Document({key: document.fields.get(key)}, document.source).build(_Parts)


def _find_regions(document: Document) -> None:
    """Replaces the file that `terrain` names by its regions, and keeps it as the `surface`."""
    fields, robot = document.fields, _part(document, "robot").robot
    keys = {"file": named} if isinstance(named := fields["terrain"], str) else dict(named)
    if "vertices" in keys:
        raise document.error("must be a list of regions: put `- ` before this one", ("terrain",))
    _anchor_file(keys, document.source.file)
    try:
        source = TerrainFile(**keys)
        if Path(source.file).suffix.lower() not in SCENARIO_SUFFIXES:
            from rtplan.files.terrain import read_terrain  # slow to load

            fields["terrain"] = read_terrain(source, robot)[0]
            fields.setdefault("surface", source)
            return
    except InputError as error:
        cause = f"{error.file}: {error.cause}" if error.file and not error.key else error.cause
        raise document.error(cause, ("terrain", *error.key)) from None
    if others := sorted(keys.keys() - {"file"}):
        raise document.error("does not apply to a file of regions", ("terrain", others[0]))
    listed = read_document(source.file, "terrain", SCENARIO_FORMAT)
    fields["terrain"] = _part(listed, "terrain").terrain


def robot_named_in(document: Document, name: str) -> Robot:
    """`name` is the document's `robot`: a built-in one, or a path relative to the document."""
    return _build_robot(_robot_of(document, name))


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
    _anchor_file(robot.get("model") if isinstance(robot, dict) else None, named_in)


def _anchor_file(block: object, named_in: str) -> None:
    """A block's `file` is relative to the file that names it, not to the working folder."""
    if not isinstance(block, dict) or not isinstance(file := block.get("file"), str):
        return
    if file and file.isprintable() and "://" not in file:
        path = Path(named_in).parent / os.path.expanduser(file)
        block["file"] = os.fspath(Path(os.path.realpath(path.parent), path.name))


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
