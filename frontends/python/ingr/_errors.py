"""What the package raises and warns with."""

from __future__ import annotations

import errno
import os
import re

# Windows's codes: no such file, folder or drive; access denied, and locked by another program.
MISSING = (2, 3, 15) if os.name == "nt" else (errno.ENOENT,)
DENIED = (5, 32) if os.name == "nt" else (errno.EACCES, errno.EPERM)


class Error(Exception):
    """Names the file and the cause. `status` is the C API's, such as "INGR_ERROR_MALFORMED"."""

    status = ""


class MissingFileError(Error, FileNotFoundError):
    errno = errno.ENOENT


class AccessError(Error, PermissionError):
    errno = errno.EACCES


class FileWarning(UserWarning):
    """Something odd about a file, which was tolerated."""


def error_of(status: str, message: str) -> Error:
    found = re.search(r"\(os error (\d+)\)$", message) if status == "INGR_ERROR_IO" else None
    code = int(found[1]) if found else 0
    kind = MissingFileError if code in MISSING else AccessError if code in DENIED else Error
    error = kind(message)
    error.status = status
    return error
