"""forge_dgn.py FILE: writes a made-up design file, laid out as Appendix G says."""

import struct
import sys
from pathlib import Path

RASTER_REFERENCE = 90
LEVEL = 1
IEEE_FRACTION_BITS = 52
IEEE_BIAS = 1023
VAX_FRACTION_BITS = 55
VAX_BIAS = 129

# The first element of a design file, and offsets in it.
SETTINGS_START = b"\x08\x09\xfe\x02"
SETTINGS_LENGTH = 1536
UNITS_OFFSET = 1112
GLOBAL_ORIGIN_OFFSET = 1240
END_OF_FILE = b"\xff\xff"


def long(value: int) -> bytes:
    """32 bits, with the high word first."""
    high = (value >> 16) & 0xFFFF
    low = value & 0xFFFF
    return struct.pack("<2H", high, low)


def vax(value: float) -> bytes:
    """A VAX D-float."""
    if not value:
        return bytes(8)
    (ieee,) = struct.unpack("<Q", struct.pack("<d", value))
    sign = ieee >> 63
    exponent = ((ieee >> IEEE_FRACTION_BITS) & 0x7FF) - IEEE_BIAS + VAX_BIAS
    fraction = (ieee % 2**IEEE_FRACTION_BITS) << (VAX_FRACTION_BITS - IEEE_FRACTION_BITS)
    bits = (sign << 63) | (exponent << VAX_FRACTION_BITS) | fraction
    return long(bits >> 32) + long(bits)


def element(kind: int, body: bytes, is_component: bool = False) -> bytes:
    first_byte = LEVEL | (is_component << 7)
    body_words = len(body) // 2
    words_to_follow = 16 + body_words
    words_to_attributes = 2 + body_words
    start = struct.pack("<2BH26xH4x", first_byte, kind, words_to_follow, words_to_attributes)
    return start + body


def bilevel(
    foreground: tuple[int, int, int], background: tuple[int, int, int], flags: int
) -> bytes:
    """The component of a reference that gives a bi-level sheet its colours."""
    words = []
    for red, green, blue in foreground, background:
        words += [red, (green << 8) | blue]
    body = struct.pack("<6H", 0x0101, *words, flags)
    return element(RASTER_REFERENCE, body, is_component=True)


def reference(
    name: str,
    origin: tuple[float, float],
    size: tuple[float, float],
    image: int = 1,
    version: int = 1,
) -> bytes:
    component = bilevel(foreground=(10, 20, 30), background=(250, 240, 230), flags=2)
    body = struct.pack("<2B66sH", 0, version, name.encode(), 7)
    body += long(image)
    body += b"".join(map(vax, (*origin, 0, *size)))
    body += struct.pack("<24s42sH", b"base", b"Sheet 14", 3)
    total_words = (len(body) + len(component)) // 2
    return element(RASTER_REFERENCE, long(total_words) + body) + component


def design(*elements: bytes) -> bytes:
    """In metres of 100 cm of 10 UORs, with the global origin at (-5000, 20000) UORs."""
    settings = bytearray(SETTINGS_START.ljust(SETTINGS_LENGTH, b"\0"))
    struct.pack_into("4s4s2s2s", settings, UNITS_OFFSET, long(100), long(10), b"m", b"cm")
    struct.pack_into("8s8s", settings, GLOBAL_ORIGIN_OFFSET, vax(-5000), vax(20000))
    return bytes(settings) + b"".join(elements) + END_OF_FILE


if __name__ == "__main__":
    sheet = reference("RASTERS:sheet.cit", (995000, 4020000), (74000, 90000))
    Path(sys.argv[1]).write_bytes(design(sheet, element(92, bytes(8))))
