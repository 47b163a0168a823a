"""Stands in for the package in python/, for those who have this older folder on their PYTHONPATH."""
import importlib.util
import sys
from pathlib import Path

_home = Path(__file__).resolve().parents[3] / "python" / "vermis"
_spec = importlib.util.spec_from_file_location(__name__, _home / "__init__.py")
assert _spec and _spec.loader
# An import gives whatever is in sys.modules when the file has run.
sys.modules[__name__] = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(sys.modules[__name__])
