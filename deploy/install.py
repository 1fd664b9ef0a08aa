"""Installs rtplan from the wheelhouse that this file is in, with no network and no compiler.

It needs neither pip nor ensurepip, and keeps to syntax that an old Python can read, so that it can
tell one which Python is wanted.
"""

import argparse
import json
import os
import platform
import subprocess
import sys
import venv
from pathlib import Path

WHEELHOUSE = Path(__file__).resolve().parent


def mismatch(target: "dict[str, str]") -> str:
    """Why the wheels cannot run here, or nothing."""
    python = ".".join(platform.python_version_tuple()[:2])
    library, glibc = platform.libc_ver()
    if platform.machine() != target["machine"]:
        return f"is for {target['machine']}, and this computer is {platform.machine()}"
    if python != target["python"]:
        return f"is for Python {target['python']}, and this is Python {python}"
    if library != "glibc" or _numbers(glibc) < _numbers(target["glibc"]):
        return f"needs glibc {target['glibc']} or later, and this system has {glibc or 'none'}"
    return ""


def unfit(folder: Path, python: str) -> str:
    """Why an install would harm what is in the folder, or nothing."""
    if not (folder / "pyvenv.cfg").exists():
        # In a folder such as /usr, a pyvenv.cfg would take over the Python that is there.
        harmless = {WHEELHOUSE, folder.resolve() / "lost+found"}
        others = sorted(entry.name for entry in set(folder.resolve().glob("*")) - harmless)
        return f"holds {others[0]!r}, and is no virtual environment" if others else ""
    if not (folder / f"lib/python{python}").is_dir():
        return f"is not an environment of Python {python}"
    return ""


def install(requirement: str, folder: Path) -> None:
    pip = next(WHEELHOUSE.glob("pip-*.whl"), None)
    if pip is None:
        sys.exit(f"{WHEELHOUSE} has no wheel of pip. Copy the whole wheelhouse again")
    # Making it again would reset its settings, such as its use of the system's packages.
    if not (folder / "bin/python").exists():
        venv.create(folder, symlinks=True)
    # pip runs from its own wheel. Reinstalling lets a new build replace one of the same version.
    command = [str(folder / "bin/python"), "-I", str(pip / "pip"), "--isolated", "install", "-q"]
    sources = ["--no-index", "--find-links", str(WHEELHOUSE), "--only-binary", ":all:"]
    options = ["--force-reinstall", "--no-warn-script-location", "--root-user-action", "ignore"]
    unconfigured = {**os.environ, "PIP_CONFIG_FILE": os.devnull}
    if subprocess.call([*command, *sources, *options, requirement], env=unconfigured):
        sys.exit(f"{requirement} was not installed. Is the copy of the wheelhouse whole?")
    if subprocess.call([str(folder / "bin/python"), "-I", "-m", "rtplan", "plan", "walk"]):
        sys.exit(f"{requirement} was installed, but cannot plan")


def main() -> None:
    parser = argparse.ArgumentParser(description="Install rtplan from this wheelhouse.")
    parser.add_argument("folder", type=Path, help="the virtual environment to make or update")
    folder = parser.parse_args().folder.absolute()
    try:
        target = json.loads((WHEELHOUSE / "target.json").read_text(encoding="utf-8"))
    except (OSError, ValueError):
        sys.exit(f"{WHEELHOUSE} is not a whole wheelhouse. `make wheelhouse` builds one")
    reason = mismatch(target)
    if reason:
        sys.exit(f"This wheelhouse {reason}. Nothing was installed")
    try:
        reason = unfit(folder, target["python"])
        if reason:
            sys.exit(f"{folder} {reason}. Name a new folder. Nothing was installed")
        install(target["requirement"], folder)
    except (OSError, ValueError) as error:
        sys.exit(f"Cannot install into {folder}: {error}")
    print(f"Installed {target['requirement']}: {folder / 'bin/rtplan'}")


def _numbers(version: str) -> "list[int]":
    return [int(part) for part in version.split(".")[:2]]


if __name__ == "__main__":
    main()
