"""Finds the sheets in a folder or a zip."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from typing import Callable

from osgeo import gdal

from .origins import Origin, pages_of
from .sheets import Sheet, quietly, sheet_of

# Is told how many files are done, and how many are known. It may raise, to cancel.
Progress = Callable[[int, int], None]


def is_zip(path: str) -> bool:
    return path.lower().endswith(".zip") and os.path.isfile(path)


def natural_order(path: str) -> list[str | int]:
    """Sheet 2 comes before sheet 10."""
    parts = re.split(r"([0-9]+)", path.lower())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def files_in(folder: str) -> Iterator[str]:
    """With those of its subfolders."""
    if is_zip(folder):
        names = None
        with quietly():
            names = gdal.ReadDirRecursive(f"/vsizip/{folder}")
        yield from (f"/vsizip/{folder}/{name}" for name in names or [] if not name.endswith("/"))
        return
    for parent, _, names in os.walk(folder):
        for name in names:
            path = os.path.join(parent, name).replace(os.sep, "/")
            if is_zip(path):
                yield from files_in(path)
            elif os.path.isfile(path):
                yield path


def sheets_in(folder: str, progress: Progress = lambda done, count: None) -> dict[Origin, Sheet]:
    """Every page that opens. The message bar names the others."""
    paths = []
    for path in files_in(folder):
        paths.append(path)
        progress(0, len(paths))
    found = {}
    for done, path in enumerate(sorted(paths, key=natural_order)):
        progress(done, len(paths))
        for page in pages_of(path):
            sheet = sheet_of(page)
            if sheet:
                found[page] = sheet
    return found
