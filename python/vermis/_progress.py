"""A progress bar for terminals and notebooks."""
from __future__ import annotations

import contextlib
import sys
import time
from collections.abc import Iterator

from ._program import Progress

PATIENCE = 0.5  # s, before a bar appears
WIDTH = 20


class Bar:
    def __init__(self) -> None:
        self._start = time.monotonic()
        self._first: tuple[float, int] | None = None  # the time and the count at which work was first seen
        self._shown = 0  # characters

    def __call__(self, done: int, total: int, doing: str) -> None:
        now, left = time.monotonic(), ""
        if done and self._first is None:
            self._first = now, done
        if self._first and done > self._first[1]:
            left = f", {(now - self._first[0]) * (total - done) / (done - self._first[1]):.0f} s left"
        if now - self._start >= PATIENCE:
            share, words = done / max(total, 1), "".join(filter(str.isprintable, doing))[:40]
            self._show(f"[{'#' * int(WIDTH * share):{WIDTH}}] {share:.0%}{left}: {words}")

    def _show(self, line: str) -> None:
        print(f"\r{line:{self._shown}}", end="", file=sys.stderr, flush=True)
        self._shown = len(line)

    def clear(self) -> None:
        if self._shown:
            self._show("")
            print("\r", end="", file=sys.stderr, flush=True)


@contextlib.contextmanager
def showing(choice: bool | Progress | None) -> Iterator[Progress | None]:
    """Without a choice there is a bar wherever someone is likely to watch."""
    if choice is None:
        choice = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
    if callable(choice) or not choice:
        yield choice or None
        return
    bar = Bar()
    try:
        yield bar
    finally:
        bar.clear()
