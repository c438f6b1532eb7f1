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


def files_in_zip(path: str) -> list[str]:
    root = f"/vsizip/{path}"
    names: list[str] = []
    with quietly():
        names = gdal.ReadDirRecursive(root) or []
    return [f"{root}/{name}" for name in names if not name.endswith("/")]


def files_in(folder: str) -> Iterator[str]:
    """With those in its subfolders and zips. The folder may itself be a zip."""
    if is_zip(folder):
        yield from files_in_zip(folder)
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
    sheets = {}
    for done, path in enumerate(sorted(paths, key=natural_order)):
        progress(done, len(paths))
        for page in pages_of(path):
            sheet = sheet_of(page)
            if sheet:
                sheets[page] = sheet
    return sheets
