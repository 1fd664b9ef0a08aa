"""A cycle's problem as JSON, and back."""

import base64
import binascii
import math
from typing import Any

import numpy as np

from rtplan.errors import InputError
from rtplan.files.layout import to_plain
from rtplan.model.angles import Array
from rtplan.model.contact import Contact
from rtplan.model.scenario import Scenario, State
from rtplan.model.terrain import Region
from rtplan.model.values import Number, Pair, Value
from rtplan.momentum.footholds import Area
from rtplan.momentum.swings import Airborne
from rtplan.replanning.window import Window


class _Area(Value):
    contact: int
    normals: tuple[Pair, ...]
    room: tuple[Number, ...]


class _Airborne(Value):
    motion: str
    foothold: Contact | None = None
    lifted: Number


class _Window(Value):
    scenario: dict[str, Any]
    """Where it differs from the recording's own. Without `terrain`, that of the cycle before."""
    time: str
    areas: tuple[_Area, ...]
    landed: str
    airborne: dict[str, _Airborne]
    heading: Number | None
    guess: str | None
    rough: bool
    on_plan: bool
    strained: bool


def encode_array(values: Array) -> str:
    """Little-endian doubles in base 64: exact, and several times quicker than decimals."""
    return base64.b64encode(np.ascontiguousarray(values, "<f8").tobytes()).decode()


def decode_array(text: object, *shape: int) -> Array:
    try:
        values = np.frombuffer(base64.b64decode(str(text), validate=True), "<f8").reshape(shape)
    except (binascii.Error, ValueError):
        raise InputError("an array is damaged") from None
    return values.astype(float)


def _plain(value: Value) -> dict[str, object]:
    return {name: item for name, item in vars(value).items() if item is not None}


def encode_window(window: Window, base: Scenario, *, with_terrain: bool) -> dict[str, object]:
    posed = window.scenario
    scenario = {
        "duration": posed.duration,
        "dt": posed.dt,
        "initial": _plain(posed.initial),
        "waypoints": list(map(_plain, posed.waypoints)),
        "contacts": list(map(_plain, posed.contacts)),
    }
    if posed.robot is not base.robot:
        scenario["robot"] = to_plain(posed.robot, defaults=False)
    if with_terrain:
        scenario["terrain"] = list(map(_plain_region, posed.terrain))
    return {
        "scenario": scenario,
        "time": encode_array(window.time),
        "areas": [
            {"contact": index, "normals": area.normals.tolist(), "room": area.room.tolist()}
            for index, area in window.areas.items()
        ],
        "landed": encode_array(window.landed),
        "airborne": {
            name: {
                "motion": encode_array(limb.motion),
                "foothold": limb.foothold and _plain(limb.foothold),
                "lifted": limb.lifted,
            }
            for name, limb in window.airborne.items()
        },
        "heading": window.heading,
        "guess": None if window.guess is None else encode_array(window.guess),
        "rough": window.rough,
        "on_plan": window.on_plan,
        "strained": window.strained,
    }


def _plain_region(region: Region) -> dict[str, object]:
    return {name: getattr(region, name) for name in Region.model_fields}


def decode_window(fields: object, base: Scenario, terrain: tuple[Region, ...]) -> Window:
    """Raises `InputError` for anything that the solver could not safely be given."""
    if not isinstance(fields, dict):
        raise InputError("its window is not a JSON object")
    stored = _Window(**fields)
    blank = {"terrain": terrain, "initial": State(com=base.initial.com), "goal": {}, "gait": None}
    scenario = base.replace(**blank | stored.scenario)
    time, names = decode_array(stored.time, -1), list(scenario.robot.effectors)
    sound = len(time) > 1 and time[0] == 0 and (np.diff(time) > 0).all()
    if not (sound and math.isclose(time[-1], scenario.duration)):
        raise InputError("its knots do not rise from 0 to its duration")
    if not stored.airborne.keys() <= set(names):
        raise InputError("a limb in the air is not one of the robot's")
    for area in stored.areas:
        if not (
            0 <= area.contact < len(scenario.contacts) and 0 < len(area.room) == len(area.normals)
        ):
            raise InputError("an area does not fit its contact")
    shape = len(time) - 1, len(names), 6
    return Window(
        scenario=scenario,
        time=time,
        areas={a.contact: Area(np.array(a.normals), np.array(a.room)) for a in stored.areas},
        landed=decode_array(stored.landed, len(names)),
        airborne={
            name: Airborne(decode_array(limb.motion, 22), limb.foothold, limb.lifted)
            for name, limb in stored.airborne.items()
        },
        heading=stored.heading,
        guess=None if stored.guess is None else decode_array(stored.guess, *shape),
        rough=stored.rough,
        on_plan=stored.on_plan,
        strained=stored.strained,
    )
