"""A cycle's problem as JSON, and back. docs/formats.md describes each version."""

import base64
import binascii
import math
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from rtplan.errors import InputError
from rtplan.files.layout import to_plain
from rtplan.model.angles import Array
from rtplan.model.contact import Contact
from rtplan.model.limits import LARGEST_NUMBER
from rtplan.model.robot import Robot
from rtplan.model.scenario import Goal, Scenario, State, Waypoint
from rtplan.model.terrain import Region
from rtplan.model.values import Number, Pair, Value
from rtplan.mpc.cycle import WarmStart
from rtplan.schedule.horizon import Horizon
from rtplan.schedule.schedule import Schedule

_COLUMNS = ("effector", "start", "end", "landed", "position", "rotation", "friction", "edges")
# Since format 3.
_LATER_COLUMNS = ("nominal", "swing", "stretch")
Fields = dict[str, Any]


class _Posed(Value):
    initial: State
    waypoints: tuple[Waypoint, ...]
    robot: Robot | None = None
    """If it differs from the recording's own."""
    terrain: tuple[Region, ...] | None = None
    """If it differs from that of the cycle before."""


class _Window(Value):
    scenario: Fields
    time: str
    heading: Number | None
    guess: str | None
    rough: bool
    on_plan: bool
    strained: bool


class _Scheduled(_Window):
    schedule: dict[str, str]
    edges: str
    airborne: str
    clock: Number
    free: Pair = (0.0, 0.0)
    relative: Annotated[Number, Field(ge=0, le=1)] = 0.0
    rotation: Pair = (0.0, 0.0)
    tilt: str | None = None
    heel_lift: str | None = None


class _Area(Value):
    contact: int
    normals: tuple[Pair, ...]
    room: tuple[Number, ...]


class _Airborne(Value):
    motion: str
    foothold: Contact | None = None
    lifted: Number


class _FormatOne(_Window):
    areas: tuple[_Area, ...]
    landed: str
    airborne: dict[str, _Airborne]


def encode_array(values: Array) -> str:
    """Little-endian doubles in base 64: exact, and several times quicker than decimals."""
    return base64.b64encode(np.ascontiguousarray(values, "<f8").tobytes()).decode()


def decode_array(text: object, *shape: int) -> Array:
    try:
        values = np.frombuffer(base64.b64decode(str(text), validate=True), "<f8").reshape(shape)
    except (binascii.Error, ValueError):
        raise InputError("an array is damaged") from None
    return values.astype(float)


def encode_window(horizon: Horizon, warm: WarmStart, *, with_terrain: bool) -> Fields:
    posed: Fields = {
        "initial": horizon.state,
        "waypoints": [vars(point) for point in horizon.waypoints],
    }
    if horizon.robot is not horizon.scenario.robot:
        posed["robot"] = to_plain(horizon.robot, defaults=False)
    if with_terrain:
        keys = Region.model_fields
        posed["terrain"] = [{key: getattr(r, key) for key in keys} for r in horizon.terrain]
    schedule = horizon.schedule.rows(np.ones(len(horizon.schedule.phases), bool))
    assert horizon.airborne is not None
    return warm._asdict() | {
        "scenario": posed,
        "time": encode_array(horizon.time),
        "schedule": {key: encode_array(schedule.phases[key]) for key in _COLUMNS + _LATER_COLUMNS},
        "edges": encode_array(schedule.edges),
        "airborne": encode_array(horizon.airborne),
        "heading": horizon.heading,
        "clock": horizon.clock,
        "free": horizon.free,
        "relative": horizon.relative,
        "rotation": horizon.rotation,
        "tilt": None if horizon.tilt is None else encode_array(horizon.tilt),
        "heel_lift": None if horizon.heel_lift is None else encode_array(horizon.heel_lift),
        "guess": None if warm.guess is None else encode_array(warm.guess),
    }


def decode_setup(fields: Fields) -> Scenario:
    """Before format 3, no cycle bounded the body's rotation or a swing's acceleration."""
    scenario = Scenario(**fields["scenario"])
    if "rotation" in scenario.weights.model_fields_set:  # a setup states every weight
        return scenario
    weights = scenario.weights.replace(rotation=0, bounce=0)
    swing = scenario.swing.replace(max_acceleration=LARGEST_NUMBER)
    return scenario.replace(weights=weights, swing=swing)


