"""ingr.write: an array to a file, with an .aux.xml for what the file cannot hold."""

from __future__ import annotations

import ctypes as c
import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from . import _spec
from . import _structs as structs
from ._arrays import picture_of, unmasked
from ._errors import FileWarning
from ._library import Caller, library, path_bytes, warn, whole_number
from ._opening import open as open_image
from ._reading import Image, brightness
from ._side_files import AuxXml, crs_text

Array = np.ndarray[Any, Any]
# Endings by which users mean another format. The library warns of further ones.
OTHER_FORMATS = ".tif .tiff .png .pdf .jpg .jpeg .jp2 .gif .bmp .webp".split()
JPEG_DATA_TYPES = 30, 31
STRIP_BYTES = 8 << 20
# A sheet's origin is taken to be more than this many pixel sizes from 0, 0.
FAR_ORIGIN = 1000


def _is_in_affine_order(terms: Sequence[float]) -> bool:
    """Guesses whether six terms were meant as an Affine's, which is an easy mistake.

    An Affine has the origin third and last, and GDAL first and fourth. We read the terms as an
    Affine, and believe it if that makes a north-up sheet, or one whose origin dwarfs its pixels.
    """
    a, b, x, d, e, y = map(abs, terms)
    is_north_up = b == d == 0 and a > 0 and e > 0 and (y > 0 or x == 0)
    return is_north_up or min(x, y) > FAR_ORIGIN * max(a, b, d, e) > 0


def _six_terms(name: str, given: Any) -> Sequence[float] | None:
    if given is None:
        return None
    if hasattr(given, "to_gdal"):
        return tuple(given.to_gdal())
    if len(given) != 6:
        raise ValueError("a geotransform has six terms, or is an Affine")
    if _is_in_affine_order(given):
        warn(f"{name}: the geotransform seems to be in Affine's order, and is taken in GDAL's")
    return tuple(given)


def _check_ending(name: str) -> None:
    _, ending = os.path.splitext(name)
    if ending.lower() in OTHER_FORMATS:
        raise ValueError(
            f"{name}: write makes INGR, RLA and Img files; Image.save makes .tif, .pdf and .png"
        )


def _check_pixels(name: str, pixels: Array, palette: Sequence[Sequence[int]]) -> None:
    if pixels.ndim not in (2, 3) or pixels.size == 0:
        raise ValueError(f"the shape {pixels.shape} is not rows, columns and maybe bands")
    if any(np.shape(color) != (3,) for color in palette):
        raise ValueError("a palette is a list of colours, and a colour is red, green and blue")
    has_bilevel_palette = pixels.dtype == bool and len(palette) > 1
    if has_bilevel_palette and brightness(palette[1]) > brightness(palette[0]):
        warn(f"{name}: by this palette True is the light colour; give none if True is ink")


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
    _check_ending(name)
    if geotransform is not None and transform is not None:
        raise ValueError("give a geotransform or a transform, not both")
    geotransform = _six_terms(name, transform if geotransform is None else geotransform)
    if isinstance(pixels, Image):
        geotransform = geotransform or pixels.geotransform
        crs = pixels.crs if crs is None else crs
        nodata = pixels.nodata if nodata is None else nodata
        dpi = pixels.dpi if dpi is None else dpi
        bit_depth = bit_depth or pixels.bit_depth
    picture = picture_of(pixels)
    if not len(palette):
        palette = picture.palette
    pixels, nodata = unmasked(picture.pixels, nodata)
    if crs is not None:
        crs = crs_text(crs)
    _check_pixels(name, pixels, palette)

    spec = _spec.for_pixels(pixels)
    _spec.set_geotransform(spec, geotransform)
    _spec.set_palette(spec, palette)
    spec.data_type = whole_number("data_type", data_type or 0)
    _spec.set_tile_size(spec, tile_size)
    if overviews:
        _spec.add_overviews(spec)
    spec.straight_alpha = not premultiplied
    spec.ones_as_ink = ones_as_ink
    _spec.set_nodata(spec, nodata)
    has_plain_samples = pixels.dtype != bool and not len(palette)
    if bit_depth and bit_depth != 8 * pixels.itemsize and has_plain_samples:
        _spec.set_bit_depth(spec, bit_depth)
    resolution_fields = _spec.set_resolution(spec, dpi)
    _spec.set_fields(spec, {**(fields or {}), **resolution_fields})
    if ones_as_ink and nodata is not None:
        raise ValueError("ones_as_ink would change what nodata means")

    # Made first, so that nothing is written if that fails.
    side_file = _side_file(name, crs, nodata, control_points, spec.band_count)
    _write_pixels(path, pixels, spec, text_encoding)
    if side_file:
        side_file.save()

    written = _as_users_will_see(name)
    _ensure_geotransform(name, written, geotransform)
    _warn_of_losses(name, written, spec)
    _warn_of_old_side_files(name, written, geotransform, crs, nodata)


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


def _as_users_will_see(name: str) -> Image:
    """The new file's header and side files. The image is closed, so it has no pixels."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FileWarning)
        written = open_image(name)
    written.close()
    return written


def _ensure_geotransform(name: str, written: Image, geotransform: Sequence[float] | None) -> None:
    """Puts it into the .aux.xml if the header is not enough.

    RLA and Img have no geotransform, and a former file's .aux.xml outranks the header.
    """
    if geotransform and not np.allclose(written.geotransform or np.nan, geotransform, rtol=1e-9):
        side_file = AuxXml(name)
        side_file.set_geotransform(geotransform)
        side_file.save()


def _warn_of_losses(name: str, written: Image, spec: structs.ImageSpec) -> None:
    if (spec.dpi or spec.microns) and not written.dpi:
        warn(f"{name}: {written.format} has no resolution, so the dpi is lost")
    if spec.has_nodata and written.data_type in JPEG_DATA_TYPES:
        warn(f"{name}: JPEG changes values, so pixels may become nodata or cease to be")


def _warn_of_old_side_files(
    name: str,
    written: Image,
    geotransform: Sequence[float] | None,
    crs: str | None,
    nodata: float | None,
) -> None:
    """They stay, and so may give the new file what the caller did not."""
    inherited = []
    if written.geotransform and not geotransform and os.path.exists(f"{name}.aux.xml"):
        inherited.append("geotransform")
    if written.crs and crs is None:
        inherited.append("CRS")
    if written.nodata is not None and nodata is None:
        inherited.append("nodata")
    if os.path.exists(f"{name}.ovr"):
        inherited.append("overviews")
    if inherited:
        warn(f"{name}: side files that were there give it their {' and '.join(inherited)}")


def _as_library_takes(rows: Array) -> Array:
    """Contiguous, in the machine's byte order, and with 1 for True."""
    strip = np.ascontiguousarray(rows, rows.dtype.newbyteorder("="))
    if strip.dtype == bool:
        # Pillow's arrays hold 255 for True.
        strip = strip.view("u1") != 0
    return strip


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
        rows_per_strip = max(STRIP_BYTES // pixels[0].nbytes, 1)
        for top in range(0, len(pixels), rows_per_strip):
            strip = _as_library_takes(pixels[top : top + rows_per_strip])
            lines = structs.Pixels(data=strip.ctypes.data, length=strip.nbytes)
            call("ingr_writer_write_lines", writer, len(strip), lines)
        call("ingr_writer_finish", writer)
    finally:
        library.ingr_writer_close(writer)
