"""Our formats in Pillow. Pillow is optional, so only register_pillow imports this module."""

from __future__ import annotations

from typing import IO, Any, cast

import numpy as np
from PIL import Image as Pillow
from PIL import ImageFile, ImagePalette

from ._errors import Error
from ._library import is_our_format
from ._opening import open as open_image
from ._reading import Image

NAME = "INGR"
EXTENSIONS = ".cit .tg4 .cot .rle .crl .c29 .t29 .t27 .cmp .rla .rpf".split()
HEAD_LENGTH = 1024
MAX_PALETTE_COLORS = 256
BLACK_AND_WHITE = {(0, 0, 0), (255, 255, 255)}
# Pillow's mode for one band of each sample type, and the sample type that each mode holds.
GRAY_MODES = {"u1": "L", "u2": "I;16", "i2": "I", "i4": "I", "u4": "F", "f4": "F", "f8": "F"}
SAMPLE_TYPES = {"P": "u1", "L": "u1", "I;16": "<u2", "I": "=i4", "F": "=f4"}


def mode_of(image: Image) -> str:
    sample_type = image.dtype.str[1:]
    if image.is_bilevel and set(image.palette[:2]) == BLACK_AND_WHITE:
        return "1"
    if image.palette and image.band_count == 1:
        return "P" if sample_type == "u1" else "RGB"
    if image.band_count == 1 and sample_type in GRAY_MODES:
        return GRAY_MODES[sample_type]
    return "RGBA" if image.has_alpha else "RGB"


def pixels_of(image: Image, mode: str) -> np.ndarray[Any, Any]:
    if mode == "1":
        # To Pillow, a set bit is white.
        return ~np.packbits(image.read(mode="ink"), axis=1)
    if mode in SAMPLE_TYPES:
        return image.read().astype(SAMPLE_TYPES[mode], copy=False)
    return image.read(mode="rgba" if mode == "RGBA" else "rgb")


def tile_of(image: Image) -> Any:
    """Tells Pillow to have the whole image decoded by our Decoder."""
    extents = (0, 0, image.width, image.height)
    offset = 0
    decoder_arguments = (image,)
    tile = (NAME, extents, offset, decoder_arguments)
    # Newer versions of Pillow want a named tuple.
    named_tuple = getattr(ImageFile, "_Tile", None)
    return named_tuple(*tile) if named_tuple else tile


class Decoder(ImageFile.PyDecoder):
    _pulls_fd = True

    def decode(self, _buffer: Any) -> tuple[int, int]:
        image = self.args[0]
        try:
            pixels = pixels_of(image, self.mode)
        except Error as cause:
            # That is what Pillow's users catch for a damaged file.
            raise OSError(str(cause)) from cause
        self.set_as_raw(pixels.tobytes())
        # To Pillow: finished, and no error.
        return -1, 0


class IngrFile(ImageFile.ImageFile):
    format = NAME
    format_description = "Intergraph raster, Wavefront RLA or Img"

    def _open(self) -> None:
        self._file = cast(IO[bytes], self.fp)
        # Pillow closes this one along with the image.
        self._fp = self._file
        if not is_our_format(self._file.read(HEAD_LENGTH)):
            raise SyntaxError("not an Intergraph raster, RLA or Img file")
        self._select_page(0)

    def _select_page(self, page: int) -> None:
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
        levels = bytes(level for color in image.palette[:MAX_PALETTE_COLORS] for level in color)
        self.palette = ImagePalette.raw("RGB", levels) if mode == "P" else None
        self.info = {"dpi": image.dpi} if image.dpi else {}
        self.tile = [tile_of(image)]

    def seek(self, frame: int) -> None:
        if self._seek_check(frame):
            self.fp = self._file
            self.im = None  # type: ignore[assignment, unused-ignore]
            self._select_page(frame)

    def tell(self) -> int:
        return self._page


def register() -> None:
    Pillow.register_open(NAME, IngrFile)
    Pillow.register_decoder(NAME, Decoder)
    Pillow.register_extensions(NAME, EXTENSIONS)
    # We go first: our test of a file is strict, and some of Pillow's own take almost anything.
    Pillow.ID[:] = [NAME, *(other for other in Pillow.ID if other != NAME)]
