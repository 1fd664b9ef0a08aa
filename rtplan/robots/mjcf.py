"""An MJCF as a MuJoCo spec, with only the meshes that are wanted or that give a body its mass."""

from pathlib import Path

import mujoco

from rtplan.errors import InputError
from rtplan.files.reading import NO_SUCH_FILE
from rtplan.robots.meshes import Meshes
from rtplan.robots.packages import resolve


def mjcf_spec(path: Path, meshes: Meshes) -> tuple[mujoco.MjSpec, list[str]]:
    """Also says why each wanted mesh that is left out could not be read."""
    spec = mujoco.MjSpec.from_file(str(path))
    spec.compiler.fusestatic = False
    spec.compiler.discardvisual = False
    unreadable = _locate_meshes(spec, path.parent)
    paired = {name for pair in spec.pairs for name in (pair.geomname1, pair.geomname2)}
    left_out: dict[str, str] = {}
    for geom in spec.geoms:
        if not geom.meshname:
            continue
        is_visual = not (geom.contype or geom.conaffinity or geom.name in paired)
        is_needed = _gives_mass(spec, geom) or geom.name in paired
        is_wanted = meshes.wants(geom.parent.name, is_visual=is_visual)
        if cause := unreadable.get(geom.meshname):
            if is_needed:
                raise InputError(f"the body {geom.parent.name!r} needs its mesh: {cause}")
            if is_wanted:
                left_out[geom.meshname] = cause
        if cause or not (is_wanted or is_needed):
            spec.delete(geom)
    used = {geom.meshname for geom in spec.geoms}
    for mesh in spec.meshes:
        if mesh.name not in used:
            spec.delete(mesh)
    return spec, list(left_out.values())


def _locate_meshes(spec: mujoco.MjSpec, folder: Path) -> dict[str, str]:
    """Makes the meshes' paths absolute. Returns why each that is missing is, by name."""
    unreadable = {}
    for mesh in spec.meshes:
        if not mesh.file:
            continue
        mesh.name = mesh.name or Path(mesh.file).stem
        try:
            path = resolve(mesh.file, folder / spec.meshdir)
            if not path.is_file():
                raise InputError(NO_SUCH_FILE, file=str(path))
            mesh.file = str(path)
        except InputError as error:
            unreadable[mesh.name] = str(error)
    return unreadable


def _gives_mass(spec: mujoco.MjSpec, geom: mujoco.MjsGeom) -> bool:
    rule, rules = spec.compiler.inertiafromgeom, mujoco.mjtInertiaFromGeom
    if rule == rules.mjINERTIAFROMGEOM_FALSE or geom.mass == 0 or geom.density == 0:
        return False
    return bool(rule == rules.mjINERTIAFROMGEOM_TRUE or not geom.parent.explicitinertial)
