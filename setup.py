"""Builds the core and the bridge ahead of time. The project's metadata is in pyproject.toml.

RTPLAN_CHECKED=1 makes the build that CI also tests: bounds checks on, warnings as errors.
RTPLAN_WERROR=1 only makes warnings errors.
"""

import os
import shutil
from pathlib import Path

import pybind11
from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("RTPLAN_CHECKED") == "1"
WERROR = CHECKED or os.environ.get("RTPLAN_WERROR") == "1"
FLAGS = ["-O2", "-g0", *(["-Wall", "-Wextra", "-Werror"] if WERROR else [])]
# The checked build is compiled for one run of the tests, so it should above all compile quickly.
CYTHON_FLAGS = [*FLAGS, *(["-O1"] if CHECKED else [])]
# Separate folders, so that neither kind of build reuses the other's objects.
BUILD = "build/checked" if CHECKED else "build/release"


def files(*patterns: str) -> list[str]:
    return [path.as_posix() for pattern in patterns for path in sorted(Path().glob(pattern))]


BRIDGE_HEADERS = ("firmware_bridge/src/*.h", "firmware_bridge/include/*/*.h")
BRIDGE_FOLDERS = ["firmware_bridge/include", "firmware_bridge/src"]
# An empty RTP_API keeps our copies of the library apart from one that a controller links.
BRIDGE_MACROS = [("_GNU_SOURCE", "1"), ("RTP_API", "")]
# The C that two modules hold.
C_SOURCES = {
    "riccati": files("rtplan/_core/ipm/*.c"),
    "packing": [
        f"firmware_bridge/src/{name}.c"
        for name in ("errors", "sampler", "trajectory", "validation")
    ],
}


def core_module(path: Path) -> Extension:
    """The short loops of the interior-point method want unrolling."""
    solves = path.stem == "riccati"
    headers = "rtplan/_*/*.h", *BRIDGE_HEADERS, *(["rtplan/_core/ipm/*.h"] if solves else [])
    flags = [*FLAGS, "-O3", "-fno-wrapv"] if solves else CYTHON_FLAGS
    return Extension(
        ".".join(path.with_suffix("").parts),
        [path.as_posix(), *C_SOURCES.get(path.stem, ())],
        depends=files(*headers),
        include_dirs=["rtplan/_core", "rtplan/_native", *BRIDGE_FOLDERS],
        define_macros=BRIDGE_MACROS,
        extra_compile_args=[*flags, "-fvisibility=hidden"],
    )


core = [core_module(path) for path in sorted(Path("rtplan").glob("*/*.pyx"))]
# Cython's memoryview support, generated and compiled once instead of inside every module.
SUPPORT = "rtplan._core._support"
support = Extension(SUPPORT, ["rtplan/_core/_support.c"], extra_compile_args=CYTHON_FLAGS)

# pip puts these headers in a new place for each build, which would defeat a compiler cache.
pybind11_headers = shutil.copytree(pybind11.get_include(), "build/pybind11", dirs_exist_ok=True)
bridge = Extension(
    "rtplan._bridge",
    files("bindings/*.cpp", "firmware_bridge/src/*.c"),
    depends=files("bindings/*.hpp", *BRIDGE_HEADERS),
    include_dirs=BRIDGE_FOLDERS,
    define_macros=BRIDGE_MACROS,
    extra_compile_args=[*FLAGS, "-fvisibility=hidden", "-isystem", pybind11_headers],
    libraries=["m", "rt"],
    language="c++",
)

compiled = cythonize(
    [*core, support],
    shared_utility_qualified_name=SUPPORT,
    build_dir=f"{BUILD}/cython",
    nthreads=os.cpu_count(),
    compiler_directives={
        "language_level": 3,
        "boundscheck": CHECKED,
        "initializedcheck": CHECKED,
        "wraparound": False,
        "cdivision": True,
        "show_performance_hints": not CHECKED,
    },
)

setup(
    ext_modules=[bridge, *compiled],  # the slowest first
    options={"build": {"build_base": BUILD}, "build_ext": {"parallel": os.cpu_count()}},
)
