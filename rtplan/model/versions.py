"""Versions of the stored formats. A newer one is refused by name."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from rtplan.model.complaints import Invalid
from rtplan.model.spelling import shown

SCENARIO_FORMAT = 1
ROBOT_FORMAT = 1
POSTURE_FORMAT = 1
CAMPAIGN_FORMAT = 1
PLAN_FORMAT = 1
LOG_FORMAT = 2
MOTION_FORMAT = 1
CLIP_FORMAT = 1
ORDER_FORMAT = 1
CONTACTS_FORMAT = 1
RECORDING_FORMAT = 3


def version_complaint(what: str, version: object, newest: int) -> str | None:
    """Why a file of this version cannot be read, or None if it can."""
    if isinstance(version, bool) or not isinstance(version, int | float):
        return f"must be a whole number, not {shown(version)}"
    if version > newest:
        return (
            f"{what} format {shown(version)} is newer than this rtplan reads ({newest}); "
            "upgrade rtplan"
        )
    if version not in range(1, newest + 1):
        return f"there is no {what} format {shown(version)}; the newest is {newest}"
    return None


def _readable(what: str, newest: int) -> BeforeValidator:
    def check(version: object) -> object:
        if complaint := version_complaint(what, version, newest):
            raise Invalid(complaint)
        return version

    return BeforeValidator(check)


ScenarioFormat = Annotated[
    int, Field(ge=1, le=SCENARIO_FORMAT), _readable("scenario", SCENARIO_FORMAT)
]
RobotFormat = Annotated[int, Field(ge=1, le=ROBOT_FORMAT), _readable("robot", ROBOT_FORMAT)]
