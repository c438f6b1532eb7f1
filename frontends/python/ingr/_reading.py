"""ingr.Image: what is known of an open image, and the ways to read and save it."""

from __future__ import annotations

import ctypes as c
import math
import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from . import _codes as codes
from . import _slicing
from . import _structs as structs
from ._fetching import ENCODINGS, OpenFile, Request, fitted_size, whole_numbers
from ._inputs import Input
from ._library import code_of, decoded, library, path_bytes, whole_number
from ._options import open_options
from ._preview import png_of
from ._side_files import crs_text

Array = np.ndarray[Any, Any]
# The modes that give bytes whatever the file holds, and how many bands each has.
BYTE_MODES = {"rgb": 3, "rgba": 4, "gray": 1}
LUMA_WEIGHTS = np.array([0.299, 0.587, 0.114], "f4")
PREVIEW_SIZE = 800


class Bounds(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float


def brightness(color: Sequence[int]) -> int:
    red, green, blue = color
    return 299 * red + 587 * green + 114 * blue


def _vertical_dpi(dpi: float | Sequence[float] | None) -> int:
    """From one number, or from a horizontal and a vertical one. 0 stands for none."""
    if dpi is None:
        return 0
    vertical = np.ravel(dpi)[-1]
    return whole_number("dpi", round(vertical))


class Image:
    """One image of a file, upright. Any number of threads may read it at once.

    It can be indexed like a numpy array of rows, columns and, if there are several, bands.
    """

    def __init__(self, input_file: Input, image: int, options: Mapping[str, Any]) -> None:
        self._input = input_file
        self._index = whole_number("image", image)
        self._options = options
        self.path = input_file.name
        c_options = open_options(**options)
        file = OpenFile(input_file, self._index, c_options)
        self._file: OpenFile | None = file
        self._read_header(file)
        self._read_georeferencing(file)
        # Scaling has to leave nodata out. The library is told of it on opening, but it is known
        # only now, from a side file. So the file is opened again.
        if self.nodata is not None:
            c_options.has_nodata = codes.YES
            c_options.nodata = self.nodata
            self._file = OpenFile(input_file, self._index, c_options)

    def _read_header(self, file: OpenFile) -> None:
        file_info = structs.FileInfo()
        info = structs.ImageInfo()
        file.call("ingr_get_file_info", file.handle, file_info)
        file.call("ingr_get_image_info", file.image, info)
        bands = info.bands[: info.band_count]
        self._band_types = [codes.SAMPLE_TYPES[band.sample_type] for band in bands]
        self.format: str = codes.FORMAT_NAMES[file_info.format - 1]
        self.image_count: int = file_info.image_count
        self.width: int = info.width
        self.height: int = info.height
        self.band_count: int = info.band_count
        self.band_names = [decoded(name) for name in info.band_names[: info.band_count]]
        self.has_alpha = any(band.meaning == codes.BAND_ALPHA for band in bands)
        self.is_premultiplied = bool(info.is_premultiplied)
        self.dtype: np.dtype[Any] = np.result_type(*set(self._band_types))
        self.bit_depth: int = bands[0].bits
        self.is_bilevel: bool = bands[0].sample_type == codes.SAMPLE_BIT
        self.data_type: int | None = info.data_type or None
        self.orientation: int = info.orientation
        self.overview_count: int = info.overview_count
        self.dpi: tuple[float, float] | None = (info.dpi_x, info.dpi_y) if info.dpi else None
        levels = info.palette[: 3 * info.palette_count]
        self.palette: list[tuple[int, int, int]] = list(
            zip(levels[::3], levels[1::3], levels[2::3])
        )
        fields = info.fields[: info.field_count]
        self.fields = {decoded(field.name): decoded(field.value) for field in fields}

    def _read_georeferencing(self, file: OpenFile) -> None:
        options = structs.GeorefOptions()
        names = self._input.sibling_names()
        if names:
            options.names = (c.c_char_p * len(names))(*names)
            options.name_count = len(names)
        pointer = c.POINTER(structs.Georeferencing)()
        file.call("ingr_find_georeferencing", file.image, options, c.byref(pointer))
        georef = pointer.contents
        # In GDAL's order, from the header or a side file.
        self.geotransform: tuple[float, ...] | None = (
            tuple(georef.geotransform) if georef.has_geotransform else None
        )
        points = georef.control_points[: georef.control_point_count]
        # Column, row, x, y and z.
        self.control_points: list[tuple[float, ...]] = [tuple(point) for point in points]
        self.crs: str | None = decoded(georef.crs) if georef.crs else None
        self.nodata: float | None = georef.nodata if georef.has_nodata else None
        warnings = georef.warnings[: georef.warning_count]
        file.call.pending_warnings.extend(map(decoded, warnings))
        library.ingr_georeferencing_close(pointer)
        file.call.flush_warnings()

    def _file_if_open(self) -> OpenFile:
        if not self._file:
            raise ValueError(f"{self.path!s} is closed")
        return self._file

    @property
    def shape(self) -> tuple[int, ...]:
        if self.band_count > 1:
            return (self.height, self.width, self.band_count)
        return (self.height, self.width)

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
        self._check_mode(mode, masked)
        if mode == "gray" and not self.is_bilevel:
            colors = self.read(window, size, resampling=resampling, mode="rgb")
            return np.asarray(np.rint(colors @ LUMA_WEIGHTS), "u1")
        if window is None:
            window = (0, 0, self.width, self.height)
        scaled_size = fitted_size(size, window) if size else None
        pixels = self._read_bands(Request(window, scaled_size, resampling, mode), bands)
        if mode == "ink":
            is_one_dark = brightness(self.palette[1]) <= brightness(self.palette[0])
            return pixels.view(bool) if is_one_dark else pixels == 0
        return self._masked(pixels) if masked else pixels

    def _check_mode(self, mode: str, masked: bool) -> None:
        code_of("mode", mode, ENCODINGS)
        if mode == "ink" and not self.is_bilevel:
            raise ValueError(f'{self.path!s} is not bi-level, which the mode "ink" needs')
        if masked and mode != "samples":
            raise ValueError('only the mode "samples" can be masked')

    def _read_bands(self, request: Request, bands: Sequence[int] | None) -> Array:
        band_types = self._band_types
        if request.mode in BYTE_MODES:
            band_types = ["u1"] * BYTE_MODES[request.mode]
        if bands is None:
            bands = range(len(band_types))
        chosen = [whole_number("a band", band, len(band_types) - 1) for band in bands]
        if not chosen:
            raise ValueError("no band is chosen")

        file = self._file_if_open()
        chosen_types = {band_types[band] for band in chosen}
        if len(chosen_types) > 1:
            # One fetch has one sample type. numpy finds a type that holds them all.
            return np.dstack([file.fetch(request, [band], band_types[band]) for band in chosen])
        (sample_type,) = chosen_types
        pixels = file.fetch(request, chosen, sample_type)
        return pixels[..., 0] if len(chosen) == 1 else pixels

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
        file = self._file_if_open()
        options = structs.ConvertOptions(
            has_image=self.image_count > 1 and not all_images,
            image=self._index,
            max_size=whole_number("max_size", max_size or 0),
            dpi=_vertical_dpi(dpi),
            cog=bool(cog),
            pdfa=bool(pdfa),
            check=bool(check),
            crs=None if crs is None else crs_text(crs).encode(),
        )
        if window is not None:
            x, y, width, height = whole_numbers(window)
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
        """A file on disk is pickled as its path, and any other as its bytes."""
        self._file_if_open()
        return Image, (self._input, self._index, self._options)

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
