"""Builds the compiled core ahead of time. The project's metadata is in pyproject.toml.

RTPLAN_CHECKED=1 makes the build that CI also tests: bounds checks on, warnings as errors.
"""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("RTPLAN_CHECKED") == "1"
FLAGS = ["-O2", "-g0", *(["-Wall", "-Wextra", "-Werror"] if CHECKED else [])]

core = [
    Extension(f"rtplan._core.{path.stem}", [path.as_posix()], extra_compile_args=FLAGS)
    for path in sorted(Path("rtplan/_core").glob("*.pyx"))
]
# Cython's memoryview support, generated and compiled once instead of inside every module.
SUPPORT = "rtplan._core._support"
support = Extension(SUPPORT, ["rtplan/_core/_support.c"], extra_compile_args=FLAGS)

# Separate folders, so that neither kind of build reuses the other's objects.
build = "build/checked" if CHECKED else "build/release"

setup(
    ext_modules=cythonize(
        [*core, support],
        shared_utility_qualified_name=SUPPORT,
        build_dir=f"{build}/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "show_performance_hints": not CHECKED,
        },
    ),
    options={"build": {"build_base": build}, "build_ext": {"parallel": os.cpu_count()}},
)
