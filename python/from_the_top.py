"""A build backend for the top of the repository: that of setuptools, run in this folder."""
from __future__ import annotations

import os
from typing import Any

from setuptools import build_meta


def __getattr__(hook: str) -> Any:
    function = getattr(build_meta, hook)
    if callable(function):
        os.chdir(os.path.dirname(os.path.abspath(__file__)))
    return function
