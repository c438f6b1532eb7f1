"""Loads the C library, and turns its errors and warnings into Python's."""

from __future__ import annotations

import ctypes as c
import os
import warnings
from pathlib import Path
from typing import Any, TypeVar

from ._structs import WarningFunction

T = TypeVar("T")
FOLDER = Path(__file__).parent
# By the codes of INGR_SAMPLE_*; the second is a bit in a byte.
SAMPLE_TYPES = ("u1", "u1", "u2", "i2", "u4", "i4", "f4", "f8", "c8", "c16")
BIT = 1

library = c.CDLL(str(FOLDER / ("ingr.dll" if os.name == "nt" else "libingr.so.1")))
for _name in "ingr_last_error", "ingr_status_name", "ingr_version":
    getattr(library, _name).restype = c.c_char_p


class Error(Exception):
    """Names the file and the cause. `status` is the C API's, such as "INGR_ERROR_MALFORMED"."""

    status = ""


class FileWarning(UserWarning):
    """Something odd about a file, which was tolerated."""


def text(data: bytes) -> str:
    return data.decode(errors="replace")


def version() -> str:
    return text(library.ingr_version())


def path_bytes(path: str | os.PathLike[str]) -> bytes:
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


class Caller:
    """Makes the calls about one file. Its warnings wait, since a callback cannot raise."""

    def __init__(self) -> None:
        waiting: list[str] = []
        self.waiting = waiting
        self.on_warning = WarningFunction(lambda _, message: waiting.append(text(message)))

    def __call__(self, name: str, *arguments: Any) -> None:
        passed = (c.byref(item) if isinstance(item, c.Structure) else item for item in arguments)
        status = getattr(library, name)(*passed)
        error = Error(text(library.ingr_last_error())) if status else None
        self.warn()
        if error:
            error.status = text(library.ingr_status_name(status))
            raise error

    def warn(self) -> None:
        while True:
            try:
                message = self.waiting.pop(0)
            except IndexError:
                return
            warnings.warn(message, FileWarning, stacklevel=4)
