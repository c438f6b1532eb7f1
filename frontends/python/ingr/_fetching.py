"""An image as the library has it open, and the calls that fetch its pixels."""

from __future__ import annotations

import ctypes as c
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from . import _codes as codes
from . import _structs as structs
from ._inputs import Input
from ._library import Caller, code_of, library, whole_number

RESAMPLINGS: dict[str | None, int] = {None: 0, "nearest": 1, "average": 2, "ink": 3}
# The library's encoding for each mode of Image.read.
ENCODINGS = {
    "samples": codes.ENCODING_SAMPLES,
    "ink": codes.ENCODING_SAMPLES,
    "rgb": codes.ENCODING_RGBA,
    "rgba": codes.ENCODING_RGBA,
    "gray": codes.ENCODING_GRAY,
}


class Request(NamedTuple):
    """What a read asks for, apart from its bands."""

    window: Sequence[float]
    # None if the window is not scaled.
    size: tuple[int, int] | None
    resampling: str | None
    mode: str


def fitted_size(size: int | Sequence[int | None], window: Sequence[float]) -> tuple[int, int]:
    """A side that is not given keeps the window's proportions. One number is the longer side."""
    window_width, window_height = window[2:]
    if isinstance(size, (int, np.integer)):
        size = (size, None) if window_width >= window_height else (None, size)
    width, height = size
    if min(window_width, window_height) <= 0 and None in (width, height):
        raise ValueError(f"the window {window} is empty")
    if width is None and height is not None:
        width = max(round(height * window_width / window_height), 1)
    if height is None and width is not None:
        height = max(round(width * window_height / window_width), 1)
    if width is None or height is None:
        raise ValueError("a size needs a width or a height")
    return width, height


def whole_numbers(window: Sequence[float]) -> list[int]:
    return [whole_number("a window's number", number) for number in window]


class OpenFile:
    """Closes with its last reference, so that a read on another thread can finish."""

    def __init__(self, input_file: Input, image: int, options: structs.OpenOptions) -> None:
        self.call = Caller()
        self.handle = c.c_void_p()
        self.image = c.c_void_p()
        # The library may be reading from its memory.
        self._input = input_file
        # The module's names may be gone when __del__ runs at exit.
        self._close = library.ingr_close
        options.on_warning = self.call.on_warning
        input_file.open(self.call, options, self.handle)
        self.call("ingr_get_image", self.handle, image, c.byref(self.image))

    def __del__(self) -> None:
        self._close(self.handle)

    def fetch(self, request: Request, bands: list[int], sample_type: str) -> np.ndarray[Any, Any]:
        """Rows, columns and bands. The bands must all have that sample type."""
        options = structs.ReadOptions(
            encoding=ENCODINGS[request.mode],
            resampling=code_of("resampling", request.resampling, RESAMPLINGS),
            band_count=len(bands),
            bands=(c.c_uint32 * len(bands))(*bands),
        )
        size = request.size or request.window[2:]
        width, height = (whole_number("a side", side) for side in size)
        pixels = np.empty((height, width, len(bands)), sample_type)
        buffer = c.c_void_p(pixels.ctypes.data)
        length = c.c_size_t(pixels.nbytes)
        if request.size:
            region = structs.Region(*request.window)
            self.call(
                "ingr_read_region", self.image, region, width, height, options, buffer, length
            )
        else:
            window = structs.Window(*whole_numbers(request.window))
            self.call("ingr_read_window", self.image, window, options, buffer, length)
        return pixels
