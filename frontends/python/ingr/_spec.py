"""Fills the ImageSpec, which tells the library's writer what image to expect."""

from __future__ import annotations

import ctypes as c
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from . import _codes as codes
from ._library import code_of, library, whole_number
from ._structs import Band, Field, ImageSpec, Overview

MICRONS_PER_INCH = 25400
# The code of INGR_SAMPLE_* for each of numpy's types. Booleans are bits.
SAMPLE_CODES = {name: codes.SAMPLE_TYPES.index(name) for name in codes.SAMPLE_TYPES}
SAMPLE_CODES["b1"] = codes.SAMPLE_BIT


def for_pixels(pixels: np.ndarray[Any, Any]) -> ImageSpec:
    height, width = pixels.shape[:2]
    return ImageSpec(
        width=whole_number("the width", width),
        height=whole_number("the height", height),
        band_count=pixels[0, 0].size,
        sample_type=code_of("the array's type", pixels.dtype.str[1:], SAMPLE_CODES),
    )


def set_geotransform(spec: ImageSpec, geotransform: Sequence[float] | None) -> None:
    if geotransform is not None:
        spec.has_geotransform = True
        spec.geotransform = (c.c_double * 6)(*geotransform)


def set_palette(spec: ImageSpec, palette: Sequence[Sequence[int]]) -> None:
    spec.palette = bytes(int(level) for color in palette for level in color)
    spec.palette_count = len(palette)


def set_tile_size(spec: ImageSpec, tile_size: int | None) -> None:
    """0 means no tiles, and None leaves the choice to the library."""
    spec.tiled = codes.NO if tile_size == 0 else codes.DEFAULT
    spec.tile_size = whole_number("tile_size", tile_size or 0)


def add_overviews(spec: ImageSpec) -> None:
    count = library.ingr_pyramid_count(spec.width, spec.height)
    overviews = [Overview(reduction=2**level) for level in range(1, count + 1)]
    spec.overviews = (Overview * count)(*overviews)
    spec.overview_count = count


def set_nodata(spec: ImageSpec, nodata: float | None) -> None:
    spec.has_nodata = nodata is not None
    spec.nodata = nodata or 0


def set_bit_depth(spec: ImageSpec, bit_depth: int) -> None:
    """The depth belongs to the bands, so each has to be listed, with its meaning."""
    bits = whole_number("bit_depth", bit_depth)
    count = spec.band_count
    if count < 3:
        meanings = [codes.BAND_GRAY, codes.BAND_ALPHA]
    else:
        meanings = [codes.BAND_RED, codes.BAND_GREEN, codes.BAND_BLUE, codes.BAND_ALPHA]
    meanings += [codes.BAND_OTHER] * (count - len(meanings))
    bands = [
        Band(sample_type=spec.sample_type, bits=bits, meaning=meaning)
        for meaning in meanings[:count]
    ]
    spec.bands = (Band * count)(*bands)


def set_resolution(spec: ImageSpec, dpi: float | Sequence[float] | None) -> dict[str, str]:
    """Sets the vertical resolution, and returns the header field that gives the horizontal one.

    The header holds either whole dpi or whole microns between lines. We take whichever loses less
    by rounding.
    """
    if dpi is None:
        return {}
    dpi_x, dpi_y = np.broadcast_to(np.asarray(dpi, float), 2).tolist()
    if dpi_x == dpi_y == 0:
        return {}
    if not (0 < dpi_x < math.inf and 0.5 <= dpi_y < math.inf):
        raise ValueError(f"dpi cannot be {dpi}")
    microns = MICRONS_PER_INCH / dpi_y
    if relative_rounding_error(microns) < relative_rounding_error(dpi_y):
        spec.microns = whole_number("the microns between lines", round(microns))
    else:
        spec.dpi = whole_number("dpi", round(dpi_y))
    return {"ASPECT_RATIO": repr(dpi_y / dpi_x)}


def relative_rounding_error(value: float) -> float:
    return abs(value - round(value)) / value


def set_fields(spec: ImageSpec, fields: Mapping[str, str]) -> None:
    encoded = [Field(name.encode(), value.encode()) for name, value in fields.items()]
    spec.fields = (Field * len(encoded))(*encoded)
    spec.field_count = len(encoded)
