"""Whole robots, from URDF or MJCF. The modules here need the extra `robots`."""

from importlib.util import find_spec

from rtplan.errors import missing_extra


def require_robots(feature: str) -> None:
    """Call this before importing any module of this package."""
    if not all(find_spec(module) for module in ("mujoco", "trimesh")):
        raise missing_extra(feature, "robots")
