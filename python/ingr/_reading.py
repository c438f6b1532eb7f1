"""An open image."""

from __future__ import annotations

import ctypes as c
import os
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from . import _structs as structs
from ._library import BIT, SAMPLE_TYPES, Caller, code_of, library, path_bytes, text, whole

RESAMPLINGS: dict[str | None, int] = {None: 0, "nearest": 1, "average": 2, "ink": 3}
MODES = {"samples": 0, "rgba": 2, "gray": 4}
# Beyond this, side files are looked for by name and not in a listing.
MOST_NAMES = 1000


class _File:
    """Closes with its last reference, so that a read on another thread can finish."""

    def __init__(self, path: bytes, image: int, options: structs.OpenOptions) -> None:
        self.call, self.handle, self.image = Caller(), c.c_void_p(), c.c_void_p()
        self._close = library.ingr_close
        options.on_warning = self.call.on_warning
        self.call("ingr_open", path, options, c.byref(self.handle))
        self.call("ingr_get_image", self.handle, image, c.byref(self.image))

    def __del__(self) -> None:
        self._close(self.handle)


def _names_beside(path: bytes) -> structs.GeorefOptions:
    try:
        with os.scandir(os.path.dirname(path) or b".") as entries:
            names = [entry.name for _, entry in zip(range(MOST_NAMES), entries)]
    except OSError:
        names = []
    if not 0 < len(names) < MOST_NAMES:
        return structs.GeorefOptions()
    return structs.GeorefOptions(names=(c.c_char_p * len(names))(*names), name_count=len(names))


class Image:
    """One image of a file, upright. Any number of threads may read it at once."""

    def __init__(self, path: str | os.PathLike[str], image: int, options: structs.OpenOptions):
        file = _File(path_bytes(path), whole("image", image), options)
        about, info = structs.FileInfo(), structs.ImageInfo()
        file.call("ingr_get_file_info", file.handle, about)
        file.call("ingr_get_image_info", file.image, info)
        self._file: _File | None = file
        self._types = [SAMPLE_TYPES[band.sample_type] for band in info.bands[: info.band_count]]
        self.path = os.fspath(path)
        self.format: str = ("INGR", "RLA", "Img")[about.format - 1]
        self.image_count: int = about.image_count
        self.width: int = info.width
        self.height: int = info.height
        self.band_count: int = info.band_count
        self.band_names = [text(name) for name in info.band_names[: info.band_count]]
        self.is_premultiplied = bool(info.is_premultiplied)
        self.dtype: np.dtype[Any] = np.result_type(*set(self._types))
        self.is_bilevel: bool = info.bands[0].sample_type == BIT
        self.data_type: int | None = info.data_type or None
        self.orientation: int = info.orientation
        self.overview_count: int = info.overview_count
        self.dpi: tuple[float, float] | None = (info.dpi_x, info.dpi_y) if info.dpi else None
        levels = info.palette[: 3 * info.palette_count]
        self.palette: list[tuple[int, int, int]] = list(
            zip(levels[::3], levels[1::3], levels[2::3])
        )
        self.fields = {text(f.name): text(f.value) for f in info.fields[: info.field_count]}

        found = c.POINTER(structs.Georeferencing)()
        beside = _names_beside(path_bytes(path))
        file.call("ingr_find_georeferencing", file.image, beside, c.byref(found))
        place = found.contents
        # In GDAL's order, from the header or a side file.
        self.geotransform: tuple[float, ...] | None = (
            tuple(place.geotransform) if place.has_geotransform else None
        )
        # Column, row, x, y and z.
        self.control_points: list[tuple[float, ...]] = [
            tuple(p) for p in place.control_points[: place.control_point_count]
        ]
        self.crs: str | None = text(place.crs) if place.crs else None
        self.nodata: float | None = place.nodata if place.has_nodata else None
        file.call.waiting.extend(map(text, place.warnings[: place.warning_count]))
        library.ingr_georeferencing_close(found)
        file.call.warn()
        # Only now is it known what scaling has to leave out.
        if self.nodata is not None:
            options.has_nodata, options.nodata = structs.YES, self.nodata
            self._file = _File(path_bytes(path), int(image), options)

    def read(
        self,
        window: Sequence[float] | None = None,
        size: tuple[int, int] | None = None,
        *,
        resampling: Literal["nearest", "average", "ink"] | None = None,
        mode: Literal["samples", "rgba", "gray"] = "samples",
        bands: Sequence[int] | None = None,
    ) -> np.ndarray[Any, Any]:
        """Rows, columns and, if there are several, bands.

        `window` is x, y, width and height. With a `size`, which is a width and a height, it is
        scaled, and may be fractional or overhang the edge. Bits then keep their ink, and all else
        is averaged. The mode "gray" gives a bi-level image as 0 (black) to 255 (white).
        """
        file, encoding = self._file, code_of("mode", mode, MODES)
        if not file:
            raise ValueError(f"{self.path} is closed")
        window = (0, 0, self.width, self.height) if window is None else window
        types = {"samples": self._types, "rgba": ["u1"] * 4, "gray": ["u1"]}[mode]
        chosen = (
            range(len(types))
            if bands is None
            else [whole("a band", b, len(types) - 1) for b in bands]
        )
        if len({types[band] for band in chosen}) != 1:
            return np.dstack(
                [self.read(window, size, resampling=resampling, bands=[b]) for b in chosen]
            )
        options = structs.ReadOptions(
            encoding=encoding,
            resampling=code_of("resampling", resampling, RESAMPLINGS),
            band_count=len(chosen),
            bands=(c.c_uint32 * len(chosen))(*chosen),
        )
        width, height = (whole("a side", side) for side in size or window[2:])
        pixels = np.empty((height, width, len(chosen)), types[chosen[0]])
        room = options, c.c_void_p(pixels.ctypes.data), c.c_size_t(pixels.nbytes)
        if size:
            file.call("ingr_read_region", file.image, structs.Region(*window), width, height, *room)
        else:
            exact = structs.Window(*(whole("a window's number", number) for number in window))
            file.call("ingr_read_window", file.image, exact, *room)
        return pixels if len(chosen) > 1 else pixels[..., 0]

    def close(self) -> None:
        self._file = None

    def __enter__(self) -> Image:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<ingr.Image {self.path!r}: {self.width} x {self.height} x {self.band_count}>"
