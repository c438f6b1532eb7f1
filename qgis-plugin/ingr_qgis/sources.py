"""A file's name as a layer's source, and as a project keeps it."""

from __future__ import annotations

import os
import re
from typing import Any
from urllib.parse import quote, unquote

from qgis.core import QgsMapLayer, QgsProject

from . import native

PREFIX = "/vsiingr/"
GRAY = "BILEVEL=GRAY"
# Hides a source from QGIS, which would take it for a path and make that relative.
HIDDEN = "vsiingr:"
# In a project, it parts the file's own path, relative if the project wants, from the options.
MARK = "|vsiingr="
VIEW = re.compile(r"/vsiingr/(?:\{([^}/]*=[^}/]*)\}/)?(.*)", re.DOTALL)


def view_of(path: str, options: str) -> str:
    return f"{PREFIX}{{{options}}}/{path}" if options else PREFIX + path


def sources_for(path: str) -> list[str]:
    """The sources that show a file's pages; none if it is not ours."""
    place = os.path.abspath(path).replace(os.sep, "/")
    return [
        view_of(place, ",".join([f"IMAGE={number}"] * (number > 1) + [GRAY] * is_bilevel))
        for number, is_bilevel in enumerate(native.probe(path), 1)
    ]


def is_gray(source: str) -> bool:
    view = VIEW.fullmatch(source)
    return bool(view and GRAY in (view[1] or "").upper())


def hide(source: str) -> str:
    return HIDDEN + quote(source, safe="") if source.startswith(PREFIX) else source


def save_in_project(layer: QgsMapLayer, element: Any, _document: Any) -> None:
    view = VIEW.fullmatch(layer.source())
    if view:
        kept = f"{QgsProject.instance().writePath(view[2])}{MARK}{view[1] or ''}"
        element.firstChildElement("datasource").firstChild().setNodeValue(kept)


def restore(kept: str) -> str:
    if kept.startswith(HIDDEN):
        return unquote(kept[len(HIDDEN) :])
    path, mark, options = kept.rpartition(MARK)
    return view_of(QgsProject.instance().readPath(path), options) if mark else kept
