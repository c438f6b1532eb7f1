"""Opening a file, with the options for what it leaves open."""

from __future__ import annotations

import ctypes as c
import os
from collections.abc import Mapping
from typing import Literal

from . import _structs as structs
from ._library import code_of, whole
from ._reading import Image


def _flag(value: bool | None) -> int:
    return 0 if value is None else structs.YES if value else structs.NO


def _limits(given: Mapping[str, int]) -> structs.Limits:
    most = {field[0]: 256 ** c.sizeof(field[1]) - 1 for field in structs.Limits._fields_[1:]}
    return structs.Limits(
        **{
            name: whole(name, value, code_of("a limit", name, most))
            for name, value in given.items()
        }
    )


def open(
    path: str | os.PathLike[str],
    image: int = 0,
    *,
    salvage: bool = False,
    threads: int = 1,
    ink: Literal["auto", "dark", "light"] = "auto",
    text_encoding: str | None = None,
    cache_bytes: int = 64 << 20,
    limits: Mapping[str, int] | None = None,
    jpeg_levels: bool = True,
    jpeg_factor: int | None = None,
    origin_is_pixel_center: bool = False,
    unsigned_samples: bool | None = None,
    type10_bits: Literal[8, 16] | None = None,
    rla_float_order: Literal["little", "big"] | None = None,
    padded_lines: bool | None = None,
    line_headers: bool | None = None,
    vax_numbers: bool | None = None,
    counted_strings: bool | None = None,
    type26_length_high: bool | None = None,
) -> Image:
    """Opens an image, counted from 0. With `salvage`, damage warns and reads as background.

    The options are those of ingr_open_options in C. With None, the file decides.
    """
    options = structs.OpenOptions(
        salvage=_flag(salvage),
        threads=whole("threads", threads),
        ink=code_of("ink", ink, {"auto": 0, "dark": 1, "light": 2}),
        text_encoding=text_encoding.encode() if text_encoding else None,
        cache_bytes=max(whole("cache_bytes", cache_bytes, 2**63), 1),
        limits=c.pointer(_limits(limits or {})),
        jpeg_levels=_flag(jpeg_levels),
        jpeg_factor=whole("jpeg_factor", jpeg_factor or 0),
        origin_is_pixel_center=_flag(origin_is_pixel_center),
        unsigned_samples=_flag(unsigned_samples),
        type10_bits=code_of("type10_bits", type10_bits, {None: 0, 8: 8, 16: 16}),
        rla_float_order=code_of(
            "rla_float_order", rla_float_order, {None: 0, "little": 1, "big": 2}
        ),
        padded_lines=_flag(padded_lines),
        line_headers=_flag(line_headers),
        vax_numbers=_flag(vax_numbers),
        counted_strings=_flag(counted_strings),
        type26_length_high=_flag(type26_length_high),
    )
    return Image(path, image, options)
