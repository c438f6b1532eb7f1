"""An open image."""

from __future__ import annotations

import ctypes as c
import math
import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from . import _slicing
from . import _structs as structs
from ._library import BIT, SAMPLE_TYPES, Caller, code_of, library, path_bytes, text, whole
from ._options import open_options
from ._preview import png_of
from ._side_files import crs_text
from ._sources import Source

Array = np.ndarray[Any, Any]
RESAMPLINGS: dict[str | None, int] = {None: 0, "nearest": 1, "average": 2, "ink": 3}
# The library's encoding for each mode.
MODES = {"samples": 0, "ink": 0, "rgb": 2, "rgba": 2, "gray": 4}
LUMA = np.array([0.299, 0.587, 0.114], "f4")
ALPHA = 5
PREVIEW_SIZE = 800


class Bounds(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float


class _File:
    """Closes with its last reference, so that a read on another thread can finish."""

    def __init__(self, source: Source, image: int, options: structs.OpenOptions) -> None:
        self.call = Caller()
        self.handle = c.c_void_p()
        self.image = c.c_void_p()
        # The library reads from its memory.
        self.source = source
        self._close = library.ingr_close
        options.on_warning = self.call.on_warning
        source.open(self.call, options, self.handle)
        self.call("ingr_get_image", self.handle, image, c.byref(self.image))

    def __del__(self) -> None:
        self._close(self.handle)


def brightness(color: Sequence[int]) -> int:
    red, green, blue = color
    return 299 * red + 587 * green + 114 * blue


def _fitted(size: int | Sequence[int | None], window: Sequence[float]) -> tuple[int, int]:
    """A side that is left open keeps the window's proportions."""
    across, down = window[2:]
    if isinstance(size, (int, np.integer)):
        size = (size, None) if across >= down else (None, size)
    width, height = size
    if min(across, down) <= 0 and None in (width, height):
        raise ValueError(f"the window {window} is empty")
    if width is None and height is not None:
        width = max(round(height * across / down), 1)
    if height is None and width is not None:
        height = max(round(width * down / across), 1)
    if width is None or height is None:
        raise ValueError("a size needs a width or a height")
    return width, height


class Image:
    """One image of a file, upright. Any number of threads may read it at once.

    It can be indexed like a numpy array of rows, columns and, if there are several, bands.
    """

    def __init__(self, source: Source, image: int, options: Mapping[str, Any]) -> None:
        self._source = source
        self._index = whole("image", image)
        self._options = options
        self.path = source.name
        given = open_options(**options)
        file = _File(source, self._index, given)
        self._file: _File | None = file
        self._read_header(file)
        self._read_georeferencing(file)
        # Only now is it known what scaling has to leave out.
        if self.nodata is not None:
            given.has_nodata = structs.YES
            given.nodata = self.nodata
            self._file = _File(source, self._index, given)

    def _read_header(self, file: _File) -> None:
        about = structs.FileInfo()
        info = structs.ImageInfo()
        file.call("ingr_get_file_info", file.handle, about)
        file.call("ingr_get_image_info", file.image, info)
        bands = info.bands[: info.band_count]
        self._types = [SAMPLE_TYPES[band.sample_type] for band in bands]
        self.format: str = ("INGR", "RLA", "Img")[about.format - 1]
        self.image_count: int = about.image_count
        self.width: int = info.width
        self.height: int = info.height
        self.band_count: int = info.band_count
        self.band_names = [text(name) for name in info.band_names[: info.band_count]]
        self.has_alpha = any(band.meaning == ALPHA for band in bands)
        self.is_premultiplied = bool(info.is_premultiplied)
        self.dtype: np.dtype[Any] = np.result_type(*set(self._types))
        self.bit_depth: int = bands[0].bits
        self.is_bilevel: bool = bands[0].sample_type == BIT
        self.data_type: int | None = info.data_type or None
        self.orientation: int = info.orientation
        self.overview_count: int = info.overview_count
        self.dpi: tuple[float, float] | None = (info.dpi_x, info.dpi_y) if info.dpi else None
        levels = info.palette[: 3 * info.palette_count]
        self.palette: list[tuple[int, int, int]] = list(
            zip(levels[::3], levels[1::3], levels[2::3])
        )
        self.fields = {text(f.name): text(f.value) for f in info.fields[: info.field_count]}

    def _read_georeferencing(self, file: _File) -> None:
        beside = structs.GeorefOptions()
        names = self._source.names_beside()
        if names:
            beside.names = (c.c_char_p * len(names))(*names)
            beside.name_count = len(names)
        found = c.POINTER(structs.Georeferencing)()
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

    def _open_file(self) -> _File:
        if not self._file:
            raise ValueError(f"{self.path!s} is closed")
        return self._file

    @property
    def shape(self) -> tuple[int, ...]:
        bands = (self.band_count,) if self.band_count > 1 else ()
        return (self.height, self.width, *bands)

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def bounds(self) -> Bounds | None:
        """The box around its outer corners, if it has a geotransform."""
        if not self.geotransform:
            return None
        x, x_across, x_down, y, y_across, y_down = self.geotransform
        corners = [(column, row) for column in (0, self.width) for row in (0, self.height)]
        xs = [x + column * x_across + row * x_down for column, row in corners]
        ys = [y + column * y_across + row * y_down for column, row in corners]
        return Bounds(min(xs), min(ys), max(xs), max(ys))

    @property
    def transform(self) -> Any:
        """The geotransform as an Affine, as rasterio has it. It needs the package affine."""
        if not self.geotransform:
            return None
        from affine import Affine

        return Affine.from_gdal(*self.geotransform)

    def read(
        self,
        window: Sequence[float] | None = None,
        size: int | Sequence[int | None] | None = None,
        *,
        resampling: Literal["nearest", "average", "ink"] | None = None,
        mode: Literal["samples", "ink", "gray", "rgb", "rgba"] = "samples",
        bands: Sequence[int] | None = None,
        masked: bool = False,
    ) -> Array:
        """Rows, columns and, if there are several, bands.

        `window` is x, y, width and height. With a `size` it is scaled, and may be fractional or
        overhang the edge. A size is a width and a height, of which one may be None, or one number
        for the longer side. Bits then keep their ink, and all else is averaged.

        For a bi-level image, the mode "ink" gives True where it is dark. For any image, "gray"
        gives 0 (black) to 255 (white). With `masked`, samples come as a masked array that hides
        nodata.
        """
        code_of("mode", mode, MODES)
        if mode == "ink" and not self.is_bilevel:
            raise ValueError(f'{self.path!s} is not bi-level, which the mode "ink" needs')
        if masked and mode != "samples":
            raise ValueError('only the mode "samples" can be masked')
        if mode == "gray" and not self.is_bilevel:
            colors = self.read(window, size, resampling=resampling, mode="rgb")
            return np.asarray(np.rint(colors @ LUMA), "u1")
        window = (0, 0, self.width, self.height) if window is None else window
        scaled = _fitted(size, window) if size else None
        counts = {"rgb": 3, "rgba": 4, "gray": 1}
        types = ["u1"] * counts[mode] if mode in counts else self._types
        wanted = range(len(types)) if bands is None else bands
        chosen = [whole("a band", band, len(types) - 1) for band in wanted]
        if not chosen:
            raise ValueError("no band is chosen")
        kinds = {types[band] for band in chosen}
        groups = [chosen] if len(kinds) == 1 else [[band] for band in chosen]
        parts = [
            self._fetch(window, scaled, resampling, mode, own, types[own[0]]) for own in groups
        ]
        pixels = parts[0] if len(parts) == 1 else np.dstack(parts)
        if len(chosen) == 1:
            pixels = pixels[..., 0]
        if mode == "ink":
            is_one_dark = brightness(self.palette[1]) <= brightness(self.palette[0])
            return pixels.view(bool) if is_one_dark else pixels == 0
        return self._masked(pixels) if masked else pixels

    def _fetch(
        self,
        window: Sequence[float],
        size: tuple[int, int] | None,
        resampling: str | None,
        mode: str,
        bands: list[int],
        sample_type: str,
    ) -> Array:
        file = self._open_file()
        options = structs.ReadOptions(
            encoding=MODES[mode],
            resampling=code_of("resampling", resampling, RESAMPLINGS),
            band_count=len(bands),
            bands=(c.c_uint32 * len(bands))(*bands),
        )
        width, height = (whole("a side", side) for side in size or window[2:])
        pixels = np.empty((height, width, len(bands)), sample_type)
        room = options, c.c_void_p(pixels.ctypes.data), c.c_size_t(pixels.nbytes)
        if size:
            file.call("ingr_read_region", file.image, structs.Region(*window), width, height, *room)
        else:
            exact = structs.Window(*(whole("a window's number", number) for number in window))
            file.call("ingr_read_window", file.image, exact, *room)
        return pixels

    def _masked(self, pixels: Array) -> Array:
        if self.nodata is None:
            return np.ma.MaskedArray(pixels)
        is_nodata = np.isnan(pixels) if np.isnan(self.nodata) else pixels == self.nodata
        fill = self.nodata if is_nodata.any() else None
        return np.ma.MaskedArray(pixels, is_nodata, fill_value=fill)

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        window: Sequence[int] | None = None,
        max_size: int | None = None,
        crs: Any = None,
        dpi: float | Sequence[float] | None = None,
        all_images: bool = False,
        cog: bool = False,
        pdfa: bool = False,
        check: bool = False,
    ) -> None:
        """Writes what `ingr convert` does: a .tif, .pdf or .png, or a file in one of our formats.

        The options are the command's, so `dpi` is only for an image that has none. A file that
        is there is replaced, but only by a complete one.
        """
        file = self._open_file()
        options = structs.ConvertOptions(
            has_image=self.image_count > 1 and not all_images,
            image=self._index,
            max_size=whole("max_size", max_size or 0),
            dpi=0 if dpi is None else whole("dpi", round(np.ravel(dpi)[-1])),
            cog=bool(cog),
            pdfa=bool(pdfa),
            check=bool(check),
            crs=None if crs is None else crs_text(crs).encode(),
        )
        if window is not None:
            x, y, width, height = (whole("a window's number", number) for number in window)
            if not width or not height:
                raise ValueError(f"the window {window} is empty")
            options.window = structs.Window(x, y, width, height)
        file.call("ingr_convert", file.handle, path_bytes(path), options)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        if copy is False:
            raise ValueError("an image has to be decoded, so it cannot be an array without a copy")
        return self.read().astype(dtype or self.dtype, copy=False)

    def __getitem__(self, key: Any) -> Any:
        return _slicing.take(self.read, self.shape, self.dtype, key)

    def __len__(self) -> int:
        return self.height

    def __bool__(self) -> bool:
        return True

    def __reduce__(self) -> tuple[Any, ...]:
        """A file on disk is opened again. Other bytes go along."""
        self._open_file()
        return Image, (self._source, self._index, self._options)

    def _repr_png_(self) -> bytes | None:
        if not self._file:
            return None
        size = min(max(self.width, self.height), PREVIEW_SIZE)
        if self.is_bilevel:
            return png_of(self.read(size=size, mode="gray"))
        colors = self.read(size=size, mode="rgba")
        if self.nodata is not None:
            is_nodata = np.ma.getmaskarray(self.read(size=size, masked=True))
            colors[np.atleast_3d(is_nodata).all(axis=2)] = 0
        return png_of(colors)

    def close(self) -> None:
        self._file = None

    def __enter__(self) -> Image:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<ingr.Image {self.path!r}: {self.width} x {self.height} x {self.band_count}>"
