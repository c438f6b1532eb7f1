"""Builds INGR files from numpy arrays, without the project's library.

A second implementation to check the reader against. Needs numpy and Pillow
(Debian: python3-numpy, python3-pil); Group 4 and JPEG come from Pillow's
libtiff and libjpeg.
"""

import io
import re
import struct
from collections.abc import Iterable

import numpy as np
from PIL import Image, JpegImagePlugin, TiffImagePlugin

Image.MAX_IMAGE_PIXELS = None
TiffImagePlugin.STRIP_SIZE = 2**31 - 1

REVERSED_BITS = bytes(int(f"{i:08b}"[::-1], 2) for i in range(256))
REPEAT = re.compile(rb"(.)\1{2,127}", re.DOTALL)


def run_lengths(row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns the values and the lengths of the runs in a row."""
    starts = np.r_[0, np.flatnonzero(row[1:] != row[:-1]) + 1]
    return row[starts], np.diff(np.r_[starts, len(row)])


def bilevel_line(row: np.ndarray) -> bytes:
    values, lengths = run_lengths(row)
    runs = [0] if values[0] else []
    for length in lengths.tolist():
        while length > 32767:
            runs += [32767, 0]
            length -= 32767
        runs.append(length)
    return np.array(runs + [0] * (1 - len(runs) % 2), "<u2").tobytes()


def indexed_line(row: np.ndarray) -> bytes:
    return np.stack(run_lengths(row), 1).astype("<u2").tobytes()


def atoms(plane: np.ndarray) -> bytes:
    data, out, done = plane.tobytes(), bytearray(), 0

    def literals(end: int) -> None:
        for start in range(done, end, 127):
            chunk = data[start : min(start + 127, end)]
            out.extend(bytes([len(chunk)]) + chunk)

    for run in REPEAT.finditer(data):
        literals(run.start())
        out.extend(bytes([256 - len(run[0])]) + run[1])
        done = run.end()
    literals(len(data))
    return bytes(out)


def group4(pixels: np.ndarray) -> bytes:
    tiff = io.BytesIO()
    Image.fromarray(pixels.astype(bool)).save(tiff, "TIFF", compression="group4")
    tiff.seek(0)
    tags = TiffImagePlugin.TiffImageFile(tiff).tag_v2
    (start,), (length,) = tags[273], tags[279]
    return tiff.getvalue()[start : start + length].translate(REVERSED_BITS)


def jpeg_tables(factor: int) -> list[list[int]]:
    """The T.81 Annex K tables, transposed and scaled by factor / 100."""
    jpeg = io.BytesIO()
    Image.new("RGB", (8, 8)).save(jpeg, "JPEG", quality=50)
    jpeg.seek(0)
    annex_k = JpegImagePlugin.JpegImageFile(jpeg).quantization.values()
    return [
        (np.reshape(t, (8, 8)).T * factor // 100).clip(1, 255).ravel().tolist() for t in annex_k
    ]


def bare_jpeg(pixels: np.ndarray, tables: list[list[int]]) -> bytes:
    jpeg = io.BytesIO()
    subsampling = 1 if pixels.ndim == 3 else 0
    Image.fromarray(pixels).save(jpeg, "JPEG", qtables=tables, subsampling=subsampling)
    data, at = jpeg.getvalue(), 2
    while True:
        marker = data[at + 1]
        at += 2 + int.from_bytes(data[at + 2 : at + 4], "big")
        if marker == 0xDA:
            return data[at:]


def encode(code: int, pixels: np.ndarray, line_headers: bool = False) -> bytes:
    """Encodes a whole image or one tile as raster data type `code`."""
    if code == 24:
        return group4(pixels)
    if code in (30, 31):
        return bare_jpeg(pixels, jpeg_tables(30))
    lines: Iterable[bytes]
    if code == 9:
        lines = map(bilevel_line, pixels)
    elif code == 10:
        lines = map(indexed_line, pixels)
    elif code == 29:
        lines = map(atoms, pixels)
    elif code in (27, 67):
        lines = (b"".join(map(atoms, row.T)) for row in pixels)
    else:
        lines = (row.tobytes() for row in pixels)
    if line_headers:
        marker = 0x5901 if code == 10 else 0x5900
        lines = (
            struct.pack("<4H", marker, len(line) // 2 + 2, (i + 1) % 65536, 0) + line
            for i, line in enumerate(lines)
        )
    return b"".join(lines)


def tiled(
    code: int, pixels: np.ndarray, size: int, line_headers: bool = False, base: int = 0
) -> bytes:
    """A tile directory and its tiles, to be stored `base` bytes after the header."""
    height, width = pixels.shape[:2]
    tiles = []
    for y in range(0, height, size):
        for x in range(0, width, size):
            tile = pixels[y : y + size, x : x + size]
            if code in (30, 31):
                pad = [(0, size - n) for n in tile.shape[:2]] + [(0, 0)]
                tile = np.pad(tile, pad[: tile.ndim], "edge")
            tiles.append(encode(code, tile, line_headers))
    head = struct.pack("<HHIHHIHH100xII", 1, 7, 60 + 6 * len(tiles), 1, 1, 0, 0, code, size, 0)
    padding = bytes(len(tiles) % 2 * 4)
    at = base + len(head) + 12 * len(tiles) + len(padding)
    entries = []
    for length in map(len, tiles):
        entries.append(struct.pack("<3I", at, length, length))
        at += length
    return head + b"".join(entries) + padding + b"".join(tiles)


def header(
    code: int,
    width: int,
    height: int,
    slo: int = 4,
    line_headers: bool = False,
    matrix: list[float] | None = None,
    packets: bytes = b"",
) -> bytearray:
    """A version 3 header of four blocks; `matrix` is the 16 values of TRN."""
    head = bytearray(2048)
    struct.pack_into("<3H", head, 0, 0x0908, len(head) // 2 - 2, code)
    struct.pack_into("<16d", head, 56, *(matrix or [0] * 16))
    struct.pack_into("<IIhBB", head, 184, width, height, -300, slo, line_headers)
    head[511] = 3
    if packets:
        struct.pack_into("<II", head, 540, 1536, len(packets) // 2)
        head[1536 : 1536 + len(packets)] = packets
    return head


def ingr(
    code: int,
    pixels: np.ndarray,
    tile: int = 0,
    slo: int = 4,
    line_headers: bool = False,
    matrix: list[float] | None = None,
) -> bytearray:
    """A whole file whose stored lines are the rows of `pixels`."""
    height, width = pixels.shape[:2]
    packets = struct.pack("<HHIHH60x", 2, 12, 32, 0, 30) if code in (30, 31) else b""
    head = header(65 if tile else code, width, height, slo, line_headers, matrix, packets)
    if tile:
        return head + tiled(code, pixels, tile, line_headers)
    return head + encode(code, pixels, line_headers)
