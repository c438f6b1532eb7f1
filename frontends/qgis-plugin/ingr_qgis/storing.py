"""How projects and layer definitions store our layers.

They hold the origin: a path, with options behind it. QGIS makes that path relative and absolute by
itself, and so by the right folder for an embedded group, a second project or a server. But a plugin
sees it only while it is still relative. We then put a prefix in front, which QGIS keeps. When GDAL
opens that link, we get the absolute path, and answer with a VRT.
"""

from __future__ import annotations

import ctypes
import functools
import html
import os
import traceback
from typing import Any, Callable

from osgeo import gdal
from qgis.core import QgsMessageLog, QgsPathResolver, QgsProject
from qgis.PyQt.QtCore import QFileInfo

from . import native, uris
from .messages import TITLE
from .origins import (
    EXCLUSIVE_EXTENSIONS,
    OPTION_MARK,
    PREFIX,
    SALVAGE,
    Origin,
    is_absolute,
    link_prefix,
    pages_of,
)


def never_raising(hook: Callable[[str], str]) -> Callable[[str], str]:
    """An exception in a hook crashes QGIS. The text stays as it is instead."""

    def guarded(text: str) -> str:
        try:
            return hook(text)
        except Exception:
            log_failure()
            return text

    return guarded


def log_failure() -> None:
    QgsMessageLog.logMessage(html.escape(traceback.format_exc()), TITLE)


@never_raising
def store(uri: str) -> str:
    origin = uris.origin_of(uri)
    if not origin:
        return uri
    # QGIS compares with the project's real folder, and cannot find this one's through the options.
    given_folder = QFileInfo(origin.path).path()
    folder = QFileInfo(given_folder).canonicalFilePath()
    name = QFileInfo(origin.path).fileName()
    path = f"{folder.rstrip('/')}/{name}" if folder and name else origin.path
    return Origin(path, origin.options).stored


def is_for_us(stored: str, origin: Origin) -> bool:
    """Decides whether a stored path is one of our layers.

    What this plugin wrote is ours. A plain path, as the former driver's projects have, is left to
    an INGR driver if there is one. Otherwise it is ours if its file is, unless that is remote.
    """
    if OPTION_MARK + SALVAGE in stored or Origin.from_version_1_1(stored):
        return True
    if gdal.GetDriverByName("INGR") or origin.is_remote:
        return False
    if is_absolute(origin.path):
        return bool(native.probe(origin.path))
    if not origin.path.startswith((".", "/vsizip/.")):
        return False
    # The folder is not known yet, but is mostly the main project's. Other formats share endings.
    guess = os.path.join(QgsProject.instance().absolutePath(), origin.path)
    return origin.path.lower().endswith(EXCLUSIVE_EXTENSIONS) or bool(native.probe(guess))


@functools.lru_cache(maxsize=None)
def keeps_prefixes() -> bool:
    """Whether QGIS keeps a link's prefix while it makes the path absolute.

    An older QGIS does not. It calls `restore` a second time instead, with the absolute path.
    """
    return not QgsPathResolver("/a/b.qgs").readPath("/vsiany/./c").endswith("/./c")


def target_of(name: str) -> str | None:
    """The VRT for a link. `name` is what follows the prefix."""
    origin = Origin.from_link(link_prefix() + name)
    # GDAL looks for side files too.
    if not origin or not (origin.is_derived or pages_of(origin.path)):
        return None
    return uris.recent_vrt(origin)


def follow_link(name: bytes, buffer: int, size: int) -> bool:
    """The library calls this, to have the link's target put into a buffer of `size` bytes."""
    try:
        target = target_of(os.fsdecode(name))
        path = os.fsencode(target or "")
    except Exception:
        log_failure()
        return False
    if not 0 < len(path) < size:
        return False
    ctypes.memmove(buffer, path + b"\0", len(path) + 1)
    return True


Follower = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_char_p, ctypes.c_void_p, ctypes.c_size_t)
FOLLOWER = Follower(follow_link)


@never_raising
def restore(stored: str) -> str:
    if stored.startswith((PREFIX, link_prefix())):
        return stored
    origin = Origin.from_stored(stored)
    if not is_for_us(stored, origin):
        return stored
    if is_absolute(origin.path) or origin.is_remote:
        return uris.uri_of(origin) or origin.stored
    if not keeps_prefixes():
        return origin.stored
    native.follow_links(link_prefix(), FOLLOWER)
    return origin.link


class Hooks:
    """While this is open, QGIS stores and restores our layers."""

    def __init__(self) -> None:
        self.writer = QgsPathResolver.setPathWriter(store)
        self.reader = QgsPathResolver.setPathPreprocessor(restore)

    def __enter__(self) -> Hooks:
        return self

    def __exit__(self, *_: Any) -> None:
        native.follow_links(link_prefix(), None)
        QgsPathResolver.removePathWriter(self.writer)
        QgsPathResolver.removePathPreprocessor(self.reader)
