"""The options for opening, as the library takes them."""

from __future__ import annotations

import ctypes as c
from collections.abc import Mapping

from . import _codes as codes
from . import _structs as structs
from ._library import MAX_CACHE_BYTES, code_of, whole_number

INKS = {"auto": 0, "dark": 1, "light": 2}
TYPE10_BITS: dict[int | None, int] = {None: 0, 8: 8, 16: 16}
BYTE_ORDERS: dict[str | None, int] = {None: 0, "little": 1, "big": 2}


def _flag(value: bool | None) -> int:
    if value is None:
        return codes.DEFAULT
    return codes.YES if value else codes.NO


def _limits(given: Mapping[str, int]) -> structs.Limits:
    maximums = {
        name: 256 ** c.sizeof(c_type) - 1
        for name, c_type, *_ in structs.Limits._fields_
        if name != "size"
    }
    limits = structs.Limits()
    for name, value in given.items():
        maximum = code_of("a limit", name, maximums)
        setattr(limits, name, whole_number(name, value, maximum))
    return limits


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
        threads=whole_number("threads", threads),
        ink=code_of("ink", ink, INKS),
        text_encoding=text_encoding.encode() if text_encoding else None,
        # To the library, 0 would mean its default.
        cache_bytes=max(whole_number("cache_bytes", cache_bytes, MAX_CACHE_BYTES), 1),
        limits=c.pointer(_limits(limits or {})),
        jpeg_levels=_flag(jpeg_levels),
        jpeg_factor=whole_number("jpeg_factor", jpeg_factor or 0),
        origin_is_pixel_center=_flag(origin_is_pixel_center),
        unsigned_samples=_flag(unsigned_samples),
        type10_bits=code_of("type10_bits", type10_bits, TYPE10_BITS),
        rla_float_order=code_of("rla_float_order", rla_float_order, BYTE_ORDERS),
        padded_lines=_flag(padded_lines),
        line_headers=_flag(line_headers),
        vax_numbers=_flag(vax_numbers),
        counted_strings=_flag(counted_strings),
        type26_length_high=_flag(type26_length_high),
    )
