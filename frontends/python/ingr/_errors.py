"""What the package raises and warns with."""

from __future__ import annotations

import errno
import os
import re

if os.name == "nt":
    # No such file, no such folder, and no such drive.
    MISSING_CODES = {2, 3, 15}
    # Access denied, and locked by another program.
    DENIED_CODES = {5, 32}
else:
    MISSING_CODES = {errno.ENOENT}
    DENIED_CODES = {errno.EACCES, errno.EPERM}


class Error(Exception):
    """Names the file and the cause. `status` is the C API's, such as "INGR_ERROR_MALFORMED"."""

    status = ""


class MissingFileError(Error, FileNotFoundError):
    errno = errno.ENOENT


class AccessError(Error, PermissionError):
    errno = errno.EACCES


class FileWarning(UserWarning):
    """Something odd about a file, which was tolerated."""


def error_class(status: str, message: str) -> type[Error]:
    """The library gives the system's error code only at the end of its message."""
    os_error = re.search(r"\(os error (\d+)\)$", message)
    if status != "INGR_ERROR_IO" or not os_error:
        return Error
    code = int(os_error[1])
    if code in MISSING_CODES:
        return MissingFileError
    if code in DENIED_CODES:
        return AccessError
    return Error


def error_of(status: str, message: str) -> Error:
    error = error_class(status, message)(message)
    error.status = status
    return error
