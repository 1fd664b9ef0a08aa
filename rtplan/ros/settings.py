"""The node's options."""

from typing import NamedTuple


class Settings(NamedTuple):
    channel: str
    frame: str
    base_frame: str
    stamped: bool
    timeout: float
    grid_map: str | None
    layer: str
    cloud: str | None
