"""oddities.py DIR: writes small made-up files that are easy to misread, each with its right pixels.

NAME.npy holds the upright samples of NAME, as rows, columns and bands. None is a real file.
"""

import struct
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

import forge

# Offsets in an INGR header.
DATA_TYPE_OFFSET = 4
NEXT_IMAGE_OFFSET = 528

RLA_HEADER_LENGTH = 740
RLA_PROGRAM_OFFSET = 400
RLA_COLOR_SPACE_OFFSET = 580
RLA_DEPTHS_OFFSET = 658
RLA_REVISION_OF_3DS_MAX = 0xFFFD
RLA_MAX_LITERALS = 128


class Case(NamedTuple):
    data: bytes
    pixels: np.ndarray


def patched(data: bytes | bytearray, offset: int, new: bytes) -> bytes:
    return bytes(data[:offset]) + new + bytes(data[offset + len(new) :])


def block_filled(width: int, height: int) -> Case:
    """Type 28, lines on black, of odd width and not padded, in a file filled to 512 bytes."""
    pixels = np.zeros((height, width, 3), "u1")
    pixels[10:-10, -21:-17] = (255, 255, 0)
    pixels[height // 2, width // 2 : -11] = 255
    data = bytes(forge.ingr(28, pixels))
    return Case(data + bytes(-len(data) % 512), pixels)


def split_lines(ink: np.ndarray, cut: int) -> Case:
    """Type 9 in which each line is two scanlines, the second starting at pixel `cut`."""
    height, width = ink.shape
    data = forge.header(forge.BILEVEL_RUNS, width, height, line_headers=True)
    for number, row in enumerate(ink, 1):
        for first_pixel, part in ((0, row[:cut]), (cut, row[cut:])):
            runs = forge.bilevel_line(part)
            data += forge.line_header(forge.BILEVEL_RUNS, runs, number, first_pixel) + runs
    return Case(bytes(data), ink)


def padded_edge_tiles(ink: np.ndarray, size: int) -> Case:
    """Tiled Group 4 whose right-hand tiles are coded as wide as the next multiple of 32."""
    _, width = ink.shape
    wider_ink = np.pad(ink, ((0, 0), (0, -width % 32)))
    wider_file = forge.ingr(forge.GROUP4, wider_ink, tile=size)
    return Case(patched(wider_file, forge.SIZE_OFFSET, struct.pack("<I", width)), ink)


def second_page_of_type_66(gray: np.ndarray) -> Case:
    page = bytes(forge.ingr(2, gray))
    first = patched(page, NEXT_IMAGE_OFFSET, struct.pack("<I", len(page)))
    second = patched(page, DATA_TYPE_OFFSET, bytes([66]))
    return Case(first + second, gray)


def rla_runs(plane: bytes) -> bytes:
    """All as literals, which a negative count stands for."""
    starts = range(0, len(plane), RLA_MAX_LITERALS)
    pieces = (plane[start : start + RLA_MAX_LITERALS] for start in starts)
    return b"".join(struct.pack("b", -len(piece)) + piece for piece in pieces)


def max_rla_header(rgba: np.ndarray, letters: str, aux: int) -> bytes:
    height, width = rgba.shape[:2]
    head = bytearray(RLA_HEADER_LENGTH)
    window = 0, width - 1, 0, height - 1
    # Two windows, the frame, the storage type, and the counts of colour, matte and other channels.
    struct.pack_into(">13hH", head, 0, *window, *window, 1, 0, 3, 1, aux, RLA_REVISION_OF_3DS_MAX)
    spaced_letters = "".join(f" {letter}" for letter in letters)
    program = f"3ds max : ({spaced_letters} )".encode()
    head[RLA_PROGRAM_OFFSET : RLA_PROGRAM_OFFSET + len(program)] = program
    struct.pack_into("3s", head, RLA_COLOR_SPACE_OFFSET, b"rgb")
    bits = rgba.itemsize * 8
    struct.pack_into(">5h", head, RLA_DEPTHS_OFFSET, bits, 0, bits, 0, 8)
    return bytes(head)


def max_rla_line(rgba_row: np.ndarray, extra_rows: list[np.ndarray]) -> bytes:
    records = []
    for channel in rgba_row.T:
        is_float = channel.itemsize == 4
        if is_float:
            records.append(channel.astype(">f4").tobytes())
        else:
            records.append(rla_runs(channel.tobytes()))
    for channel in extra_rows:
        # Each byte of a sample has a record of its own, from the highest down.
        data = channel.tobytes()
        for byte in reversed(range(channel.itemsize)):
            records.append(rla_runs(data[byte :: channel.itemsize]))
    return b"".join(struct.pack(">H", len(record)) + record for record in records)


def max_rla(
    rgba: np.ndarray, letters: str = "", extra: tuple[np.ndarray, ...] = (), aux: int = 0
) -> bytes:
    """RGBA of bytes or floats as 3ds Max lays it out, with the channels that `letters` name."""
    lines = []
    for y, row in enumerate(rgba):
        line = max_rla_line(row, [channel[y] for channel in extra])
        if "L" in letters:
            # With this letter, each line has four more bytes.
            line += bytes(4)
        lines.append(line)
    first_offset = RLA_HEADER_LENGTH + 4 * len(lines)
    offsets = first_offset + np.cumsum([0, *map(len, lines[:-1])])
    # The table lists the bottom line first.
    table = bytes(offsets[::-1].astype(">i4"))
    return max_rla_header(rgba, letters, aux) + table + b"".join(lines)


def cases(seed: int = 1) -> dict[str, Case]:
    random = np.random.default_rng(seed)
    ink = (random.random((50, 70 + seed)) < 0.2).astype("u1")
    gray = random.integers(0, 256, (20, 30), "u1")
    rgba = random.integers(0, 256, (20, 30, 4), "u1")
    floats = random.random((20, 30, 4), "f4")
    depth = -100 - floats[..., 0]
    ids = gray.astype("<u2") * 200
    return {
        "block-filled.rgb": block_filled(301, 414),
        "split-lines.rle": split_lines(ink, 30 + seed),
        "padded-edge-tiles.tg4": padded_edge_tiles(ink, 64),
        "second-page-of-type-66.cot": second_page_of_type_66(gray),
        "max-floats.rla": Case(max_rla(floats), floats),
        "max-depth-and-ids.rpf": Case(
            max_rla(rgba, "ZOL", (depth, ids)),
            np.dstack([rgba, depth, ids]),
        ),
        "alpha-counted-twice.rla": Case(max_rla(rgba, aux=1), rgba),
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for name, case in cases().items():
        (folder / name).write_bytes(case.data)
        np.save(folder / f"{name}.npy", np.atleast_3d(case.pixels))
