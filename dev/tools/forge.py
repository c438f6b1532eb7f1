"""Builds INGR files from numpy arrays, without the project's library.

A second implementation to check the reader against. Needs numpy and Pillow
(Debian: python3-numpy, python3-pil); Group 4 and JPEG come from Pillow's
libtiff and libjpeg.
"""

import io
import re
import struct
from typing import NamedTuple

import numpy as np
from PIL import Image, JpegImagePlugin, TiffImagePlugin

Image.MAX_IMAGE_PIXELS = None
TiffImagePlugin.STRIP_SIZE = 2**31 - 1

REVERSED_BITS = bytes(int(f"{i:08b}"[::-1], 2) for i in range(256))
# A byte, from 3 to 128 times.
REPEAT = re.compile(rb"(.)\1{2,127}", re.DOTALL)
MAX_LITERALS = 127
MAX_BILEVEL_RUN = 32767

# Raster data types.
BILEVEL_RUNS = 9
INDEXED_RUNS = 10
GROUP4 = 24
ADAPTIVE_GRAY = 29
ADAPTIVE_COLOR_TYPES = (27, 67)
JPEG_TYPES = (30, 31)
TILED = 65

# Offsets in the header.
MATRIX_OFFSET = 56
SIZE_OFFSET = 184
VERSION_OFFSET = 511
PACKET_POINTER_OFFSET = 540
PACKETS_OFFSET = 1536

HEADER_LENGTH = 2048
HEADER_TYPE = 0x0908
HEADER_VERSION = 3
DPI = 300
JPEG_FACTOR = 30
START_OF_SCAN = 0xDA
TILE_ENTRY = struct.Struct("<3I")


class Runs(NamedTuple):
    values: np.ndarray
    lengths: np.ndarray


def runs_of(row: np.ndarray) -> Runs:
    changes = np.flatnonzero(row[1:] != row[:-1]) + 1
    starts = np.r_[0, changes]
    ends = np.r_[changes, len(row)]
    return Runs(row[starts], ends - starts)


def bilevel_line(row: np.ndarray) -> bytes:
    """The lengths of alternating runs, which start and end with one of zeros."""
    runs = runs_of(row)
    words = []
    if runs.values[0]:
        words.append(0)
    for length in runs.lengths.tolist():
        while length > MAX_BILEVEL_RUN:
            words += [MAX_BILEVEL_RUN, 0]
            length -= MAX_BILEVEL_RUN
        words.append(length)
    if len(words) % 2 == 0:
        words.append(0)
    return np.array(words, "<u2").tobytes()


def indexed_line(row: np.ndarray) -> bytes:
    runs = runs_of(row)
    pairs = np.column_stack([runs.values, runs.lengths])
    return pairs.astype("<u2").tobytes()


def literal_atoms(data: bytes) -> bytes:
    chunks = (data[start : start + MAX_LITERALS] for start in range(0, len(data), MAX_LITERALS))
    return b"".join(bytes([len(chunk)]) + chunk for chunk in chunks)


def atoms(plane: np.ndarray) -> bytes:
    """Adaptive runs: a positive count and so many bytes, or a negative count and one to repeat."""
    data = plane.tobytes()
    coded = bytearray()
    position = 0
    for run in REPEAT.finditer(data):
        coded += literal_atoms(data[position : run.start()])
        count = run.end() - run.start()
        coded += struct.pack("bB", -count, data[run.start()])
        position = run.end()
    coded += literal_atoms(data[position:])
    return bytes(coded)


def group4(pixels: np.ndarray) -> bytes:
    tiff = io.BytesIO()
    Image.fromarray(pixels.astype(bool)).save(tiff, "TIFF", compression="group4")
    tiff.seek(0)
    tags = TiffImagePlugin.TiffImageFile(tiff).tag_v2
    (start,) = tags[TiffImagePlugin.STRIPOFFSETS]
    (length,) = tags[TiffImagePlugin.STRIPBYTECOUNTS]
    return tiff.getvalue()[start : start + length].translate(REVERSED_BITS)


def jpeg_tables(factor: int) -> list[list[int]]:
    """The T.81 Annex K tables, transposed and scaled by factor / 100."""
    jpeg = io.BytesIO()
    Image.new("RGB", (8, 8)).save(jpeg, "JPEG", quality=50)
    jpeg.seek(0)
    annex_k = JpegImagePlugin.JpegImageFile(jpeg).quantization.values()
    tables = []
    for table in annex_k:
        scaled = np.reshape(table, (8, 8)).T * factor // 100
        tables.append(scaled.clip(1, 255).ravel().tolist())
    return tables


