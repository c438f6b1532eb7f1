"""ingr.open, with the options that settle what a file leaves ambiguous."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal

from ._inputs import Openable, input_of
from ._reading import Image


def open(
    path: Openable,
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

    `path` may also be the file's bytes, or a binary file object; those have no side files.
    The options are those of ingr_open_options in C. With None, the file decides.
    """
    options = dict(
        salvage=salvage,
        threads=threads,
        ink=ink,
        text_encoding=text_encoding,
        cache_bytes=cache_bytes,
        limits=dict(limits or {}),
        jpeg_levels=jpeg_levels,
        jpeg_factor=jpeg_factor,
        origin_is_pixel_center=origin_is_pixel_center,
        unsigned_samples=unsigned_samples,
        type10_bits=type10_bits,
        rla_float_order=rla_float_order,
        padded_lines=padded_lines,
        line_headers=line_headers,
        vax_numbers=vax_numbers,
        counted_strings=counted_strings,
        type26_length_high=type26_length_high,
    )
    return Image(input_of(path), image, options)
