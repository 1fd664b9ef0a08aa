"""A URDF as a MuJoCo spec, with each link a body of the mass that the file states."""

from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import mujoco
import numpy as np
from numpy.typing import NDArray

from rtplan.errors import InputError
from rtplan.robots.meshes import Meshes, mesh_asset
from rtplan.robots.packages import resolve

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
    for settings in robot.findall("mujoco"):
        robot.remove(settings)
    SubElement(SubElement(robot, "mujoco"), "compiler", _COMPILER)
    spec = mujoco.MjSpec.from_string(tostring(robot, encoding="unicode"), assets=assets)
    for mesh in spec.meshes:
        mesh.inertia = mujoco.mjtMeshInertia.mjMESH_INERTIA_SHELL  # Open surfaces have no volume.
    for body in spec.bodies:
        _make_definite(body.fullinertia)
    return spec, left_out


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
                    name, content = mesh_asset(resolve(reference, folder))
                    names[reference], assets[name] = name, content
                except InputError as error:
                    left_out[reference] = str(error)
            if is_wanted and reference in names:
                mesh.set("filename", names[reference])
            else:
                link.remove(shape)
    return assets, list(left_out.values())
