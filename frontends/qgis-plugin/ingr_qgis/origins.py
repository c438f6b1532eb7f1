"""What a layer shows: a file or a folder, and options. We call that its origin.

An origin is written in three ways:

- a view, which GDAL opens: /vsiingr/{IMAGE=2,SALVAGE=YES}//scans/a.cit
- stored, in a project: ./a.cit|option:IMAGE=2|option:SALVAGE=YES
- a link, while a project is being read: /vsiingr-0123abcd{IMAGE=2}/./a.cit (see storing.py)
"""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from urllib.parse import unquote

from osgeo import gdal

from . import native

PREFIX = "/vsiingr/"
VIEW = re.compile(r"/vsiingr/(?:\{(?P<options>[^}/]*=[^}/]*)\}/)?(?P<path>.*)", re.DOTALL)
LINK = re.compile(r"/vsiingr-\w+\{(?P<options>[^}/]*)\}/(?P<path>.*)", re.DOTALL)
# How QGIS puts an option for GDAL behind a path.
OPTION_MARK = "|option:"
# How version 1.1 stored an origin: in a layer definition, and in a project.
QUOTED_PREFIX_1_1 = "vsiingr:"
OPTION_MARK_1_1 = "|vsiingr="
ZIP = "/vsizip/"
# In a link, it stands for that prefix, since QGIS keeps only one.
IN_ZIP = "ZIP=YES"
GRAY = "BILEVEL=GRAY"
# Every layer shows what is sound of a damaged sheet.
SALVAGE = "SALVAGE=YES"
EXTENSIONS = "cit tg4 cot rle crl c29 t29 t27 cmp ctc ctb rgb grd mpf rla rpf".split()
# Those that no other format uses. Such a file is ours even if it does not open.
EXCLUSIVE_EXTENSIONS = (".cit", ".tg4", ".cot", ".c29", ".t29", ".t27")


def link_prefix() -> str:
    """It differs for each copy of the library."""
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
    def from_options(cls, path: str, options: list[str]) -> Origin:
        """SALVAGE is implied, and so is left out."""
        return cls(path, tuple(option for option in options if option not in ("", SALVAGE)))

    @classmethod
    def derived(cls, path: str, key: str, is_gray: bool) -> Origin:
        """A mosaic of a folder, or a reference of a design file. `key` is the option for which."""
        return cls(path, (GRAY, key) if is_gray else (key,))

    @classmethod
    def from_view(cls, uri: str) -> Origin | None:
        view = VIEW.fullmatch(uri)
        if not view:
            return None
        options = view["options"] or ""
        return cls.from_options(view["path"], options.split(","))

    @classmethod
    def from_link(cls, uri: str) -> Origin | None:
        link = LINK.fullmatch(uri)
        if not link:
            return None
        options = link["options"].split(",")
        path = ZIP + link["path"] if IN_ZIP in options else link["path"]
        return cls.from_options(path, [option for option in options if option != IN_ZIP])

    @classmethod
    def from_version_1_1(cls, stored: str) -> Origin | None:
        if stored.startswith(QUOTED_PREFIX_1_1):
            quoted_view = stored[len(QUOTED_PREFIX_1_1) :]
            return cls.from_view(unquote(quoted_view))
        path, mark, options = stored.rpartition(OPTION_MARK_1_1)
        return cls.from_options(path, options.split(",")) if mark else None

    @classmethod
    def from_stored(cls, stored: str) -> Origin:
        path, *options = stored.split(OPTION_MARK)
        return cls.from_version_1_1(stored) or cls.from_options(path, options)

    @property
    def is_remote(self) -> bool:
        """Whether it is in one of GDAL's virtual file systems, other than a zip on disk."""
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
    def page_number(self) -> int:
        return int(self.option("IMAGE") or 1)

    @property
    def all_options(self) -> tuple[str, ...]:
        return self.options if self.option("SALVAGE") else (*self.options, SALVAGE)

    @property
    def view(self) -> str:
        options = ",".join(self.all_options)
        return f"{PREFIX}{{{options}}}/{self.path}"

    @property
    def link(self) -> str:
        if self.path.startswith(ZIP):
            return Origin(self.path[len(ZIP) :], (*self.options, IN_ZIP)).link
        options = ",".join(self.options)
        # The prefix ends with the opening brace.
        return f"{link_prefix()}{options}}}/{self.path}"

    @property
    def stored(self) -> str:
        """In the form that QGIS has for GDAL's driver, so that its dialogs find the path in it."""
        return OPTION_MARK.join([self.path, *self.all_options])


def full_path(path: str) -> str:
    return path if path.startswith("/vsi") else os.path.abspath(path).replace(os.sep, "/")


def exists(path: str) -> bool:
    return gdal.VSIStatL(path) is not None


def pages_of(path: str) -> list[Origin]:
    """Empty if the file is not ours."""
    path = full_path(path)
    pages = []
    for number, is_bilevel in enumerate(native.probe(path), 1):
        options = []
        if number > 1:
            options.append(f"IMAGE={number}")
        if is_bilevel:
            options.append(GRAY)
        pages.append(Origin(path, tuple(options)))
    has_exclusive_extension = path.lower().endswith(EXCLUSIVE_EXTENSIONS)
    if not pages and has_exclusive_extension and not gdal.IdentifyDriverEx(path, gdal.OF_RASTER):
        # Opening it will give the cause.
        return [Origin(path)]
    return pages
