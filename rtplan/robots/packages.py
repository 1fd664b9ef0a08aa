"""Finds the files that `package://NAME/PATH` names, with or without ROS."""

# Unlike Path's tests, those of os.path answer False for a name that is too long or out of reach.
# ruff: noqa: PTH112, PTH113

import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree

from rtplan.errors import InputError, missing_extra
from rtplan.model.robot import PACKAGE_SCHEME

_FILE_SCHEME = "file://"
_PREFIX_VARIABLES = ("AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH", "CONDA_PREFIX")


def resolve(reference: str, folder: Path) -> Path:
    """The file that a path, `file://` or `package://` names, when written in `folder`."""
    if reference.startswith(_FILE_SCHEME):
        # Not by the book: a host other than this one is the first folder of a relative path.
        paths = _spellings(re.sub("^localhost(?=/)", "", reference.removeprefix(_FILE_SCHEME)))
        return next((folder / p for p in paths if os.path.isfile(folder / p)), folder / paths[0])
    if not reference.startswith(PACKAGE_SCHEME):
        return folder / reference
    package, _, inside = reference.removeprefix(PACKAGE_SCHEME).partition("/")
    inside = inside.lstrip("/")
    roots = [root for root in _candidates(package, folder) if os.path.isdir(root)]
    for path in (root / spelling for root in roots for spelling in _spellings(inside)):
        if os.path.isfile(path):
            return path
    if roots:
        raise InputError(f"the package at {roots[0]} has no file {inside!r}", file=reference)
    if package == "example-robot-data":
        raise missing_extra(reference, "g1")
    cause = f"found no package {package!r}; add the folder that holds it to ROS_PACKAGE_PATH"
    raise InputError(cause, file=reference)


def _spellings(address: str) -> tuple[str, str]:
    """`%20` in an address is a space, unless the writer did not know that."""
    return unquote(address), address


def _candidates(package: str, folder: Path) -> Iterator[Path]:
    """Where the package may be, the nearest first."""
    for parent in (folder, *folder.parents):
        if _declared_name(parent) == package:
            yield parent
        yield parent / package
    for entry in _listed("ROS_PACKAGE_PATH"):
        if package in (entry.name, _declared_name(entry)):
            yield entry
        yield entry / package
    prefixes = [prefix for variable in _PREFIX_VARIABLES for prefix in _listed(variable)]
    # Robotics packages from PyPI keep a prefix of their own among the Python modules.
    prefixes += [Path(sys.prefix), *(Path(entry, "cmeel.prefix") for entry in sys.path)]
    for prefix in prefixes:
        yield prefix / "share" / package


def _listed(variable: str) -> list[Path]:
    return [Path(entry) for entry in os.environ.get(variable, "").split(os.pathsep) if entry]


def _declared_name(folder: Path) -> str | None:
    """A checkout's folder often has another name than its package."""
    try:
        return ElementTree.parse(folder / "package.xml").findtext("name", "").strip()
    except (OSError, ElementTree.ParseError):
        return None
