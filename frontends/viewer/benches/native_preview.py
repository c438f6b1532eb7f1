"""native_preview.py LIBRARY FILE WIDTH HEIGHT: milliseconds to open a file and draw it in grey."""

import ctypes as c
import os
import sys
import time

GRAY = 4
AVERAGE = 2


class Region(c.Structure):
    _fields_ = [(name, c.c_double) for name in ("x", "y", "width", "height")]


def milliseconds(library: c.CDLL, path: str, width: int, height: int) -> float:
    start = time.perf_counter()
    file = c.c_void_p()
    image = c.c_void_p()
    assert not library.ingr_open(os.fsencode(path), None, c.byref(file))
    assert not library.ingr_get_image(file, 0, c.byref(image))
    # The starts of ingr_image_info and ingr_read_options, each led by its size.
    info = (c.c_uint32 * 3)(12)
    options = (c.c_uint32 * 5)(20, 0, 0, GRAY, AVERAGE)
    assert not library.ingr_get_image_info(image, info)
    whole = Region(0, 0, info[1], info[2])
    pixels = c.create_string_buffer(width * height)
    length = c.c_size_t(len(pixels))
    assert not library.ingr_read_region(
        image, c.byref(whole), width, height, options, pixels, length
    )
    library.ingr_close(file)
    return 1000 * (time.perf_counter() - start)


if __name__ == "__main__":
    loaded = c.CDLL(sys.argv[1])
    print(min(milliseconds(loaded, sys.argv[2], *map(int, sys.argv[3:])) for _ in range(5)))