def bare_jpeg(pixels: np.ndarray, tables: list[list[int]]) -> bytes:
    """A JPEG stream without its headers."""
    jpeg = io.BytesIO()
    subsampling = 1 if pixels.ndim == 3 else 0
    Image.fromarray(pixels).save(jpeg, "JPEG", qtables=tables, subsampling=subsampling)
    data = jpeg.getvalue()
    # After the start-of-image marker, each segment has a marker and a length of two bytes each.
    offset = 2
    while True:
        marker, length = struct.unpack_from(">xBH", data, offset)
        offset += 2 + length
        if marker == START_OF_SCAN:
            return data[offset:]


def encode_line(code: int, row: np.ndarray) -> bytes:
    if code == BILEVEL_RUNS:
        return bilevel_line(row)
    if code == INDEXED_RUNS:
        return indexed_line(row)
    if code == ADAPTIVE_GRAY:
        return atoms(row)
    if code in ADAPTIVE_COLOR_TYPES:
        return b"".join(atoms(plane) for plane in row.T)
    return row.tobytes()


def line_header(code: int, line: bytes, number: int, first_pixel: int = 0) -> bytes:
    marker = 0x5901 if code == INDEXED_RUNS else 0x5900
    words_to_follow = len(line) // 2 + 2
    return struct.pack("<4H", marker, words_to_follow, number % 65536, first_pixel)


def encode(code: int, pixels: np.ndarray, line_headers: bool = False) -> bytes:
    """Encodes a whole image or one tile as raster data type `code`."""
    if code == GROUP4:
        return group4(pixels)
    if code in JPEG_TYPES:
        return bare_jpeg(pixels, jpeg_tables(JPEG_FACTOR))
    parts = []
    for number, row in enumerate(pixels, 1):
        line = encode_line(code, row)
        if line_headers:
            parts.append(line_header(code, line, number))
        parts.append(line)
    return b"".join(parts)


def padded_tile(tile: np.ndarray, size: int) -> np.ndarray:
    """Repeats the last row and column up to the full size."""
    height, width = tile.shape[:2]
    padding = [(0, size - height), (0, size - width), (0, 0)]
    return np.pad(tile, padding[: tile.ndim], "edge")


def tiled(
    code: int, pixels: np.ndarray, size: int, line_headers: bool = False, base: int = 0
) -> bytes:
    """A tile directory and its tiles, to be stored `base` bytes after the header."""
    height, width = pixels.shape[:2]
    tiles = []
    for y in range(0, height, size):
        for x in range(0, width, size):
            tile = pixels[y : y + size, x : x + size]
            if code in JPEG_TYPES:
                tile = padded_tile(tile, size)
            tiles.append(encode(code, tile, line_headers))

    # The directory is a packet of application type 1 and subtype 7.
    words_to_follow = 60 + 6 * len(tiles)
    head = struct.pack("<HHIHHIHH100xII", 1, 7, words_to_follow, 1, 1, 0, 0, code, size, 0)
    entries_length = TILE_ENTRY.size * len(tiles)
    padding = bytes(-entries_length % 8)
    offset = base + len(head) + entries_length + len(padding)
    entries = []
    for length in map(len, tiles):
        entries.append(TILE_ENTRY.pack(offset, length, length))
        offset += length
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
    """A version 3 header of four blocks. `slo` is the orientation, and `matrix` TRN's 16 values."""
    head = bytearray(HEADER_LENGTH)
    words_to_follow = HEADER_LENGTH // 2 - 2
    struct.pack_into("<3H", head, 0, HEADER_TYPE, words_to_follow, code)
    if matrix:
        struct.pack_into("<16d", head, MATRIX_OFFSET, *matrix)
    # A negative resolution is in dpi.
    struct.pack_into("<IIhBB", head, SIZE_OFFSET, width, height, -DPI, slo, line_headers)
    head[VERSION_OFFSET] = HEADER_VERSION
    if packets:
        struct.pack_into("<II", head, PACKET_POINTER_OFFSET, PACKETS_OFFSET, len(packets) // 2)
        head[PACKETS_OFFSET : PACKETS_OFFSET + len(packets)] = packets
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
    packets = b""
    if code in JPEG_TYPES:
        # The packet of application type 2 and subtype 12, with 32 words to follow.
        packets = struct.pack("<HHIHH60x", 2, 12, 32, 0, JPEG_FACTOR)
    head = header(TILED if tile else code, width, height, slo, line_headers, matrix, packets)
    if tile:
        return head + tiled(code, pixels, tile, line_headers)
    return head + encode(code, pixels, line_headers)
