"""A file's name as a layer's source, and as a project keeps it."""

from __future__ import annotations

import os
import re

from qgis.core import QgsProject

from . import native

PREFIX = "/vsiingr/"
GRAY = "BILEVEL=GRAY"
# In a project the file's own path comes first, so that QGIS can make it relative.
MARK = "|vsiingr="
VIEW = re.compile(r"/vsiingr/(?:\{([^}/]*=[^}/]*)\}/)?(.*)", re.DOTALL)


def view_of(path: str, options: str) -> str:
    return f"{PREFIX}{{{options}}}/{path}" if options else PREFIX + path


def source_for(path: str) -> str | None:
    """The source that shows a file, if it is ours."""
    kind = native.probe(path)
    if kind == native.NOT_OURS:
        return None
    return view_of(
        os.path.abspath(path).replace(os.sep, "/"), GRAY if kind == native.BILEVEL else ""
    )


def is_gray(source: str) -> bool:
    view = VIEW.fullmatch(source)
    return bool(view and GRAY in (view[1] or "").upper())


def to_project(source: str) -> str:
    view = VIEW.fullmatch(source)
    return f"{view[2]}{MARK}{view[1] or ''}" if view else source


def from_project(kept: str) -> str:
    path, mark, options = kept.rpartition(MARK)
    if not mark:
        return kept
    if path.startswith(("./", "../")):
        path = os.path.normpath(os.path.join(QgsProject.instance().absolutePath(), path))
    return view_of(path.replace(os.sep, "/"), options)
