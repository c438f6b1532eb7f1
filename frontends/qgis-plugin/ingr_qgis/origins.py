"""What a layer shows: a file or a folder, and options."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from urllib.parse import unquote

from osgeo import gdal

from . import native

PREFIX = "/vsiingr/"
VIEW = re.compile(r"/vsiingr/(?:\{([^}/]*=[^}/]*)\}/)?(.*)", re.DOTALL)
# How QGIS puts an option for GDAL behind a path.
MARK = "|option:"
# How version 1.1 stored a source: in a layer definition, and in a project.
QUOTED = "vsiingr:"
EARLIER_MARK = "|vsiingr="
ZIP = "/vsizip/"
# In a link, it stands for that prefix, since QGIS keeps only one.
IN_ZIP = "ZIP=YES"
GRAY = "BILEVEL=GRAY"
# Every layer shows what is sound of a damaged sheet.
SALVAGE = "SALVAGE=YES"
EXTENSIONS = "cit tg4 cot rle crl c29 t29 t27 cmp ctc ctb rgb grd mpf rla rpf".split()
# Those that no other format uses. Such a file is ours even if it does not open.
OWN_EXTENSIONS = (".cit", ".tg4", ".cot", ".c29", ".t29", ".t27")


def link_prefix() -> str:
    """Each copy of the library has its own."""
    return f"/vsiingr-{native.running_folder().name}{{"


def is_absolute(path: str) -> bool:
    """On any system, and also in a zip."""
    return bool(re.match(r"(/vsizip/)?(?!/vsi)([A-Za-z]:)?[/\\]", path))


@dataclass(frozen=True)
class Origin:
    path: str
    # Those of /vsiingr/, or the plugin's own MOSAIC or REFERENCE, each as NAME=VALUE.
    options: tuple[str, ...] = ()

    @classmethod
    def of(cls, path: str, options: list[str]) -> Origin:
        return cls(path, tuple(own for own in options if own not in ("", SALVAGE)))

    @classmethod
    def of_view(cls, source: str) -> Origin | None:
        view = VIEW.fullmatch(source)
        return cls.of(view[2], (view[1] or "").split(",")) if view else None

    @classmethod
    def of_link(cls, source: str) -> Origin | None:
        link = re.fullmatch(r"/vsiingr-\w+\{([^}/]*)\}/(.*)", source, re.DOTALL)
        if not link:
            return None
        options = link[1].split(",")
        path = ZIP + link[2] if IN_ZIP in options else link[2]
        return cls.of(path, [own for own in options if own != IN_ZIP])

    @classmethod
    def of_version_1_1(cls, stored: str) -> Origin | None:
        if stored.startswith(QUOTED):
            return cls.of_view(unquote(stored[len(QUOTED) :]))
        path, mark, options = stored.rpartition(EARLIER_MARK)
        return cls.of(path, options.split(",")) if mark else None

    @classmethod
    def of_stored(cls, stored: str) -> Origin:
        path, *options = stored.split(MARK)
        return cls.of_version_1_1(stored) or cls.of(path, options)

    @property
    def is_remote(self) -> bool:
        """Or in any other of GDAL's file systems, but for a zip on disk."""
        return bool(re.match(r"(/vsizip/)?/vsi(?!zip/)", self.path))

    def option(self, name: str) -> str | None:
        for option in self.options:
            key, _, value = option.partition("=")
            if key.upper() == name:
                return value
        return None

    @property
    def is_gray(self) -> bool:
        return (self.option("BILEVEL") or "").upper() == "GRAY"

    @property
    def is_derived(self) -> bool:
        """Whether the path is that of a folder or a design file, and not of a sheet."""
        return bool(self.option("MOSAIC") or self.option("REFERENCE"))

    @property
    def page(self) -> int:
        return int(self.option("IMAGE") or 1)

    @property
    def all_options(self) -> tuple[str, ...]:
        return self.options if self.option("SALVAGE") else (*self.options, SALVAGE)

    @property
    def view(self) -> str:
        return f"{PREFIX}{{{','.join(self.all_options)}}}/{self.path}"

    @property
    def link(self) -> str:
        if self.path.startswith(ZIP):
            return Origin(self.path[len(ZIP) :], (*self.options, IN_ZIP)).link
        return f"{link_prefix()}{','.join(self.options)}}}/{self.path}"

    @property
    def stored(self) -> str:
        """In the form that QGIS has for GDAL's driver, so that its dialogs find the path in it."""
        return MARK.join([self.path, *self.all_options])


def full_path(path: str) -> str:
    return path if path.startswith("/vsi") else os.path.abspath(path).replace(os.sep, "/")


def exists(path: str) -> bool:
    return gdal.VSIStatL(path) is not None


def pages_of(path: str) -> list[Origin]:
    """None if the file is not ours."""
    path = full_path(path)
    pages = []
    for number, is_bilevel in enumerate(native.probe(path), 1):
        options = [f"IMAGE={number}"] if number > 1 else []
        if is_bilevel:
            options.append(GRAY)
        pages.append(Origin(path, tuple(options)))
    is_named_so = path.lower().endswith(OWN_EXTENSIONS)
    if not pages and is_named_so and not gdal.IdentifyDriverEx(path, gdal.OF_RASTER):
        # Opening it will give the cause.
        return [Origin(path)]
    return pages
