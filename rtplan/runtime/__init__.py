"""The link to a running controller. docs/controller.md is its manual."""

from rtplan.runtime.channel import (
    ChannelError,
    ControllerChannel,
    ObserverChannel,
    PlannerChannel,
    inspect_channel,
    remove_channel,
)
from rtplan.runtime.messages import Reason, Reference, RobotState, Status, Writer

__all__ = [
    "ChannelError",
    "ControllerChannel",
    "ObserverChannel",
    "PlannerChannel",
    "Reason",
    "Reference",
    "RobotState",
    "Status",
    "Writer",
    "inspect_channel",
    "remove_channel",
]
