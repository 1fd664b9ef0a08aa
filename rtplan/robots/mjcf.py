"""An MJCF as a MuJoCo spec, with only the meshes that are wanted or that give a body its mass."""

import math
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import mujoco

from rtplan.errors import InputError
from rtplan.files.reading import NO_SUCH_FILE
from rtplan.robots.markup import read_xml
from rtplan.robots.meshes import Meshes, stripped
from rtplan.robots.packages import resolve
from rtplan.robots.scenery import set_free


def mjcf_spec(path: Path, meshes: Meshes) -> tuple[mujoco.MjSpec, list[str]]:
    """Also says why each wanted mesh that is left out could not be read."""
    spec = mujoco.MjSpec.from_file(str(path))
    set_free(spec)
    for compiler in (spec.compiler, *(body.compiler for body in spec.bodies)):
        compiler.fusestatic = compiler.discardvisual = False
    unreadable = _locate_meshes(spec, path)
    paired = {name for pair in spec.pairs for name in (pair.geomname1, pair.geomname2)}
    wrapped = {wrap.target.name for tendon in spec.tendons for wrap in tendon.path if wrap.target}
    left_out: dict[str, str] = {}
    for geom in spec.geoms:
        if not geom.meshname:
            continue
        is_visual = not (geom.contype or geom.conaffinity)
        is_needed = _gives_mass(geom) or geom.name in paired | wrapped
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


def _locate_meshes(spec: mujoco.MjSpec, model: Path) -> dict[str, str]:
    """Makes the meshes' paths absolute. Returns why each that is missing is, by name."""
    folders = sorted(_attached_folders(model, model.parent), key=lambda each: -len(each[0]))
    unreadable = {}
    for mesh in spec.meshes:
        if not mesh.file:
            continue
        mesh.name = mesh.name or Path(mesh.file).stem
        file = stripped(mesh.file) if spec.strippath else mesh.file
        own = [folder for prefix, folder in folders if mesh.name.startswith(prefix)]
        try:
            paths = [resolve(file, each / mesh.compiler.meshdir) for each in (*own, model.parent)]
            path = next((path for path in paths if path.is_file()), None)
            if path is None:
                raise InputError(NO_SUCH_FILE, file=str(paths[0]))
            mesh.file = str(path)
        except InputError as error:
            unreadable[mesh.name] = str(error)
    spec.strippath = False
    return unreadable


def _attached_folders(file: Path, folder: Path) -> Iterator[tuple[str, Path]]:
    """The prefix and the folder of each attached model, which the spec does not tell. `folder` is
    that of the model which `file` is, or is included in."""
    files, roots = [file], []
    for each in files:
        try:
            roots.append(read_xml(each))
        except InputError:  # MuJoCo has read it, so it is in another format or only loosely XML.
            roots.append(Element("mujoco"))
        files += [
            _named_in(each, folder, part.get("file", "")) for part in roots[-1].iter("include")
        ]
    models = {
        model.get("name"): _named_in(each, folder, model.get("file", ""))
        for each, root in zip(files, roots, strict=True)
        for model in root.iter("model")
    }
    for attach in (attach for root in roots for attach in root.iter("attach")):
        prefix, name = attach.get("prefix", ""), attach.get("model")
        # A model without a `name` goes by the one in its own file.
        for child in (path for key, path in models.items() if key in (name, None)):
            yield prefix, child.parent
            for inner, place in _attached_folders(child, child.parent):
                yield prefix + inner, place


def _named_in(file: Path, folder: Path, name: str) -> Path:
    return folder / name if (folder / name).is_file() else file.parent / name


def _gives_mass(geom: mujoco.MjsGeom) -> bool:
    """`mass`, where it is given, overrides `density`."""
    rule, rules = geom.compiler.inertiafromgeom, mujoco.mjtInertiaFromGeom
    low, high = geom.compiler.inertiagrouprange
    has_mass = geom.density if math.isnan(geom.mass) else geom.mass
    if rule == rules.mjINERTIAFROMGEOM_FALSE or not has_mass or not low <= geom.group <= high:
        return False
    return bool(rule == rules.mjINERTIAFROMGEOM_TRUE or not geom.parent.explicitinertial)
