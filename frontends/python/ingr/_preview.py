"""A small PNG for notebooks."""

from __future__ import annotations

import struct
import zlib
from typing import Any

import numpy as np

SIGNATURE = b"\x89PNG\r\n\x1a\n"
BIT_DEPTH = 8
COLOR_TYPE_GRAY = 0
COLOR_TYPE_RGBA = 6
NO_FILTER = b"\0"


def chunk(kind: bytes, body: bytes) -> bytes:
    length = struct.pack(">I", len(body))
    checksum = struct.pack(">I", zlib.crc32(kind + body))
    return length + kind + body + checksum


def png_of(pixels: np.ndarray[Any, Any]) -> bytes:
    """The pixels are bytes, either grey or RGBA."""
    height, width = pixels.shape[:2]
    color_type = COLOR_TYPE_GRAY if pixels.ndim == 2 else COLOR_TYPE_RGBA
    # The methods of compression, filtering and interlacing are all 0.
    header = struct.pack(">IIBBBBB", width, height, BIT_DEPTH, color_type, 0, 0, 0)
    rows = b"".join(NO_FILTER + row.tobytes() for row in pixels)
    chunks = [chunk(b"IHDR", header), chunk(b"IDAT", zlib.compress(rows)), chunk(b"IEND", b"")]
    return SIGNATURE + b"".join(chunks)
