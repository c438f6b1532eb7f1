"""Our formats in Pillow. This module imports it, so only register_pillow imports this."""

from __future__ import annotations

import ctypes as c
from typing import IO, Any, cast

import numpy as np
from PIL import Image as Pillow
from PIL import ImageFile, ImagePalette

from ._errors import Error
from ._library import library
from ._opening import open as open_image
from ._reading import Image

NAME = "INGR"
EXTENSIONS = ".cit .tg4 .cot .rle .crl .c29 .t29 .t27 .cmp .rla .rpf".split()
HEAD_LENGTH = 1024
GRAY_MODES = {"u1": "L", "u2": "I;16", "i2": "I", "i4": "I", "u4": "F", "f4": "F", "f8": "F"}
SAMPLE_TYPES = {"P": "u1", "L": "u1", "I;16": "<u2", "I": "=i4", "F": "=f4"}


def mode_of(image: Image) -> str:
    kind = image.dtype.str[1:]
    if image.is_bilevel and set(image.palette[:2]) == {(0, 0, 0), (255, 255, 255)}:
        return "1"
    if image.palette and image.band_count == 1:
        return "P" if kind == "u1" else "RGB"
    if image.band_count == 1 and kind in GRAY_MODES:
        return GRAY_MODES[kind]
    return "RGBA" if image.has_alpha else "RGB"


def pixels_of(image: Image, mode: str) -> np.ndarray[Any, Any]:
    if mode == "1":
        # To Pillow, a set bit is white.
        return ~np.packbits(image.read(mode="ink"), axis=1)
    if mode in SAMPLE_TYPES:
        return image.read().astype(SAMPLE_TYPES[mode], copy=False)
    return image.read(mode="rgba" if mode == "RGBA" else "rgb")


class Decoder(ImageFile.PyDecoder):
    _pulls_fd = True

    def decode(self, _buffer: Any) -> tuple[int, int]:
        try:
            pixels = pixels_of(self.args[0], self.mode)
        except Error as cause:
            # That is what Pillow's users catch for a damaged file.
            raise OSError(str(cause)) from cause
        self.set_as_raw(pixels.tobytes())
        return -1, 0


class IngrFile(ImageFile.ImageFile):
    format = NAME
    format_description = "Intergraph raster, Wavefront RLA or Img"

    def _open(self) -> None:
        self._fp = self._file = cast(IO[bytes], self.fp)
        head = self._file.read(HEAD_LENGTH)
        if not library.ingr_identify(head, c.c_size_t(len(head))):
            raise SyntaxError("not an Intergraph raster, RLA or Img file")
        self._show(0)

    def _show(self, page: int) -> None:
        image = open_image(self._file, page)
        self._page = page
        self.n_frames = image.image_count
        self.is_animated = image.image_count > 1
        # Other pages are read from the same file.
        self._close_exclusive_fp_after_loading = not self.is_animated
        self._size = image.width, image.height
        mode = mode_of(image)
        # It was a plain attribute before Pillow 10.1.
        is_property = isinstance(getattr(Pillow.Image, "mode", None), property)
        setattr(self, "_mode" if is_property else "mode", mode)
        colors = bytes(level for color in image.palette[:256] for level in color)
        self.palette = ImagePalette.raw("RGB", colors) if mode == "P" else None
        self.info = {"dpi": image.dpi} if image.dpi else {}
        tile = NAME, (0, 0, *self._size), 0, (image,)
        self.tile = [getattr(ImageFile, "_Tile", lambda *parts: parts)(*tile)]

    def seek(self, frame: int) -> None:
        if self._seek_check(frame):
            self.fp = self._file
            self.im = None  # type: ignore[assignment, unused-ignore]
            self._show(frame)

    def tell(self) -> int:
        return self._page


def register() -> None:
    Pillow.register_open(NAME, IngrFile)
    Pillow.register_decoder(NAME, Decoder)
    Pillow.register_extensions(NAME, EXTENSIONS)
    # Our test of a file is strict, and some of Pillow's own take almost anything.
    Pillow.ID[:] = [NAME, *(other for other in Pillow.ID if other != NAME)]
