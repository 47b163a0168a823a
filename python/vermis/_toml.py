"""Scenarios as TOML text."""
from __future__ import annotations

import json
import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._program import ScenarioError

WIDTH = 100


def key(name: Any) -> str:
    return name if isinstance(name, str) and re.fullmatch(r"[A-Za-z0-9_-]+", name) else value(str(name))


def value(item: Any) -> str:
    """Write a value on one line. The None of a table leaves its key out."""
    if isinstance(item, (np.ndarray, np.generic)):
        item = item.tolist()
    if isinstance(item, bool):
        return str(item).lower()
    if isinstance(item, (int, float)):
        return repr(item)
    if isinstance(item, (str, os.PathLike)):
        return json.dumps(os.fspath(item), ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(item, Mapping):
        return "{ " + ", ".join(f"{key(k)} = {value(v)}" for k, v in item.items() if v is not None) + " }"
    if isinstance(item, (list, tuple, range)):
        return "[" + ", ".join(map(value, item)) + "]"
    raise ScenarioError(f"a scenario cannot hold {item!r:.60}; it takes numbers, text, lists, dicts and arrays")


def document(table: Mapping[str, Any], path: tuple[str, ...] = ()) -> str:
    """Write a table, with a heading for each inner one that is a section or would make a long line."""
    lines, sections = [], []
    for name, item in table.items():
        if item is None:
            continue
        inner, line = (*path, key(name)), f"{key(name)} = {value(item)}"
        if isinstance(item, Mapping) and (len(path) < 2 or len(line) > WIDTH):
            sections.append(_section(f"[{'.'.join(inner)}]", item, inner))
        elif not path and isinstance(item, list) and item and all(isinstance(each, Mapping) for each in item):
            sections += [f"\n[[{inner[0]}]]\n" + document(each, inner) for each in item]
        elif isinstance(item, str) and "\n" in item and re.fullmatch(r"[\n -!#-\[\]-~]*", item):
            lines.append(f'{key(name)} = """\n{item}"""\n')
        else:
            lines.append(line + "\n")
    return "".join(lines + sections)


def _section(heading: str, table: Mapping[str, Any], path: tuple[str, ...]) -> str:
    body = document(table, path)
    return body if body.startswith("\n") else f"\n{heading}\n{body}"
