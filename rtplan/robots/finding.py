"""Finds a model's feet and hands from the shape of its tree of links."""

import re
from dataclasses import dataclass

import mujoco
import numpy as np

from rtplan.errors import InputError
from rtplan.model.angles import Array
from rtplan.model.robot import Kind
from rtplan.robots.fitting import is_simple_joint
from rtplan.robots.loading import load_description
from rtplan.robots.postures import read_posture
from rtplan.robots.shapes import UP

Links = dict[str, tuple[Kind, str]]
"""Each effector's kind and link, by its name."""

# In lengths of the longest chain of links: a shorter branch is a finger, a toe or a linkage.
_TWIG = 0.25
# In lengths of the limb: what ends this near the lowest foot stands too, and a joint this near
# the end is in the ankle or the wrist.
_LEVEL, _NEAR_THE_END = 0.2, 0.35
# Likewise: a limb that ends this near the middle is a neck or a tail.
_MIDDLE = 0.02
# Models are drawn with z up, unless the limbs reach this many times as far along another axis.
_BENEFIT_OF_Z = 2.0
_PARALLEL = 0.95
_LEFT_OF_X = np.array([0.0, 1.0, 0.0])
_END_WORDS = {"foot": ("sole", "foot"), "hand": ("palm", "hand")}
_ARM_WORDS = {"arm", "shoulder", "elbow", "wrist", "hand", "gripper"}
_PAIRS = {1: ("left_foot", "right_foot"), 2: ("lf", "rf", "lh", "rh")}
_PAIRS[3] = ("lf", "rf", "lm", "rm", "lh", "rh")


@dataclass(frozen=True, eq=False)
class _Chain:
    joints: list[int]
    link: int
    """The last one that has a joint."""
    tip: Array
    """From the CoM."""
    length: float
    words: set[str]
    """In the names of that link and of the joints."""


