"""An array to a file."""

from __future__ import annotations

import ctypes as c
import math
import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from . import _structs as structs
from ._errors import FileWarning
from ._library import (
    BIT,
    SAMPLE_TYPES,
    Caller,
    code_of,
    depth_of_caller,
    library,
    path_bytes,
    whole,
)
from ._opening import open as open_image
from ._reading import Image, brightness
from ._side_files import AuxXml, crs_text

Array = np.ndarray[Any, Any]
# Names that users mean another format by. The library warns of further ones.
OTHER_FORMATS = ".tif .tiff .png .pdf .jpg .jpeg .jp2 .gif .bmp .webp".split()
MICRONS_PER_INCH = 25400
GRAY, RED, GREEN, BLUE, ALPHA, OTHER = 0, 2, 3, 4, 5, 10
JPEG_TYPES = 30, 31


def _warn(message: str) -> None:
    warnings.warn(message, FileWarning, stacklevel=depth_of_caller())


def _is_in_affines_order(terms: Sequence[float]) -> bool:
    """An Affine has the origin third and last, and GDAL first and fourth."""
    a, b, x, d, e, y = map(abs, terms)
    is_north_up = b == d == 0 and a > 0 and e > 0 and (y > 0 or x == 0)
    return is_north_up or min(x, y) > 1000 * max(a, b, d, e) > 0


def _six_terms(name: str, given: Any) -> Sequence[float] | None:
    if given is None:
        return None
    if hasattr(given, "to_gdal"):
        return tuple(given.to_gdal())
    if len(given) != 6:
        raise ValueError("a geotransform has six terms, or is an Affine")
    if _is_in_affines_order(given):
        _warn(f"{name}: the geotransform seems to be in Affine's order, and is taken in GDAL's")
    return tuple(given)


def _set_resolution(spec: structs.ImageSpec, dpi: float | Sequence[float] | None) -> dict[str, str]:
    """The header has whole dpi or whole microns between lines. Returns the field for the rest."""
    if dpi is None:
        return {}
    across, down = np.broadcast_to(np.asarray(dpi, float), 2).tolist()
    if across == down == 0:
        return {}
    if not (0 < across < math.inf and 0.5 <= down < math.inf):
        raise ValueError(f"dpi cannot be {dpi}")
    microns = MICRONS_PER_INCH / down
    if abs(microns - round(microns)) / microns < abs(down - round(down)) / down:
        spec.microns = whole("the microns between lines", round(microns))
    else:
        spec.dpi = whole("dpi", round(down))
    return {"ASPECT_RATIO": repr(down / across)}


def _array_and_palette(pixels: Any) -> tuple[Any, list[Sequence[int]]]:
    """np.asarray alone would lose a mask or a palette, or give a negative."""
    if isinstance(pixels, Image):
        return pixels.read(), list(pixels.palette)
    # An array of Dask's.
    if hasattr(pixels, "compute"):
        return pixels.compute(), []
    # An image of Pillow's.
    mode = pixels.mode if hasattr(pixels, "getpalette") else None
    if mode == "1":
        return np.asarray(pixels).view("u1") == 0, []
    if mode == "P":
        return pixels, np.reshape(pixels.getpalette(), (-1, 3)).tolist()
    return pixels, []


def _bands(pixels: Array, sample_type: int, bit_depth: int) -> c.Array[structs.Band]:
    count = pixels[0, 0].size
    named = [GRAY, ALPHA] if count < 3 else [RED, GREEN, BLUE, ALPHA]
    meanings = (named + [OTHER] * count)[:count]
    bands = [structs.Band(sample_type, 0, bit_depth, meaning) for meaning in meanings]
    array: c.Array[structs.Band] = (structs.Band * count)(*bands)
    return array


