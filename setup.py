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


def core_module(path: Path) -> Extension:
    """`riccati` also holds the interior-point method, whose short loops want unrolling."""
    solves = path.stem == "riccati"
    return Extension(
        ".".join(path.with_suffix("").parts),
        [path.as_posix(), *(files("rtplan/_core/ipm/*.c") if solves else [])],
        depends=files("rtplan/_core/rows.h", *(["rtplan/_core/ipm/*.h"] if solves else [])),
        include_dirs=["rtplan/_core"],
        extra_compile_args=[*FLAGS, "-O3", "-fno-wrapv"] if solves else CYTHON_FLAGS,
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
    depends=files("bindings/*.hpp", "firmware_bridge/src/*.h", "firmware_bridge/include/*/*.h"),
    include_dirs=["firmware_bridge/include"],
    # An empty RTP_API keeps this copy of the library apart from one that a controller links.
    define_macros=[("_GNU_SOURCE", "1"), ("RTP_API", "")],
    extra_compile_args=[*FLAGS, "-fvisibility=hidden", "-isystem", pybind11_headers],
    libraries=["m", "rt"],
    language="c++",
)

compiled = cythonize(
    [*core, support],
    shared_utility_qualified_name=SUPPORT,
    build_dir=f"{BUILD}/cython",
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
