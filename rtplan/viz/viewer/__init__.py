"""A plan in 3D, on a page that this computer serves to itself. It needs the extra `view`."""

from importlib.util import find_spec

from rtplan.errors import missing_extra


def require_view() -> None:
    """Call this before importing any module of this package."""
    if not all(find_spec(module) for module in ("viser", "matplotlib", "mujoco", "trimesh")):
        raise missing_extra("rtplan view", "view")