def _unmasked(pixels: Any, nodata: float | None) -> tuple[Array, float | None]:
    """Masked pixels become nodata, for which the array's fill value may stand in."""
    if not np.ma.is_masked(pixels):
        return np.asarray(pixels), nodata
    if pixels.dtype == bool:
        raise ValueError("a bi-level image has no value to spare for masked pixels; use filled()")
    fill = pixels.fill_value if nodata is None else nodata
    with np.errstate(all="ignore"):
        stored = np.array(fill).astype(pixels.dtype)
    if pixels.dtype.kind in "iu" and stored != fill:
        raise ValueError(f"{pixels.dtype} cannot hold {fill} for masked pixels; give a nodata")
    if (pixels.compressed() == stored).any():
        raise ValueError(f"pixels that are not masked have the value {fill}; give another nodata")
    return pixels.filled(stored), float(stored)


def write(
    path: str | os.PathLike[str],
    pixels: Any,
    *,
    geotransform: Any = None,
    transform: Any = None,
    control_points: Sequence[Any] = (),
    crs: Any = None,
    nodata: float | None = None,
    dpi: float | Sequence[float] | None = None,
    palette: Sequence[Sequence[int]] = (),
    fields: Mapping[str, str] | None = None,
    data_type: int | None = None,
    tile_size: int | None = None,
    overviews: bool = False,
    premultiplied: bool = False,
    text_encoding: str | None = None,
    ones_as_ink: bool = False,
    bit_depth: int | None = None,
) -> None:
    """Writes rows, columns and maybe bands. Booleans make a bi-level image, in which True is black.

    The name's ending chooses the format and the data type. A file that is there is replaced, but
    only by a complete one. A value that the type cannot hold is an error. RLA stores colours
    multiplied by their alpha; say if they are `premultiplied` already. With `ones_as_ink`, a
    bi-level image whose palette is lighter at 1 is stored the other way round, for MicroStation.

    `geotransform` is six terms in GDAL's order, or an Affine; `transform` is another name for it.
    A CRS, nodata and control points go into an .aux.xml. Masked pixels become nodata.
    """
    name = os.fsdecode(path)
    if os.path.splitext(name)[1].lower() in OTHER_FORMATS:
        raise ValueError(
            f"{name}: write makes INGR, RLA and Img files; Image.save makes .tif, .pdf and .png"
        )
    if geotransform is not None and transform is not None:
        raise ValueError("give a geotransform or a transform, not both")
    geotransform = _six_terms(name, transform if geotransform is None else geotransform)
    if isinstance(pixels, Image):
        geotransform = geotransform or pixels.geotransform
        crs = pixels.crs if crs is None else crs
        nodata = pixels.nodata if nodata is None else nodata
        dpi = pixels.dpi if dpi is None else dpi
        bit_depth = bit_depth or pixels.bit_depth
    pixels, own_palette = _array_and_palette(pixels)
    palette = palette if len(palette) else own_palette
    pixels, nodata = _unmasked(pixels, nodata)
    crs = None if crs is None else crs_text(crs)
    if pixels.ndim not in (2, 3) or pixels.size == 0:
        raise ValueError(f"the shape {pixels.shape} is not rows, columns and maybe bands")
    if any(np.shape(color) != (3,) for color in palette):
        raise ValueError("a palette is a list of colours, and a colour is red, green and blue")
    if (
        pixels.dtype == bool
        and len(palette) > 1
        and brightness(palette[1]) > brightness(palette[0])
    ):
        _warn(f"{name}: by this palette True is the light colour; give none if True is ink")
    codes = {kind: SAMPLE_TYPES.index(kind) for kind in SAMPLE_TYPES} | {"b1": BIT}
    height, width = pixels.shape[:2]
    levels = [
        structs.Overview(2 << n)
        for n in range(library.ingr_pyramid_count(width, height) * overviews)
    ]
    spec = structs.ImageSpec(
        width=whole("the width", width),
        height=whole("the height", height),
        band_count=pixels[0, 0].size,
        sample_type=code_of("the array's type", pixels.dtype.str[1:], codes),
        has_geotransform=geotransform is not None,
        geotransform=(c.c_double * 6)(*(() if geotransform is None else geotransform)),
        palette=bytes(int(level) for color in palette for level in color),
        palette_count=len(palette),
        data_type=whole("data_type", data_type or 0),
        tiled=structs.NO if tile_size == 0 else 0,
        tile_size=whole("tile_size", tile_size or 0),
        overviews=(structs.Overview * len(levels))(*levels),
        overview_count=len(levels),
        straight_alpha=not premultiplied,
        ones_as_ink=ones_as_ink,
        has_nodata=nodata is not None,
        nodata=nodata or 0,
    )
    if bit_depth and bit_depth != 8 * pixels.itemsize and pixels.dtype != bool and not len(palette):
        spec.bands = _bands(pixels, spec.sample_type, whole("bit_depth", bit_depth))
    all_fields = {**(fields or {}), **_set_resolution(spec, dpi)}
    texts = [structs.Field(key.encode(), value.encode()) for key, value in all_fields.items()]
    spec.fields = (structs.Field * len(texts))(*texts)
    spec.field_count = len(texts)
    if ones_as_ink and nodata is not None:
        raise ValueError("ones_as_ink would change what nodata means")

    # Made first, so that nothing is written if that fails.
    side_file = _side_file(name, crs, nodata, control_points, spec.band_count)
    _write_pixels(path, pixels, spec, text_encoding)
    if side_file:
        side_file.save()
    _settle(name, geotransform, crs, nodata, has_dpi=bool(spec.dpi or spec.microns))


