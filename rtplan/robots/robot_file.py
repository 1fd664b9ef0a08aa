"""Words a robot's measures as a robot file, in which each value says where it is from."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from rtplan.files.layout import yaml_flow, yaml_text
from rtplan.model.angles import Array, rpy_of
from rtplan.model.robot import PACKAGE_SCHEME
from rtplan.model.swings import LANDING_ERROR
from rtplan.robots.measuring import MIDLINE, MeasuredLimb, Measures
from rtplan.text import printable

_GRAVITY = 9.81
# The CoM shifts against the hips as the limbs move, and a straight knee can lock.
_REACH_USED = 0.96
_SOLE_USED = 0.8
# For a biped whose feet have no shapes: half a sole's length and width, in CoM heights.
_USUAL_SOLE = np.array([0.1, 0.05])
_COMMENT_COLUMN = 32


def robot_file(measures: Measures, model: str, output: str) -> str:
    """`model` and `output` are the files' names, as seen from the working folder."""
    height = measures.com_height
    lines = [
        f"# A robot made by `rtplan robot` from {printable(Path(model).name)}.",
        "# measured: read off the model. default: a guess from the robot's size; check it.",
        "#",
        "# A scenario in which it stands at the origin begins:",
        *(f"#   {line}" for line in scenario_opening(measures, output)),
        "format: 1",
        _line(0, "mass", _rounded(measures.mass), "measured: all links"),
        _line(0, "com_height", _rounded(height), "measured: over the soles, in the posture below"),
        _line(0, "min_height", _rounded(0.7 * height, 3), "default: 70 % of com_height"),
        *_step_lines(measures),
        "effectors:",
    ]
    for name, limb in measures.limbs.items():
        lines += [_line(1, name, None, ""), *_effector_lines(limb, measures)]
    origin = measures.posture_origin
    lines += [
        "model:",
        _line(1, "file", _seen_from(output, model), ""),
        _line(
            1,
            "posture",
            None if measures.posture else {},
            f"from {origin}" if origin else "default: legs bent, feet around the CoM",
        ),
        *(_line(2, joint, _rounded(value), "") for joint, value in measures.posture.items()),
    ]
    return "\n".join(lines) + "\n"


def scenario_opening(measures: Measures, output: str) -> list[str]:
    """The first lines of a scenario that lies beside the robot file."""
    lines = [
        f"robot: {yaml_text(Path(output).name)}",
        f"initial: {yaml_flow({'com': [0, 0, _rounded(measures.com_height, 3)]})}",
        "contacts:",
    ]
    for name, limb in measures.limbs.items():
        if limb.kind == "foot":
            position = _rounded(limb.patch.position * (1, 1, 0), 3)
            lines.append(f"  - {yaml_flow({'effector': name, 'position': position})}")
    return [printable(line) for line in lines]


def doubts(measures: Measures) -> Iterator[str]:
    """What the user should look at before planning with the file."""
    yield from measures.warnings
    for name, limb in measures.limbs.items():
        if limb.patch.basis is None:
            yield f"{name}: the link {limb.link!r} has no shape, so the contact is at its origin"
        if limb.kind == "foot" and limb.stretch > _REACH_USED:
            yield f"{name}: the leg is too straight to step; give a --posture that bends it"


def _step_lines(measures: Measures) -> list[str]:
    feet = _feet(measures)
    if sorted(_side(foot, measures) or "" for foot in feet) != ["left", "right"]:
        return []
    height, stance = measures.com_height, abs((feet[0].patch.position - feet[1].patch.position)[1])
    soles = sum(_half_sole(foot, measures)[1] for foot in feet)
    width = min(stance, max(0.6 * stance, 1.2 * soles))
    return [
        "step:",
        _line(1, "max_length", _rounded(np.hypot(stance, 0.4 * height), 3), "default"),
        _line(1, "min_width", _rounded(width, 3), f"default: the feet stand {stance:.3f} m apart"),
        _line(1, "max_height", _rounded(0.2 * height, 3), "default"),
        _line(1, "max_yaw", 0.4, "default"),
    ]


def _effector_lines(limb: MeasuredLimb, measures: Measures) -> Iterator[str]:
    is_foot, basis = limb.kind == "foot", limb.patch.basis
    yield _line(2, "kind", limb.kind, "")
    if side := _side(limb, measures):
        yield _line(2, "side", side, "measured")
    less = f", less the way from the sole to {limb.end}" if limb.end else ""
    yield _line(2, "offset", _rounded(limb.offset), f"measured: CoM to {limb.root}{less}")
    span = (
        f"{100 * _REACH_USED:g} % of {limb.reach:.4f} m, from there to {limb.end or 'the contact'}"
    )
    yield _line(2, "max_reach", _rounded(_REACH_USED * limb.reach), f"measured: {span}")
    half = _half_sole(limb, measures)
    if half.any():
        for key, extent, word in zip(("cop_x", "cop_y"), half, ("long", "wide"), strict=True):
            sole = f"{100 * _SOLE_USED:g} % of a sole {2 * extent:.3f} m {word}"
            used = _rounded(_SOLE_USED * extent * np.array([-1, 1]))
            yield _line(2, key, used, f"{'measured' if basis else 'default'}: {sole}")
        room = LANDING_ERROR * measures.com_height
        outline = np.maximum(half, limb.patch.half_outline)
        margin = _rounded((outline - _SOLE_USED * half).max() + room)
        rest = f"the rest of the foot, and {room:.3f} m to land in"
        yield _line(2, "edge_margin", margin, f"{'measured' if basis else 'default'}: {rest}")
        yield _line(2, "torsion", _rounded(0.5 * half.mean()), "default: from the sole's size")
    else:
        found = "measured: no flat sole" if is_foot and basis else "default"
        yield f"    # No cop_x or cop_y, so a point contact ({found})."
    weights = 2 if is_foot else 0.2
    force = _rounded(weights * measures.mass * _GRAVITY, 1)
    yield _line(2, "max_force", force, f"default: {weights:g} times the robot's weight")
    place = f"the {'middle of the sole' if is_foot else 'tip'}, from its {basis}"
    yield _line(2, "frame", None, f"measured: {place}" if basis else "default: the link's origin")
    yield _line(3, "link", limb.link, "")
    yield _line(3, "position", _rounded(limb.position), "")
    yield _line(3, "rpy", _rounded(np.array(rpy_of(limb.rotation))), "")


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


def _rounded(values: float | Array, digits: int = 4) -> object:
    return (np.round(values, digits) + 0.0).tolist()  # Adding zero turns -0.0 into 0.0.


def _line(depth: int, key: str, value: object, comment: str) -> str:
    text = f"{'  ' * depth}{yaml_text(key)}:{'' if value is None else f' {yaml_flow(value)}'}"
    return f"{text:{_COMMENT_COLUMN}}  # {printable(comment)}" if comment else text
