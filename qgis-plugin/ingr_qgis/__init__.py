"""Intergraph rasters in QGIS, through the file system /vsiingr/."""

from typing import Any


def classFactory(iface: Any) -> Any:
    from .plugin import Plugin

    return Plugin(iface)
