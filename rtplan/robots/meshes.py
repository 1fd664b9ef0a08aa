"""Which of a model's meshes to read, and how to turn one into a file that MuJoCo takes."""

import hashlib
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from rtplan.errors import InputError
from rtplan.files.reading import naming, read_bytes

_MAX_MESH_BYTES = 500_000_000
_MAX_STL_FACES = 200_000  # MuJoCo's limit
_STL_HEADER_BYTES, _STL_FACE_BYTES = 84, 50


@dataclass(frozen=True)
class Meshes:
    """The meshes that are wanted. Boxes, spheres and the like are always kept."""

    collision: bool = False
    visual: bool = False
    links: Collection[str] | None = None
    """Only those of these links."""

    def wants(self, link: str, *, is_visual: bool) -> bool:
        is_listed = self.links is None or link in self.links
        return is_listed and (self.visual if is_visual else self.collision)


NO_MESHES = Meshes()


def stripped(reference: str) -> str:
    """What MuJoCo's `strippath` leaves of a mesh's path."""
    return PureWindowsPath(reference).name  # It parts at either slash.


def mesh_asset(path: Path) -> tuple[str, bytes]:
    """A file name and its content. MuJoCo caches by name, so the name depends on the content."""
    with naming(str(path)):
        content, suffix = read_bytes(str(path), _MAX_MESH_BYTES), "stl"
        if not _is_small_binary_stl(content):
            content, suffix = _converted(path)
    return f"mesh_{hashlib.sha256(content).hexdigest()[:16]}.{suffix}", content


def _is_small_binary_stl(content: bytes) -> bool:
    faces = int.from_bytes(content[_STL_HEADER_BYTES - 4 : _STL_HEADER_BYTES], "little")
    size = _STL_HEADER_BYTES + _STL_FACE_BYTES * faces
    return 4 <= faces <= _MAX_STL_FACES and len(content) == size


def _converted(path: Path) -> tuple[bytes, str]:
    import trimesh
    from trimesh.exchange.stl import export_stl

    try:
        scene = trimesh.load_scene(path, skip_materials=True)
        if path.suffix.lower() == ".dae" and scene.units:
            scene = scene.convert_units("meters")
        mesh = scene.to_mesh()
    except Exception as error:  # Each format's parser fails in ways of its own.
        raise InputError(f"cannot be read as a mesh ({error})") from None
    if len(mesh.faces) < 4:
        raise InputError("holds no solid mesh")
    if len(mesh.faces) <= _MAX_STL_FACES:
        return export_stl(mesh), "stl"
    bare = trimesh.Trimesh(mesh.vertices, mesh.faces, process=False)
    return str(bare.export(file_type="obj")).encode(), "obj"
