"""Each format, read by its library, in the file's own units and axes."""

import io
import re
import warnings
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from rtplan.errors import InputError, missing_extra
from rtplan.model.angles import Array
from rtplan.terrain.faces import obj_without_concave_faces, ply_without_concave_faces
from rtplan.terrain.limits import MAX_CELLS, MAX_POINTS, MAX_TRIANGLES, check_count
from rtplan.terrain.surfaces import Cloud, Mesh

Content = Array | Mesh | Cloud
# The first line of points in an XYZ file, and what separates its numbers. A header may precede it.
_POINT = re.compile(
    rb"^(?:\xef\xbb\xbf)?[ \t]*%b([,;]|(?=[ \t]))[ \t]*%b\1[ \t]*(?<=[ \t,;])%b"
    % ((rb"(?:[-+.0-9]+(?:e[-+]?[0-9]+)?|nan)",) * 3),
    re.MULTILINE | re.IGNORECASE,
)
# PCL puts this in the header of a cloud, and trimesh fails on an element that has no property.
_NO_FACES = re.compile(rb"element face 0\r?\n(?=element|end_header)")


def check_suffix(path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"a terrain file's name must end in one of {', '.join(_FORMATS)}")


def read(path: Path, content: bytes) -> Content:
    """An array is a height map. An image's white is 1."""
    what, reader, modules = _FORMATS[path.suffix.lower()]
    for module in modules:
        if find_spec(module) is None:
            raise missing_extra(f"reading {what}", "robots" if module == "mujoco" else "terrain")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return reader(path, content)
    except InputError:
        raise
    except Exception as error:  # Each format's parser fails in ways of its own.
        detail = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(f"cannot be read as {what} ({detail})") from None


def _array(path: Path, content: bytes) -> Array:
    if not content.startswith(np.lib.format.MAGIC_PREFIX):
        raise InputError("is not a NumPy array: write it with numpy.save")
    return np.asarray(np.load(path, mmap_mode="r", allow_pickle=False))


def _image(path: Path, content: bytes) -> Array:
    from PIL import Image, UnidentifiedImageError

    try:
        image = Image.open(io.BytesIO(content), formats=["PNG"])
    except UnidentifiedImageError:
        raise InputError("is not a PNG image") from None
    check_count(image.width * image.height, MAX_CELLS, "cells")
    if image.mode.startswith("I"):
        grey = np.asarray(image)
        return np.where(grey == image.info.get("transparency", -1), np.nan, grey / 65535)
    pixels = np.asarray(image.convert("RGBA"))
    known = pixels[..., 3] >= 128
    if (np.ptp(pixels[known][:, :3], axis=1) > 8).any():
        raise InputError("is in colour. A height map is grey: save it without a colour map")
    return np.where(known, pixels[..., 1] / 255, np.nan)


def _mesh(path: Path, content: bytes) -> Mesh | Cloud:
    import trimesh

    kind, folder = path.suffix[1:].lower(), trimesh.resolvers.FilePathResolver(str(path))
    if kind == "obj":
        content = obj_without_concave_faces(content)
    elif kind == "ply":
        content = _NO_FACES.sub(b"", content, count=1)
    scene = trimesh.load_scene(
        io.BytesIO(content), kind, folder, skip_materials=True, process=False
    )
    parts = scene.dump()
    if meshes := [part for part in parts if isinstance(part, trimesh.Trimesh) and len(part.faces)]:
        check_count(sum(len(mesh.faces) for mesh in meshes), MAX_TRIANGLES, "triangles")
        return Mesh.of([ply_without_concave_faces(meshes[0])] if kind == "ply" else meshes)
    clouds = [part.vertices for part in parts if isinstance(part, trimesh.PointCloud)]
    if not clouds:
        raise InputError("holds no triangles and no points. Is it cut off, or of another format?")
    return cloud_of(np.vstack(clouds))


def _scene(path: Path, content: bytes) -> Mesh:
    from rtplan.terrain.mjcf import fixed_shapes

    return fixed_shapes(path)


def _pcd(path: Path, content: bytes) -> Cloud:
    from pypcd4.pypcd4 import PointCloud

    if not (stated := re.search(rb"^POINTS +([0-9]+)", content[:4096], re.MULTILINE)):
        raise InputError("is not a PCD file: its header has no POINTS")
    check_count(int(stated[1]), MAX_POINTS, "points")
    return cloud_of(PointCloud.from_path(path).numpy(("x", "y", "z")))


def _xyz(path: Path, content: bytes) -> Cloud:
    check_count(content.count(b"\n"), MAX_POINTS, "lines")
    if not (first := _POINT.search(content, 0, 4096)):
        raise InputError("has no line of three numbers. Decimals take a point: 0.5 1.25 0")
    rows = np.loadtxt(
        io.BytesIO(content),
        comments=("#", "//"),
        delimiter=first[1].decode() or None,
        skiprows=content.count(b"\n", 0, first.start()),
        usecols=(0, 1, 2),
        ndmin=2,
        encoding="utf-8-sig",
    )
    return cloud_of(rows)


def cloud_of(points: Array) -> Cloud:
    check_count(len(points), MAX_POINTS, "points")
    points = np.asarray(points, float).reshape(-1, 3)
    # A depth camera marks a pixel without a return as NaN.
    if not len(points := points[np.isfinite(points).all(axis=1)]):
        raise InputError("holds no points")
    return Cloud(points)


_FORMATS: dict[str, tuple[str, Callable[[Path, bytes], Content], tuple[str, ...]]] = {
    **dict.fromkeys((".stl", ".obj", ".ply", ".gltf", ".glb"), ("a mesh", _mesh, ("trimesh",))),
    **dict.fromkeys((".xml", ".mjcf"), ("an MJCF scene", _scene, ("mujoco", "trimesh"))),
    ".png": ("a PNG height map", _image, ("PIL",)),
    ".npy": ("a NumPy array", _array, ()),
    ".pcd": ("a PCD point cloud", _pcd, ("pypcd4",)),
    ".xyz": ("lines of x, y and z", _xyz, ()),
}
SUFFIXES = tuple(_FORMATS)
