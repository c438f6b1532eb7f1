"""Turns the pixels that ingr.write is given into a plain numpy array.

np.asarray alone would lose a mask or a palette, or turn a bi-level image into its negative.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ._reading import Image


class Picture(NamedTuple):
    # Anything that numpy takes for an array. It may be masked.
    pixels: Any
    palette: list[Sequence[int]]


class Unmasked(NamedTuple):
    pixels: np.ndarray[Any, Any]
    nodata: float | None


def picture_of(given: Any) -> Picture:
    if isinstance(given, Image):
        return Picture(given.read(), list(given.palette))
    is_from_dask = hasattr(given, "compute")
    if is_from_dask:
        return Picture(given.compute(), [])
    is_from_pillow = hasattr(given, "getpalette")
    if is_from_pillow and given.mode == "1":
        is_black = np.asarray(given).view("u1") == 0
        return Picture(is_black, [])
    if is_from_pillow and given.mode == "P":
        palette = np.reshape(given.getpalette(), (-1, 3)).tolist()
        return Picture(given, palette)
    return Picture(given, [])


def unmasked(pixels: Any, nodata: float | None) -> Unmasked:
    """Masked pixels become nodata. If none is given, it is the array's fill value."""
    if not np.ma.is_masked(pixels):
        return Unmasked(np.asarray(pixels), nodata)
    if pixels.dtype == bool:
        raise ValueError("a bi-level image has no value to spare for masked pixels; use filled()")
    fill = pixels.fill_value if nodata is None else nodata
    with np.errstate(all="ignore"):
        stored_fill = np.array(fill).astype(pixels.dtype)
    is_integer = pixels.dtype.kind in "iu"
    if is_integer and stored_fill != fill:
        raise ValueError(f"{pixels.dtype} cannot hold {fill} for masked pixels; give a nodata")
    if (pixels.compressed() == stored_fill).any():
        raise ValueError(f"pixels that are not masked have the value {fill}; give another nodata")
    return Unmasked(pixels.filled(stored_fill), float(stored_fill))
