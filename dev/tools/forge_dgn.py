"""forge_dgn.py FILE: writes a made-up design file, laid out as Appendix G says."""

import struct
import sys
from pathlib import Path


def long(value: int) -> bytes:
    return struct.pack("<2H", value >> 16 & 0xFFFF, value & 0xFFFF)


def vax(value: float) -> bytes:
    (bits,) = struct.unpack("<Q", struct.pack("<d", value))
    exponent = (bits >> 52 & 0x7FF) - 1023 + 129
    packed = bits >> 63 << 63 | exponent << 55 | (bits & (1 << 52) - 1) << 3 if value else 0
    return struct.pack("<4H", *(packed >> shift & 0xFFFF for shift in (48, 32, 16, 0)))


def element(kind: int, body: bytes, is_component: bool = False) -> bytes:
    start = struct.pack(
        "<2BH26xH4x", 1 | is_component << 7, kind, 16 + len(body) // 2, 2 + len(body) // 2
    )
    return start + body


def bilevel(
    foreground: tuple[int, int, int], background: tuple[int, int, int], flags: int
) -> bytes:
    words = [word for r, g, b in (foreground, background) for word in (r, g << 8 | b)]
    return element(90, struct.pack("<6H", 0x0101, *words, flags), True)


def reference(
    name: str,
    origin: tuple[float, float],
    size: tuple[float, float],
    image: int = 1,
    version: int = 1,
) -> bytes:
    component = bilevel((10, 20, 30), (250, 240, 230), 2)
    body = struct.pack("<2B66sH", 0, version, name.encode(), 7) + long(image)
    body += b"".join(map(vax, (*origin, 0, *size))) + struct.pack(
        "<24s42sH", b"base", b"Sheet 14", 3
    )
    return element(90, long((len(body) + len(component)) // 2) + body) + component


def design(*elements: bytes) -> bytes:
    """In metres of 100 cm of 10 UORs, with the global origin at (-5000, 20000) UORs."""
    first = bytearray(b"\x08\x09\xfe\x02".ljust(1536, b"\0"))
    first[1112:1124] = long(100) + long(10) + b"m\0cm"
    first[1240:1256] = vax(-5000) + vax(20000)
    return bytes(first) + b"".join(elements) + b"\xff\xff"


if __name__ == "__main__":
    sheet = reference("RASTERS:sheet.cit", (995000, 4020000), (74000, 90000))
    Path(sys.argv[1]).write_bytes(design(sheet, element(92, bytes(8))))