def decode_window(
    fields: object, base: Scenario, terrain: tuple[Region, ...]
) -> tuple[Horizon, WarmStart]:
    """Raises `InputError` for anything that the solver could not safely be given."""
    if not isinstance(fields, dict):
        raise InputError("its window is not a JSON object")
    stored = _Scheduled(**fields) if "schedule" in fields else _from_format_one(fields, base)
    posed, time = _Posed(**stored.scenario), decode_array(stored.time, -1)
    if not (len(time) > 1 and time[0] == 0 and (np.diff(time) > 0).all() and time[-1] < math.inf):
        raise InputError("its knots do not rise from 0 to its duration")
    robot = posed.robot or base.robot
    if list(robot.effectors) != list(base.robot.effectors):
        raise InputError("its effectors are not those of the recording's robot")
    limbs = len(robot.effectors)
    horizon = Horizon(
        scenario=base,
        robot=robot,
        initial=posed.initial,
        time=time,
        schedule=_schedule_of(stored, limbs),
        goal=Goal(),
        waypoints=posed.waypoints,
        terrain=terrain if posed.terrain is None else posed.terrain,
        receding=True,
        airborne=decode_array(stored.airborne, limbs, 22),
        heading=stored.heading,
        tilt=None if stored.tilt is None else decode_array(stored.tilt, 2, 3),
        heel_lift=None if stored.heel_lift is None else decode_array(stored.heel_lift, limbs, 3),
        clock=stored.clock,
        free=stored.free,
        relative=stored.relative,
        rotation=stored.rotation,
    )
    guess = None if stored.guess is None else decode_array(stored.guess, len(time) - 1, limbs, 6)
    return horizon, WarmStart(guess, stored.rough, stored.on_plan, stored.strained)


def _schedule_of(stored: _Scheduled, limbs: int) -> Schedule:
    effector = decode_array(stored.schedule.get("effector"), -1)
    schedule, edges = Schedule.blank(len(effector)), decode_array(stored.edges, -1, 3)
    phases = schedule.phases
    keys = *_COLUMNS, *(key for key in _LATER_COLUMNS if key in stored.schedule)
    found = {key: decode_array(stored.schedule.get(key), *phases[key].shape) for key in keys}
    found.setdefault("nominal", found["position"])
    finite = all(np.isfinite(found[key]).all() for key in found.keys() - {"start", "end", "landed"})
    if not (finite and np.isin(effector, range(limbs)).all()):
        raise InputError("a contact phase has no effector or no pose")
    if not np.isin(found["edges"], range(len(edges) + 1)).all() or found["edges"].sum() != len(
        edges
    ):
        raise InputError("an area does not fit its contact")
    for key, values in found.items():
        phases[key] = values
    phases["first_edge"] = phases["edges"].cumsum() - phases["edges"]
    order = phases[np.lexsort((phases["start"], effector))]
    apart = (order["effector"][1:] != order["effector"][:-1]) | (
        order["start"][1:] >= order["end"][:-1] - 1e-6
    )
    if not (apart.all() and (phases["start"] < phases["end"]).all()):
        raise InputError("its contact phases overlap, or end before they start")
    return Schedule(phases, edges)


def _from_format_one(fields: Fields, base: Scenario) -> _Scheduled:
    """That held a whole scenario for each cycle."""
    old, names = _FormatOne(**fields), list(base.robot.effectors)
    blank: Fields = {"terrain": (), "goal": {}, "gait": None}
    contacts = list(base.replace(**blank | old.scenario).contacts)
    if not old.airborne.keys() <= set(names):
        raise InputError("a limb in the air is not one of the robot's")
    for area in old.areas:
        if not (0 <= area.contact < len(contacts) and 0 < len(area.room) == len(area.normals)):
            raise InputError("an area does not fit its contact")
    airborne, left = np.full((len(names), 22), np.nan), []
    for name, limb in old.airborne.items():
        airborne[names.index(name)] = decode_array(limb.motion, 22)
        if limb.foothold:
            left.append((limb.foothold.replace(effector=name), limb.lifted))
    polygons = {area.contact: np.column_stack((area.normals, area.room)) for area in old.areas}
    schedule = Schedule.of(base, contacts + [contact for contact, _ in left], polygons)
    phases = schedule.phases
    phases["landed"] = decode_array(old.landed, len(names))[phases["effector"]]
    for phase, (_, lifted) in zip(phases[len(contacts) :], left, strict=True):
        phase["start"], phase["end"] = lifted - 1, lifted
    posed = {key: item for key, item in old.scenario.items() if key in _Posed.model_fields}
    return _Scheduled(
        **{key: getattr(old, key) for key in _Window.model_fields} | {"scenario": posed},
        schedule={column: encode_array(phases[column]) for column in _COLUMNS},
        edges=encode_array(schedule.edges),
        airborne=encode_array(airborne),
        clock=0.0,
    )
