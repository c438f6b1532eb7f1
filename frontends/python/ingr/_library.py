"""Loads the C library, and turns its errors and warnings into Python's."""

from __future__ import annotations

import ctypes as c
import os
import sys
import warnings
from pathlib import Path
from types import FrameType
from typing import Any, TypeVar

from ._errors import FileWarning, error_of
from ._structs import WarningFunction

T = TypeVar("T")
FOLDER = Path(__file__).parent
# By the codes of INGR_SAMPLE_*; the second is a bit in a byte.
SAMPLE_TYPES = ("u1", "u1", "u2", "i2", "u4", "i4", "f4", "f8", "c8", "c16")
BIT = 1

library = c.CDLL(str(FOLDER / ("ingr.dll" if os.name == "nt" else "libingr.so.1")))
for _name in "ingr_last_error", "ingr_status_name", "ingr_version":
    getattr(library, _name).restype = c.c_char_p


def text(data: bytes) -> str:
    return data.decode(errors="replace")


def version() -> str:
    return text(library.ingr_version())


def path_bytes(path: str | bytes | os.PathLike[str]) -> bytes:
    data = os.fsencode(path)
    if b"\0" in data:
        raise ValueError("a path cannot hold a null character")
    return data


def code_of(name: str, value: T, codes: dict[T, int]) -> int:
    if value not in codes:
        raise ValueError(f"{name} is one of {list(codes)}, not {value!r}")
    return codes[value]


def whole(name: str, value: float, most: int = 2**32 - 1) -> int:
    """ctypes would wrap a number that does not fit."""
    if not 0 <= value <= most or value != int(value):
        raise ValueError(f"{name} cannot be {value}")
    return int(value)


def set_cache_limit(limit: int) -> None:
    """Bounds the bytes of decoded pixels that all open files keep; 0 is the default, 256 MiB."""
    library.ingr_set_cache_limit(c.c_uint64(whole("the limit", limit, 2**63)))


def depth_of_caller() -> int:
    """The stack level at which a warning names the user's own line."""
    frame: FrameType | None = sys._getframe(1)
    depth = 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
        depth += 1
    return depth


class Caller:
    """Makes the calls about one file. Its warnings wait, since a callback cannot raise."""

    def __init__(self) -> None:
        waiting: list[str] = []
        self.waiting = waiting
        # What a file object has raised, and callbacks that must live as long as the file.
        self.failures: list[BaseException] = []
        self.kept: list[object] = []
        self.on_warning = WarningFunction(lambda _, message: waiting.append(text(message)))

    def __call__(self, name: str, *arguments: Any) -> None:
        passed = (c.byref(item) if isinstance(item, c.Structure) else item for item in arguments)
        status = getattr(library, name)(*passed)
        message = text(library.ingr_last_error()) if status else ""
        cause = self.failures[-1] if self.failures else None
        self.failures.clear()
        if cause and not isinstance(cause, Exception):
            # Such as an interrupt from the keyboard.
            raise cause
        self.warn()
        if status:
            raise error_of(text(library.ingr_status_name(status)), message) from cause

    def warn(self) -> None:
        while True:
            try:
                message = self.waiting.pop(0)
            except IndexError:
                return
            warnings.warn(message, FileWarning, stacklevel=depth_of_caller())
