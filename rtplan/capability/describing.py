"""From a model to a robot file: measures it, stands it as suits its joints, and fits limits."""

from collections.abc import Mapping
from typing import NamedTuple

from rtplan.capability.fitting import fit, stands_easily
from rtplan.errors import InputError
from rtplan.files.document import parse_document
from rtplan.model.robot import Kind, Robot
from rtplan.model.versions import ROBOT_FORMAT
from rtplan.robots.crouching import STRETCHES
from rtplan.robots.measuring import Measures, measure
from rtplan.robots.robot_file import Fit, doubts, robot_file
from rtplan.sim.fullbody.body import load_body

_GRAVITY = 9.81


class Described(NamedTuple):
    text: str
    """The robot file, without its heading."""
    robot: Robot
    measures: Measures
    warnings: list[str]


def describe(
    model: str, links: Mapping[str, tuple[Kind, str]], posture: str | None, output: str
) -> Described:
    """With no `posture`, legs stand straighter if a knee is weak or a joint near its stop."""
    for straighter in (None, *range(len(STRETCHES))):
        measures = measure(model, links, posture, straighter)
        plain = _worded(measures, Fit(), model, output)
        try:
            body = load_body(plain.robot, _GRAVITY)
        except InputError as error:
            plain.warnings.append(f"its limbs get no limits from its joints: {error.cause}")
            return plain
        if posture or stands_easily(body):
            break
    return _worded(measures, fit(body), model, output)


def _worded(measures: Measures, fitted: Fit, model: str, output: str) -> Described:
    text = robot_file(measures, model, output, fitted)
    try:
        robot = parse_document(text, output, "robot", ROBOT_FORMAT).build(Robot)
    except InputError as error:
        raise InputError(error.cause, key=error.key) from None  # Its line is in no file yet.
    return Described(text, robot, measures, list(doubts(measures)))
