"""Builds the program into the wheel. Without Go, the wheel has only the package, which can read recordings."""
from __future__ import annotations

import os
import shutil
import subprocess
from pathlib import Path
from typing import Any, ClassVar

from setuptools import Command, Distribution, setup

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:  # before setuptools 70.1
    from wheel.bdist_wheel import bdist_wheel

REPOSITORY = Path(__file__).resolve().parents[1]
WITH_PROGRAM = bool(shutil.which("go") and (REPOSITORY / "go.mod").exists() and not os.environ.get("VERMIS_NO_PROGRAM"))


class BuildProgram(Command):
    """Takes the place of build_scripts, so that the program is installed as a script is: on the PATH."""

    user_options: ClassVar[list[Any]] = []

    def initialize_options(self) -> None:
        self.build_dir = ""

    def finalize_options(self) -> None:
        self.build_dir = self.get_finalized_command("build").build_scripts

    def get_source_files(self) -> list[str]:
        return []

    def run(self) -> None:
        shutil.rmtree(self.build_dir, ignore_errors=True)  # which may hold a program for another system
        command = ["go", "build", "-trimpath", "-buildvcs=false", "-ldflags=-s -w",
                   "-o", os.path.abspath(self.build_dir) + os.sep, "./cmd/vermis"]
        if subprocess.run(command, cwd=REPOSITORY, env={**os.environ, "CGO_ENABLED": "0"}, check=False).returncode:
            raise SystemExit("Go could not build the program. To install without it, set VERMIS_NO_PROGRAM=1.")


class WithProgram(Distribution):
    def has_ext_modules(self) -> bool:  # which ties the wheel to this system
        return True


class PlatformWheel(bdist_wheel):
    """A wheel for one system, and for any Python there."""

    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]


if WITH_PROGRAM:
    setup(scripts=["vermis"], distclass=WithProgram,
          cmdclass={"build_scripts": BuildProgram, "bdist_wheel": PlatformWheel})
else:
    setup()
