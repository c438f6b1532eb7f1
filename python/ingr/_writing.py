"""An array to a file."""

from __future__ import annotations

import ctypes as c
import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from . import _structs as structs
from ._library import BIT, SAMPLE_TYPES, Caller, code_of, library, path_bytes, whole


def write(
    path: str | os.PathLike[str],
    pixels: np.ndarray[Any, Any],
    *,
    geotransform: Sequence[float] | None = None,
    dpi: int | None = None,
    palette: Sequence[Sequence[int]] = (),
    fields: Mapping[str, str] | None = None,
    data_type: int | None = None,
    tile_size: int | None = None,
    overviews: bool = False,
    premultiplied: bool = False,
    text_encoding: str | None = None,
    ones_as_ink: bool = False,
) -> None:
    """Writes rows, columns and maybe bands. Booleans make a bi-level image, in which True is black.

    The name's ending chooses the format and the data type. A file that is there is replaced, but
    only by a complete one. A value that the type cannot hold is an error. RLA stores colours
    multiplied by their alpha; say if they are `premultiplied` already. With `ones_as_ink`, a
    bi-level image whose palette is lighter at 1 is stored the other way round, for MicroStation.
    """
    if pixels.ndim not in (2, 3) or pixels.size == 0:
        raise ValueError(f"the shape {pixels.shape} is not rows, columns and maybe bands")
    if geotransform is not None and len(geotransform) != 6:
        raise ValueError("a geotransform has six terms")
    if any(len(color) != 3 for color in palette):
        raise ValueError("a colour is red, green and blue")
    codes = {name: SAMPLE_TYPES.index(name) for name in SAMPLE_TYPES} | {"b1": BIT}
    height, width = pixels.shape[:2]
    texts = [structs.Field(name.encode(), value.encode()) for name, value in (fields or {}).items()]
    levels = [
        structs.Overview(2 << n)
        for n in range(library.ingr_pyramid_count(width, height) * overviews)
    ]
    spec = structs.ImageSpec(
        width=whole("the width", width),
        height=whole("the height", height),
        band_count=pixels[0, 0].size,
        sample_type=code_of("the array's type", pixels.dtype.str[1:], codes),
        dpi=whole("dpi", dpi or 0),
        has_geotransform=geotransform is not None,
        geotransform=(c.c_double * 6)(*(() if geotransform is None else geotransform)),
        palette=bytes(int(level) for color in palette for level in color),
        palette_count=len(palette),
        fields=(structs.Field * len(texts))(*texts),
        field_count=len(texts),
        data_type=whole("data_type", data_type or 0),
        tiled=structs.NO if tile_size == 0 else 0,
        tile_size=whole("tile_size", tile_size or 0),
        overviews=(structs.Overview * len(levels))(*levels),
        overview_count=len(levels),
        straight_alpha=not premultiplied,
        ones_as_ink=ones_as_ink,
    )
    call, writer = Caller(), c.c_void_p()
    options = structs.WriteOptions(on_warning=call.on_warning)
    options.text_encoding = text_encoding.encode() if text_encoding else None
    try:
        call("ingr_writer_open", path_bytes(path), options, c.byref(writer))
        call("ingr_writer_begin_image", writer, spec)
        rows = max((8 << 20) // pixels[0].nbytes, 1)
        for top in range(0, height, rows):
            strip = np.ascontiguousarray(pixels[top : top + rows], pixels.dtype.newbyteorder("="))
            if strip.dtype == bool:
                # Pillow's arrays hold 255 for True.
                strip = strip.view("u1") != 0
            given = structs.Pixels(data=strip.ctypes.data, length=strip.nbytes)
            call("ingr_writer_write_lines", writer, len(strip), given)
        call("ingr_writer_finish", writer)
    finally:
        library.ingr_writer_close(writer)
