"""A small PNG for notebooks."""

from __future__ import annotations

import struct
import zlib
from typing import Any

import numpy as np


def chunk(kind: bytes, body: bytes) -> bytes:
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))


def png_of(pixels: np.ndarray[Any, Any]) -> bytes:
    """Of bytes of grey, or of RGBA."""
    height, width = pixels.shape[:2]
    color_type = 0 if pixels.ndim == 2 else 6
    header = struct.pack(">IIBBBBB", width, height, 8, color_type, 0, 0, 0)
    # Each row starts with its filter, which is none.
    rows = b"".join(b"\0" + row.tobytes() for row in pixels)
    chunks = chunk(b"IHDR", header), chunk(b"IDAT", zlib.compress(rows)), chunk(b"IEND", b"")
    return b"\x89PNG\r\n\x1a\n" + b"".join(chunks)
