"""The options for opening, as the library takes them."""

from __future__ import annotations

import ctypes as c
from collections.abc import Mapping

from . import _structs as structs
from ._library import code_of, whole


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


def open_options(
    *,
    salvage: bool,
    threads: int,
    ink: str,
    text_encoding: str | None,
    cache_bytes: int,
    limits: Mapping[str, int] | None,
    jpeg_levels: bool,
    jpeg_factor: int | None,
    origin_is_pixel_center: bool,
    unsigned_samples: bool | None,
    type10_bits: int | None,
    rla_float_order: str | None,
    padded_lines: bool | None,
    line_headers: bool | None,
    vax_numbers: bool | None,
    counted_strings: bool | None,
    type26_length_high: bool | None,
) -> structs.OpenOptions:
    return structs.OpenOptions(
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
