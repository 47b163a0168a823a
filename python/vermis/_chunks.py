"""The framing of a recording: msgpack maps that begin with their size and end with their checksum."""
from __future__ import annotations

import os
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, BinaryIO

import msgpack

SIZE_KEY = b"\xa4size\xce"
HEAD_BYTES, TAIL_BYTES, LARGEST = 13, 11, 64 << 20


class RecordingError(ValueError):
    """The file is not a recording that this release can read."""


class DamagedError(RecordingError):
    """Part of the file failed its checks."""


class IncompleteWarning(UserWarning):
    """The recording lacks something: the run was cut short or failed, or damaged chunks were skipped."""


@dataclass(frozen=True)
class Fault:
    """A stretch of the file that is no whole chunk."""

    offset: int
    cut: bool  # the file ends before the chunk does


def read(file: BinaryIO, offset: int) -> dict[str, Any] | Fault:
    file.seek(offset)
    head = file.read(HEAD_BYTES)
    if len(head) < HEAD_BYTES:
        return Fault(offset, True)
    size = int.from_bytes(head[-4:], "big")
    if head[0] != 0xDE or head[3:-4] != SIZE_KEY or not HEAD_BYTES + TAIL_BYTES <= size <= LARGEST:
        return Fault(offset, False)
    data = head + file.read(size - HEAD_BYTES)
    if len(data) < size or zlib.crc32(memoryview(data)[:-4]) != int.from_bytes(data[-4:], "big"):
        return Fault(offset, len(data) < size)
    try:
        record: dict[str, Any] = msgpack.unpackb(data)
    except (ValueError, TypeError, msgpack.UnpackException):
        return Fault(offset, False)
    return record if "kind" in record and record["size"] == size else Fault(offset, False)


def _next_whole(file: BinaryIO, offset: int, end: int) -> int:
    offset += 3
    while offset + HEAD_BYTES < end:
        file.seek(offset)
        block = file.read(1 << 16)
        found = block.find(SIZE_KEY)
        if found >= 0 and not isinstance(read(file, offset + found - 3), Fault):
            return offset + found - 3
        offset += found + 1 if found >= 0 else max(1, len(block) - len(SIZE_KEY))
    return end


def scan(file: BinaryIO) -> Iterator[tuple[int, dict[str, Any] | Fault]]:
    """Yield each chunk with its offset. After a fault, go on with the next whole chunk."""
    offset, end = 0, os.fstat(file.fileno()).st_size
    while offset < end:
        record = read(file, offset)
        if isinstance(record, Fault):
            following = _next_whole(file, offset + 1, end)
            yield offset, Fault(offset, record.cut and following == end)
            offset = following
        else:
            yield offset, record
            offset += record["size"]
