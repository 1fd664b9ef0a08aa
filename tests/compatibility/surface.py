"""Lists what rtplan offers to programs, a name or signature a line."""

import dataclasses
import enum
import inspect
import re
import typing
from pathlib import Path

import pydantic
import typer

import rtplan
import rtplan.runtime
from rtplan import examples
from rtplan.cli.commands import app
from rtplan.sweep.campaign import Campaign, DataSet, FaultSet, Pushes, Thresholds

ROOT = Path(__file__).parents[2]
# No page names these.
INTERNAL = {"rtplan.Cycle.spans", "rtplan.Cycle.window", "rtplan.Cycle.packed"}


def parameters(name, function):
    yield name
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.name != "self":
            position = f" at {place}" if each.kind is each.POSITIONAL_OR_KEYWORD else ""
            default = "" if each.default is each.empty else f" = {each.default!r}"
            yield f"{name}({each.name}{position}{default})"


def keys(name, model):
    for key, field in model.model_fields.items():
        plain = not field.is_required() and field.default_factory is None
        yield f"{name}.{key}" + (f" = {field.default!r}" if plain else "")


def members(name, kind):
    if issubclass(kind, enum.Enum):
        yield from (f"{name}.{each.name} = {each.value}" for each in kind)
        return
    if issubclass(kind, pydantic.BaseModel):
        yield from keys(name, kind)
    elif dataclasses.is_dataclass(kind):
        yield from {f"{name}.{field.name}" for field in dataclasses.fields(kind)} - INTERNAL
    elif issubclass(kind, Exception):
        yield from (f"{name}.{key}" for key in vars(kind("cause")))
    else:
        yield from parameters(name, kind)
    for key, member in inspect.getmembers_static(kind):
        if key[0] != "_" and not hasattr(pydantic.BaseModel, key):
            if inspect.isfunction(member):
                yield from parameters(f"{name}.{key}", member)
            elif isinstance(member, property):
                yield f"{name}.{key}"


def python():
    for module in (rtplan, rtplan.runtime):
        for key in module.__all__:
            name, value = f"{module.__name__}.{key}", getattr(module, key)
            yield name
            yield from members(name, value) if inspect.isclass(value) else parameters(name, value)


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"rtplan {name}"
        kinds = typing.get_type_hints(command.callback)
        for option in (option for option in command.params if not option.hidden):
            yield from (f"rtplan {name} {flag}" for flag in option.opts if flag.startswith("-"))
            for each in values(option, kinds[option.name]):
                yield f"rtplan {name} {option.opts[-1]} {each}"


def values(option, kind):
    if option.opts[0].startswith("-") and not option.is_flag:
        if option.default is not None:
            yield f"= {option.default!r}"
        for each in (kind, *typing.get_args(kind)):
            if typing.get_origin(each) is typing.Literal:
                yield from typing.get_args(each)


def c_declarations():
    for header in ROOT.glob("firmware_bridge/include/rtplan/*.h"):
        text = " ".join(re.sub(r"/\*.*?\*/", "", header.read_text(), flags=re.DOTALL).split())
        yield from re.findall(r"RTP_\w+ = -?\d+|#define RTP_\w+ \d\w*", text)
        yield from re.findall(r"RTP_API ((?:int32_t|void|const char) [^;]*);", text)
        for name, body in re.findall(r"struct (rtp_\w+) \{(.*?)\}", text):
            fields = [field.strip() for field in body.split(";")[:-1]]
            # src/abi.c pins the offsets of the others.
            if name.startswith("rtp_sim_"):
                fields = [f"{field} at {place}" for place, field in enumerate(fields)]
            yield from (f"{name}: {field}" for field in fields if "reserved" not in field)


def surface():
    campaign = [
        line
        for kind in (Campaign, DataSet, Pushes, FaultSet, Thresholds)
        for line in keys(kind.__name__, kind)
    ]
    return {
        *(f"python {line}" for line in python()),
        *(f"command {line}" for line in commands()),
        *(f"c {line}" for line in c_declarations()),
        *(f"campaign {line}" for line in campaign),
        *(f"example {name}" for name in examples.scenario_names() + examples.robot_names()),
    }


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
