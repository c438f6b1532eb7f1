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
LIBRARY_NAME = {"win32": "ingr.dll", "darwin": "libingr.1.dylib"}.get(sys.platform, "libingr.so.1")
MAX_UINT32 = 2**32 - 1
MAX_CACHE_BYTES = 2**63

library = c.CDLL(str(FOLDER / LIBRARY_NAME))
for _name in "ingr_last_error", "ingr_status_name", "ingr_version":
    getattr(library, _name).restype = c.c_char_p


def decoded(data: bytes) -> str:
    return data.decode(errors="replace")


def version() -> str:
    return decoded(library.ingr_version())


def path_bytes(path: str | bytes | os.PathLike[str]) -> bytes:
    data = os.fsencode(path)
    if b"\0" in data:
        raise ValueError("a path cannot hold a null character")
    return data


def code_of(name: str, value: T, codes: dict[T, int]) -> int:
    if value not in codes:
        raise ValueError(f"{name} is one of {list(codes)}, not {value!r}")
    return codes[value]


def whole_number(name: str, value: float, maximum: int = MAX_UINT32) -> int:
    """Checks a number for the library, since ctypes would wrap one that does not fit."""
    if not 0 <= value <= maximum or value != int(value):
        raise ValueError(f"{name} cannot be {value}")
    return int(value)


def set_cache_limit(limit: int) -> None:
    """Bounds the bytes of decoded pixels that all open files keep; 0 is the default, 256 MiB."""
    limit = whole_number("the limit", limit, MAX_CACHE_BYTES)
    library.ingr_set_cache_limit(c.c_uint64(limit))


def is_our_format(head: bytes) -> bool:
    """Whether a file that starts with these bytes is INGR, RLA or Img."""
    return bool(library.ingr_identify(head, c.c_size_t(len(head))))


def depth_of_caller() -> int:
    """The stack level at which a warning names the user's own line."""
    frame: FrameType | None = sys._getframe(1)
    depth = 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
        depth += 1
    return depth


def warn(message: str) -> None:
    warnings.warn(message, FileWarning, stacklevel=depth_of_caller())


class Caller:
    """Makes the library's calls about one file, and raises their errors.

    A callback cannot raise through C, and a warning may be set to raise. So warnings, and the
    exceptions of a file object, are held until the call has returned.
    """

    def __init__(self) -> None:
        # The callback holds the list and not `self`, which would make a reference cycle.
        pending: list[str] = []
        self.pending_warnings = pending
        self.on_warning = WarningFunction(lambda _, message: pending.append(decoded(message)))
        self.read_failures: list[BaseException] = []
        # Callbacks that must live as long as the file.
        self.kept_alive: list[object] = []

    def __call__(self, name: str, *arguments: Any) -> None:
        """Calls the function of that name. Structs are passed by pointer."""
        passed = (c.byref(item) if isinstance(item, c.Structure) else item for item in arguments)
        status = getattr(library, name)(*passed)
        message = decoded(library.ingr_last_error()) if status else ""
        cause = self.read_failures[-1] if self.read_failures else None
        self.read_failures.clear()
        if cause and not isinstance(cause, Exception):
            # Such as an interrupt from the keyboard.
            raise cause
        self.flush_warnings()
        if status:
            status_name = decoded(library.ingr_status_name(status))
            raise error_of(status_name, message) from cause

    def flush_warnings(self) -> None:
        # Another thread may empty the list between a test of its length and a pop.
        while True:
            try:
                message = self.pending_warnings.pop(0)
            except IndexError:
                return
            warn(message)