def _side_file(
    name: str,
    crs: str | None,
    nodata: float | None,
    control_points: Sequence[Any],
    band_count: int,
) -> AuxXml | None:
    if crs is None and nodata is None and not len(control_points):
        return None
    side_file = AuxXml(name)
    if crs is not None:
        side_file.set_crs(crs)
    if nodata is not None:
        side_file.set_nodata(nodata, band_count)
    if len(control_points):
        side_file.set_control_points(control_points, crs)
    return side_file


def _settle(
    name: str,
    geotransform: Sequence[float] | None,
    crs: str | None,
    nodata: float | None,
    has_dpi: bool,
) -> None:
    """Opens the new file as its users will, and mends or warns of what differs from the call."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FileWarning)
        written = open_image(name)
    written.close()
    # RLA and Img have no geotransform, and a former file's .aux.xml outranks the header.
    if geotransform and not np.allclose(written.geotransform or np.nan, geotransform, rtol=1e-9):
        side_file = AuxXml(name)
        side_file.set_geotransform(geotransform)
        side_file.save()
    if has_dpi and not written.dpi:
        _warn(f"{name}: {written.format} has no resolution, so the dpi is lost")
    if nodata is not None and written.data_type in JPEG_TYPES:
        _warn(f"{name}: JPEG changes values, so pixels may become nodata or cease to be")

    left = []
    if written.geotransform and not geotransform and os.path.exists(f"{name}.aux.xml"):
        left.append("geotransform")
    if written.crs and crs is None:
        left.append("CRS")
    if written.nodata is not None and nodata is None:
        left.append("nodata")
    if os.path.exists(f"{name}.ovr"):
        left.append("overviews")
    if left:
        _warn(f"{name}: side files that were there give it their {' and '.join(left)}")


def _write_pixels(
    path: str | os.PathLike[str], pixels: Array, spec: structs.ImageSpec, text_encoding: str | None
) -> None:
    call = Caller()
    writer = c.c_void_p()
    options = structs.WriteOptions(on_warning=call.on_warning)
    options.text_encoding = text_encoding.encode() if text_encoding else None
    try:
        call("ingr_writer_open", path_bytes(path), options, c.byref(writer))
        call("ingr_writer_begin_image", writer, spec)
        rows = max((8 << 20) // pixels[0].nbytes, 1)
        for top in range(0, len(pixels), rows):
            strip = np.ascontiguousarray(pixels[top : top + rows], pixels.dtype.newbyteorder("="))
            if strip.dtype == bool:
                # Pillow's arrays hold 255 for True.
                strip = strip.view("u1") != 0
            given = structs.Pixels(data=strip.ctypes.data, length=strip.nbytes)
            call("ingr_writer_write_lines", writer, len(strip), given)
        call("ingr_writer_finish", writer)
    finally:
        library.ingr_writer_close(writer)
