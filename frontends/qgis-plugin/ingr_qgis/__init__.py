"""Intergraph rasters in QGIS, through the file system /vsiingr/."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    from . import native
    from .messages import UnavailablePlugin

    try:
        native.register()
    except OSError as error:
        return UnavailablePlugin(iface, str(error))

    from .plugin import Plugin

    return Plugin(iface)


def serverClassFactory(_server: Any) -> Any:
    return enable()


def enable() -> Any:
    """For scripts that have no QGIS window: lets projects with our layers be read and written.

    Returns a context manager, whose end takes that back.
    """
    from . import native, storing

    native.register()
    return storing.Hooks()
