"""Words a robot's measures as a robot file, in which each value says where it is from."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from rtplan.files.layout import to_plain, yaml_flow, yaml_text
from rtplan.model.angles import Array, rpy_of
from rtplan.model.robot import PACKAGE_SCHEME, Effector, Robot
from rtplan.model.swings import LANDING_ERROR
from rtplan.robots.measuring import MIDLINE, MeasuredLimb, Measures
from rtplan.text import printable

_GRAVITY = 9.81
# The CoM shifts against the hips as the limbs move, and a straight knee can lock. A leg that
# stands straighter than usual needs more of its reach to step at all.
_REACH_USED, _MOST_REACH = 0.96, 0.99
# In CoM heights. A round foot rolls, and is not planned flat on its surface, so it needs more room.
_ROUND_LANDING = 0.05
_SOLE_USED = 0.8
# For a biped whose feet have no shapes: half a sole's length and width, in CoM heights.
_USUAL_SOLE = np.array([0.1, 0.05])
_COMMENT_COLUMN = 32


Fit = dict[tuple[str, ...], tuple[object, str]]
"""By key, a value and the comment on it."""


def robot_file(measures: Measures, model: str, output: str, fitted: Fit) -> str:
    """Without its `heading`. `model` and `output` are named as from the working folder."""
    height, origin = measures.com_height, measures.posture_origin
    entries: Fit = {
        ("format",): (1, ""),
        ("mass",): (measures.mass, "measured: all links"),
        ("com_height",): (height, "measured: over the soles, in the posture below"),
        ("min_height",): (0.7 * height, "default: 70 % of com_height"),
        **{("step", key): entry for key, entry in _step_entries(measures).items()},
    }
    for name, limb in measures.limbs.items():
        entries |= {("effectors", name, *key): entry for key, entry in _effector(limb, measures)}
    bent = "default: legs bent, feet around the CoM, arms clear"
    entries["model", "file"] = _seen_from(output, model), ""
    entries["model", "posture"] = {}, f"from {origin}" if origin else bent
    entries |= {("model", "posture", j): (value, "") for j, value in measures.posture.items()}
    return "".join(f"{line}\n" for line in _lines(entries | fitted, ()))


def _lines(entries: Fit, block: tuple[str, ...]) -> Iterator[str]:
    depth = len(block)
    keys = list(
        dict.fromkeys(key[depth] for key in entries if key[:depth] == block and key[depth:])
    )
    order = Robot.model_fields if not block else Effector.model_fields
    if not block or (depth == 2 and block[0] == "effectors"):
        keys.sort(key=list(order).index)
    for key in keys:
        value, comment = entries.get((*block, key), (None, ""))
        inner = list(_lines(entries, (*block, key)))
        if isinstance(value, list):
            rows = (yaml_flow(to_plain(bound, defaults=False)) for bound in value)
            inner = [f"{'  ' * depth}  - {row}" for row in rows]
        if inner or not isinstance(value, list):
            yield _line(depth, key, None if inner else value, comment)
        yield from inner


def heading(model: str, scenario: list[str]) -> str:
    lines = [
        f"A robot made by `rtplan robot` from {printable(Path(model).name)}.",
        "measured: read off the model. fitted: to its joints' ranges, speeds and torques.",
        "default: a guess from the robot's size; check it.",
        *(["", *scenario] if scenario else []),
    ]
    return "".join(f"# {line}".rstrip() + "\n" for line in lines)


def scenario_lines(keys: Mapping[str, object], output: str) -> list[str]:
    """A scenario of these keys that lies beside the robot file, under a line that says so."""
    lines = [f"robot: {yaml_text(Path(output).name)}"]
    for key, value in keys.items():
        if isinstance(value, list):
            lines += [f"{key}:", *(f"  - {yaml_flow(entry)}" for entry in value)]
        else:
            lines.append(f"{key}: {yaml_flow(value)}" + "  # move it to walk" * (key == "goal"))
    title = "A scenario in which it stands at the origin begins:"
    return [title, *(f"  {printable(line)}" for line in lines)]


def doubts(measures: Measures) -> Iterator[str]:
    """What the user should look at before planning with the file."""
    yield from measures.warnings
    for name, limb in measures.limbs.items():
        if limb.patch.basis is None:
            yield f"{name}: the link {limb.link!r} has no shape, so the contact is at its origin"
        if limb.kind == "foot" and limb.stretch > _MOST_REACH - 0.02:
            yield f"{name}: the leg is too straight to step; give a --posture that bends it"


def _step_entries(measures: Measures) -> dict[str, tuple[object, str]]:
    feet = _feet(measures)
    if sorted(_side(foot, measures) or "" for foot in feet) != ["left", "right"]:
        return {}
    height, stance = measures.com_height, abs((feet[0].patch.position - feet[1].patch.position)[1])
    soles = sum(_half_sole(foot, measures)[1] for foot in feet)
    width = min(stance, max(0.6 * stance, 1.2 * soles))
    return {
        "max_length": (np.hypot(stance, 0.4 * height), "default"),
        "min_width": (width, f"default: the feet stand {stance:.3f} m apart"),
        "max_height": (0.2 * height, "default"),
        "max_yaw": (0.4, "default"),
    }


def _effector(
    limb: MeasuredLimb, measures: Measures
) -> Iterator[tuple[tuple[str, ...], tuple[object, str]]]:
    is_foot, basis, half = limb.kind == "foot", limb.patch.basis, _half_sole(limb, measures)
    source = "measured" if basis else "default"
    found = "measured: no flat sole" if is_foot and basis else "default"
    point = f"no cop_x or cop_y, so a point contact ({found})"
    yield ("kind",), (limb.kind, "" if half.any() else point)
    if side := _side(limb, measures):
        yield ("side",), (side, "measured")
    less = f", less the way from the sole to {limb.end}" if limb.end else ""
    yield ("offset",), (limb.offset, f"measured: CoM to {limb.root}{less}")
    share = round(min(max(_REACH_USED, (0.75 + limb.stretch / 4) * bool(limb.end)), _MOST_REACH), 3)
    span = f"{100 * share:g} % of {limb.reach:.4f} m, from there to {limb.end or 'the contact'}"
    yield ("max_reach",), (share * limb.reach, f"measured: {span}")
    if half.any():
        for key, extent, word in zip(("cop_x", "cop_y"), half, ("long", "wide"), strict=True):
            sole = f"{100 * _SOLE_USED:g} % of a sole {2 * extent:.3f} m {word}"
            sole = sole if extent else "an edge, since the sole is narrow or no ankle turns it"
            yield (key,), (_SOLE_USED * extent * np.array([-1, 1]), f"{source}: {sole}")
        room = LANDING_ERROR * measures.com_height
        outline = np.outer(np.maximum(half, limb.patch.half_outline), (-1, 1))
        outline[1] -= limb.patch.edge
        yield ("sole",), (outline, f"{source}: the foot's outline")
        yield ("edge_margin",), (room, "default: room to land in")
        yield ("torsion",), (0.5 * half.mean(), "default: from the sole's size")
    elif is_foot:
        ball = max(limb.patch.half_outline) + _ROUND_LANDING * measures.com_height
        yield ("edge_margin",), (ball, f"{source}: its radius, and room to land in")
    weights = 2 if is_foot else 0.2
    force = round(weights * measures.mass * _GRAVITY, 1)
    yield ("max_force",), (force, f"default: {weights:g} times the robot's weight")
    part = "outer edge of the sole" if limb.patch.edge else "middle of the sole"
    place = f"measured: the {part if is_foot else 'tip'}, from its {basis}"
    yield ("frame",), (None, place if basis else "default: the link's origin")
    yield ("frame", "link"), (limb.link, "")
    yield ("frame", "position"), (limb.position, "")
    yield ("frame", "rpy"), (np.array(rpy_of(limb.rotation)), "")


def _feet(measures: Measures) -> list[MeasuredLimb]:
    return [limb for limb in measures.limbs.values() if limb.kind == "foot"]


def _half_sole(limb: MeasuredLimb, measures: Measures) -> Array:
    is_guessed = limb.patch.basis is None and limb.end is not None and len(_feet(measures)) <= 2
    return _USUAL_SOLE * measures.com_height if is_guessed else limb.patch.half_size


def _side(limb: MeasuredLimb, measures: Measures) -> str | None:
    y = limb.patch.position[1] / measures.com_height
    return None if abs(y) < MIDLINE else "left" if y > 0 else "right"


def _seen_from(output: str, model: str) -> str:
    """Relative if the two share a folder, so that they can be moved together."""
    if model.startswith(PACKAGE_SCHEME):
        return model
    folder = os.path.realpath(Path(output).parent)
    target = Path(os.path.realpath(Path(model).parent), Path(model).name)
    if os.path.commonpath([folder, target]) == os.sep:
        return str(target)
    relative = os.path.relpath(target, folder)
    return f"./{relative}" if relative.startswith("~") else relative


def _line(depth: int, key: str, value: object, comment: str) -> str:
    if isinstance(value, float | np.ndarray):
        value = (np.round(value, 4) + 0.0).tolist()  # Adding zero turns -0.0 into 0.0.
    text = f"{'  ' * depth}{yaml_text(key)}:{'' if value is None else f' {yaml_flow(value)}'}"
    return f"{text:{_COMMENT_COLUMN}}  # {printable(comment)}" if comment else text