def find_effectors(file: str, posture_file: str | None = None) -> Links:
    """The feet are the limbs that end lowest, and the hands a pair of others."""
    model = load_description(file).compile()
    data = read_posture(posture_file, model).taken_by(model)
    chains = _chains(model, data)
    up = _up(chains)
    lowest = min((chain.tip @ up for chain in chains), default=0.0)
    legs = [chain for chain in chains if chain.tip @ up < lowest + _LEVEL * chain.length]
    left = _left_of_biped(model, data, legs, up) if len(legs) == 2 else _LEFT_OF_X
    pairs = _pairs(legs, left, np.cross(left, up))
    # A quadruped may have shoulders and elbows, but a torso's two arms are no legs.
    are_arms = len(legs) == 2 and all(leg.words & _ARM_WORDS for leg in legs)
    if are_arms or not pairs or len(pairs) != len(legs):
        ends = ", ".join(model.body(chain.link).name for chain in chains)
        seen = f"its limbs end in {ends}" if chains else "it has no limb of two joints or more"
        cause = f"found no legs in left and right pairs ({seen}); name the feet: --foot NAME=LINK"
        raise InputError(cause, file=file)
    numbered = [f"{side}{pair + 1}" for pair in range(len(legs) // 2) for side in "lr"]
    found: Links = {
        name: ("foot", _end_link(model, data, leg.link, "foot"))
        for name, leg in zip(_PAIRS.get(len(legs) // 2, numbered), pairs, strict=True)
    }
    arms = _arms([chain for chain in chains if chain not in legs], left)
    for name, arm in zip(("left_hand", "right_hand"), arms, strict=False):
        found[name] = ("hand", _end_link(model, data, arm.link, "hand"))
    return found


def find_hands(model: mujoco.MjModel, data: mujoco.MjData, leg_joints: set[int]) -> list[int]:
    """The left and the right hand's links, or none, of a model that faces +x with z up."""
    others = [chain for chain in _chains(model, data) if leg_joints.isdisjoint(chain.joints)]
    return [arm.link for arm in _arms(others, _LEFT_OF_X)]


def _chains(model: mujoco.MjModel, data: mujoco.MjData) -> list[_Chain]:
    """Every limb of two joints or more. A part is a link with all that is fixed to it."""
    mujoco.mj_comPos(model, data)
    parts = sorted(set(model.body_weldid[1:].tolist()))
    parents = model.body_weldid[model.body_parentid]
    children = {part: [each for each in parts if parents[each] == part] for part in parts}
    tips = {part: _tip(model, data, part) for part in parts}
    span: dict[int, float] = {}
    for part in reversed(parts):
        ends = [(tips[part], 0.0), *((_pivot(model, data, c), span[c]) for c in children[part])]
        start = _pivot(model, data, part)
        span[part] = max(float(np.linalg.norm(end - start)) + rest for end, rest in ends)
    twig = _TWIG * max(span.values())

    chains, starts = [], list(children[parts[0]])
    for start in starts:
        path = [start]
        while branches := sorted(children[path[-1]], key=span.__getitem__, reverse=True):
            long = [branch for branch in branches if span[branch] > twig]
            if len(long) > 1:  # A trunk, from which limbs start.
                starts += long
                path = []
                break
            if (len(branches) > 1 and not long) or _is_digit(
                model, data, branches[0], [p for p in path if span[p] < _NEAR_THE_END * span[start]]
            ):
                break
            path.append(branches[0])
        joints = [j for part in path for j in _joints_of(model, part)]
        if len(joints) > 1 and span[start] > twig:
            names = [model.body(path[-1]).name, *(model.joint(joint).name for joint in joints)]
            tip = tips[path[-1]] - data.subtree_com[1]
            chains.append(_Chain(joints, path[-1], tip, span[start], _words(" ".join(names))))
    return chains


def _joints_of(model: mujoco.MjModel, part: int) -> list[int]:
    own = np.flatnonzero(model.jnt_bodyid == part).tolist()
    return [joint for joint in own if is_simple_joint(model, joint)]


def _pivot(model: mujoco.MjModel, data: mujoco.MjData, part: int) -> Array:
    return np.asarray(data.xanchor[model.body_jntadr[part]])


def _tip(model: mujoco.MjModel, data: mujoco.MjData, part: int) -> Array:
    """Without meshes: a link is taken to go on as far beyond its own CoM as before it."""
    pivot, links = _pivot(model, data, part), model.body_weldid == part
    shapes = data.geom_xpos[links[model.geom_bodyid]]
    points = np.vstack([data.xpos[links], shapes, 2 * data.xipos[part] - pivot])
    return np.asarray(points[np.linalg.norm(points - pivot, axis=1).argmax()])


def _end_link(model: mujoco.MjModel, data: mujoco.MjData, part: int, kind: Kind) -> str:
    """Of the links fixed to the part, one that is named for the job. Failing that, a foot's
    farthest, since a contact with no shape is at its link's origin."""
    links = np.flatnonzero(model.body_weldid == part)
    names = [str(model.body(link).name) for link in links]
    for word in _END_WORDS[kind]:
        if named := [name for name in names if word in _words(name)]:
            return min(named, key=len)
    distances = np.linalg.norm(data.xpos[links] - _pivot(model, data, part), axis=1)
    return names[int(distances.argmax()) if kind == "foot" else 0]


def _is_digit(model: mujoco.MjModel, data: mujoco.MjData, part: int, wrist: list[int]) -> bool:
    """A toe or a jaw turns about an axis beside one of the ankle or the wrist."""
    joint = model.body_jntadr[part]
    for earlier in (j for each in wrist for j in _joints_of(model, each)):
        axis, way = data.xaxis[earlier], data.xanchor[joint] - data.xanchor[earlier]
        is_beside = abs(way @ axis) < _PARALLEL * np.linalg.norm(way)
        if is_beside and abs(axis @ data.xaxis[joint]) > _PARALLEL:
            return True
    return False


def _up(chains: list[_Chain]) -> Array:
    """Away from where two limbs reach farthest. More than four limbs may sprawl, so tell none."""
    if not 2 <= len(chains) <= 5:
        return UP
    axes = np.vstack([UP, -UP, np.eye(3)[:2], -np.eye(3)[:2]])
    depths = np.sort([-axes @ chain.tip for chain in chains], axis=0)[-2]
    is_biped = len(chains) < 4 or np.ptp([chain.length for chain in chains]) > _MIDDLE * max(depths)
    depths[0] *= _BENEFIT_OF_Z
    return np.asarray(axes[depths.argmax()]) if is_biped else UP


def _left_of_biped(
    model: mujoco.MjModel, data: mujoco.MjData, legs: list[_Chain], up: Array
) -> Array:
    """By the legs' names; or else +y, if z is up; or else by where the feet's mass lies."""
    across = legs[0].tip - legs[1].tip
    across /= max(float(np.linalg.norm(across)), 1e-9)
    if votes := _named_left(legs[0]) - _named_left(legs[1]):
        return np.asarray(np.sign(votes) * across)
    if up[2] > 0 and abs(across[1]) > abs(across[0]):
        return _LEFT_OF_X
    feet = [leg.link for leg in legs]
    toes = sum(data.subtree_com[foot] - _pivot(model, data, foot) for foot in feet)
    return across if np.cross(across, up) @ toes >= 0 else -across


def _named_left(leg: _Chain) -> int:
    return bool(leg.words & {"l", "left"}) - bool(leg.words & {"r", "right"})


def _words(name: str) -> set[str]:
    """As in `l_knee`, `KneeL` or `leftFoot`."""
    return {word.lower() for word in re.findall("[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)}


def _pairs(chains: list[_Chain], left: Array, forward: Array) -> list[_Chain]:
    """Left, right, left … from the front. None if the two sides differ in number."""
    middle = np.mean([chain.tip @ left for chain in chains]) if chains else 0.0
    ordered = sorted(chains, key=lambda chain: -chain.tip @ forward)
    lefts, rights = (
        [c for c in ordered if side * (c.tip @ left - middle) > _MIDDLE * c.length]
        for side in (1, -1)
    )
    if len(lefts) != len(rights):
        return []
    return [chain for pair in zip(lefts, rights, strict=True) for chain in pair]


def _arms(chains: list[_Chain], left: Array) -> list[_Chain]:
    """The longest limb of three joints or more on each side, if each side has one."""
    sides = [
        [c for c in chains if len(c.joints) > 2 and side * c.tip @ left > _MIDDLE * c.length]
        for side in (1, -1)
    ]
    return [max(side, key=lambda chain: chain.length) for side in sides] if all(sides) else []
