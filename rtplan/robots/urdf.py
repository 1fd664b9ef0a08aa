"""A URDF as a MuJoCo spec, with each link a body of the mass that the file states."""

import math
import os
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import mujoco
import numpy as np
from numpy.typing import NDArray

from rtplan.errors import InputError
from rtplan.robots.meshes import Meshes, mesh_asset, stripped
from rtplan.robots.packages import resolve
from rtplan.robots.scenery import set_free

_LEAST_INERTIA = 1e-10
_COMPILER = {
    "fusestatic": "false",  # Contact frames are often on fixed links.
    "discardvisual": "false",
    "inertiafromgeom": "false",  # A link without <inertial> has no mass.
    # Real files have massless links between joints, and inertias that no solid has.
    "boundmass": "1e-6",
    "boundinertia": str(_LEAST_INERTIA),
    "balanceinertia": "true",
}


def urdf_spec(robot: Element, folder: Path, meshes: Meshes) -> tuple[mujoco.MjSpec, list[str]]:
    """Also says why each wanted mesh that is left out could not be read. Changes `robot`."""
    if any("xacro" in element.tag for element in robot.iter()):
        raise InputError("holds xacro macros; expand them first: xacro FILE > robot.urdf")
    if robot.find("link") is None:
        raise InputError("has no <link>")
    assets, left_out = _gather_meshes(robot, folder, meshes)
    _complete_limits(robot)
    for settings in robot.findall("mujoco"):
        robot.remove(settings)
    SubElement(SubElement(robot, "mujoco"), "compiler", _COMPILER)
    spec = mujoco.MjSpec.from_string(tostring(robot, encoding="unicode"), assets=assets)
    set_free(spec)
    for mesh in spec.meshes:
        mesh.inertia = mujoco.mjtMeshInertia.mjMESH_INERTIA_SHELL  # Open surfaces have no volume.
    for body in spec.bodies:
        _make_definite(body.fullinertia)
    return spec, left_out


def speed_limits(robot: Element) -> dict[str, float]:
    """Of the joints that have one, which MuJoCo drops. NaN for one that is no number."""
    limits = {}
    for joint in robot.findall("joint"):
        for limit in joint.findall("limit"):
            try:
                speed = float(limit.get("velocity") or 0)
            except ValueError:
                speed = math.nan
            if not speed <= 0:  # Exporters write 0 or -1 for none.
                limits[joint.get("name", "")] = speed
    return limits


def _complete_limits(robot: Element) -> None:
    """An end that is left out is 0. With both at 0, as exporters write them, there is no range."""
    for joint in robot.findall("joint"):
        for limit in joint.findall("limit"):
            if "lower" in limit.attrib or "upper" in limit.attrib:
                limit.attrib = {"lower": "0", "upper": "0"} | limit.attrib
            if limit.get("effort", "").strip().startswith("-"):  # Exporters write -1 for none.
                del limit.attrib["effort"]


def _mesh_path(robot: Element, reference: str, folder: Path) -> Path:
    """Where the file's `<mujoco>` settings put it, if it is there; or else where ROS looks."""
    for compiler in robot.findall("mujoco/compiler"):
        name = stripped(reference) if compiler.get("strippath") == "true" else reference
        path = folder / compiler.get("meshdir", compiler.get("assetdir", "")) / name
        if os.path.isfile(path):  # noqa: PTH113 (Path's raises if the name is too long)
            return path
    return resolve(reference, folder)


def _make_definite(inertia: NDArray[np.float64]) -> None:
    """MuJoCo refuses a singular inertia before it applies `boundinertia`."""
    if np.isfinite(inertia).all():
        xx, yy, zz, xy, xz, yz = inertia
        least = np.linalg.eigvalsh([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])[0]
        inertia[:3] += max(0.0, _LEAST_INERTIA - least)


def _gather_meshes(
    robot: Element, folder: Path, meshes: Meshes
) -> tuple[dict[str, bytes], list[str]]:
    assets: dict[str, bytes] = {}
    names: dict[str, str] = {}
    left_out: dict[str, str] = {}
    for link in robot.findall("link"):
        for shape in (*link.findall("visual"), *link.findall("collision")):
            shape.attrib.pop("name", None)  # URDF lets these repeat, and MuJoCo does not.
            mesh = shape.find("geometry/mesh")
            if mesh is None:
                continue
            reference = mesh.get("filename", "")
            is_wanted = meshes.wants(link.get("name", ""), is_visual=shape.tag == "visual")
            if is_wanted and reference not in names and reference not in left_out:
                try:
                    name, content = mesh_asset(_mesh_path(robot, reference, folder))
                    names[reference], assets[name] = name, content
                except InputError as error:
                    left_out[reference] = str(error)
            if is_wanted and reference in names:
                mesh.set("filename", names[reference])
            else:
                link.remove(shape)
    return assets, list(left_out.values())
