"""oddities.py DIR: writes small made-up files that are easy to misread, each with its right pixels.

NAME.npy holds the upright samples of NAME, as rows, columns and bands. None is a real file.
"""

import struct
import sys
from pathlib import Path

import numpy as np

import forge

Case = tuple[bytes, np.ndarray]


def patched(data: bytes | bytearray, at: int, new: bytes) -> bytes:
    return bytes(data[:at]) + new + bytes(data[at + len(new) :])


def block_filled(width: int, height: int) -> Case:
    """Type 28, lines on black, of odd width and not padded, in a file filled to 512 bytes."""
    pixels = np.zeros((height, width, 3), "u1")
    pixels[10:-10, -21:-17], pixels[height // 2, width // 2 : -11] = (255, 255, 0), 255
    data = bytes(forge.ingr(28, pixels))
    return data + bytes(-len(data) % 512), pixels


def split_lines(ink: np.ndarray, cut: int) -> Case:
    """Type 9 in which each line is two scanlines, the second starting at pixel `cut`."""
    data = forge.header(9, ink.shape[1], ink.shape[0], line_headers=True)
    for number, row in enumerate(ink, 1):
        for offset, part in ((0, row[:cut]), (cut, row[cut:])):
            runs = forge.bilevel_line(part)
            data += struct.pack("<4H", 0x5900, len(runs) // 2 + 2, number, offset) + runs
    return bytes(data), ink


def padded_edge_tiles(ink: np.ndarray, size: int) -> Case:
    """Tiled Group 4 whose right-hand tiles are coded as wide as the next multiple of 32."""
    width = ink.shape[1]
    wide = forge.ingr(24, np.pad(ink, ((0, 0), (0, -width % 32))), size)
    return patched(wide, 184, struct.pack("<I", width)), ink


def rla_runs(plane: bytes) -> bytes:
    pieces = (plane[at : at + 128] for at in range(0, len(plane), 128))
    return b"".join(bytes([256 - len(piece)]) + piece for piece in pieces)


def max_rla(
    rgba: np.ndarray, letters: str = "", extra: tuple[np.ndarray, ...] = (), aux: int = 0
) -> bytes:
    """RGBA of bytes or floats as 3ds Max lays it out, with the channels that `letters` name."""
    height, width = rgba.shape[:2]
    head, bits = bytearray(740), rgba.itemsize * 8
    window = 0, width - 1, 0, height - 1
    struct.pack_into(">13hH", head, 0, *window, *window, 1, 0, 3, 1, aux, 0xFFFD)
    program = f"3ds max : ({''.join(' ' + letter for letter in letters)} )".encode()
    head[400 : 400 + len(program)], head[580:583] = program, b"rgb"
    struct.pack_into(">5h", head, 658, bits, 0, bits, 0, 8)
    lines = []
    for y in range(height):
        records = [
            c.astype(">f4").tobytes() if bits == 32 else rla_runs(c.tobytes()) for c in rgba[y].T
        ]
        for channel in extra:
            raw, size = channel[y].tobytes(), channel.itemsize
            records += [rla_runs(raw[byte::size]) for byte in reversed(range(size))]
        line = b"".join(struct.pack(">H", len(record)) + record for record in records)
        lines.append(line + bytes(4 * ("L" in letters)))
    starts = 740 + 4 * height + np.cumsum([0, *map(len, lines[:-1])])
    return bytes(head) + bytes(starts[::-1].astype(">i4")) + b"".join(lines)


def cases(seed: int = 1) -> dict[str, Case]:
    random = np.random.default_rng(seed)
    ink = (random.random((50, 70 + seed)) < 0.2).astype("u1")
    gray = random.integers(0, 256, (20, 30), "u1")
    rgba = random.integers(0, 256, (20, 30, 4), "u1")
    floats = random.random((20, 30, 4), "f4")
    depth, ids = -100 - floats[..., 0], gray.astype("<u2") * 200
    page = bytes(forge.ingr(2, gray))
    return {
        "block-filled.rgb": block_filled(301, 414),
        "split-lines.rle": split_lines(ink, 30 + seed),
        "padded-edge-tiles.tg4": padded_edge_tiles(ink, 64),
        "second-page-of-type-66.cot": (
            patched(page, 528, struct.pack("<I", len(page))) + patched(page, 4, b"\x42"),
            gray,
        ),
        "max-floats.rla": (max_rla(floats), floats),
        "max-depth-and-ids.rpf": (
            max_rla(rgba, "ZOL", (depth, ids)),
            np.dstack([rgba, depth, ids]),
        ),
        "alpha-counted-twice.rla": (max_rla(rgba, aux=1), rgba),
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for name, (data, pixels) in cases().items():
        (folder / name).write_bytes(data)
        np.save(folder / f"{name}.npy", np.atleast_3d(pixels))
