"""district.py FOLDER: many sheets open at once, as in a QGIS project.

FOLDER holds the scan.cit of twins.py, which stands for every sheet under another name. Each job
runs in a process of its own, with at most 1,024 open files. The driver has the default settings.
/vsiingr/ fills GDAL's own cache as any GeoTIFF does, so there GDAL_CACHEMAX is 64. Set
GDAL_DRIVER_PATH to the plugins' folder.
"""

import ctypes as c
import os
import random
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from gdal_c import Gdal

WIDTH = 12288
HEIGHT = 9216
SCREEN_WIDTH = 1600
SCREEN_HEIGHT = 1000
PREFIXES = {"the driver": "", "/vsiingr/, grey": "/vsiingr/{BILEVEL=GRAY}/"}
# Ten sheets fit across a screen.
THUMBNAIL_WIDTH = 160
THUMBNAIL_HEIGHT = 120
MAX_OPEN_FILES = 1024
SHEET_COUNTS = (100, 1000)


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def look_from_afar(gdal: Gdal, sheets: list[c.c_void_p], left: int = 0) -> None:
    width = THUMBNAIL_WIDTH * (WIDTH - left) // WIDTH
    screen = np.empty((THUMBNAIL_HEIGHT, width, 1), "u1")
    for sheet in sheets:
        gdal.read(sheet, (left, 0, WIDTH - left, HEIGHT), screen)


def look_closely(gdal: Gdal, sheets: list[c.c_void_p]) -> None:
    chance = random.Random(1)
    screen = np.empty((SCREEN_HEIGHT, SCREEN_WIDTH, 1), "u1")
    for sheet in sheets:
        for _ in range(3):
            left = chance.randrange(WIDTH - SCREEN_WIDTH)
            top = chance.randrange(HEIGHT - SCREEN_HEIGHT)
            gdal.read(sheet, (left, top, SCREEN_WIDTH, SCREEN_HEIGHT), screen)


def in_threads(gdal: Gdal, sheets: list[c.c_void_p], count: int) -> float:
    shares = [sheets[index::count] for index in range(count)]
    with ThreadPoolExecutor(count) as pool:

        def look_at_all() -> None:
            futures = [pool.submit(look_closely, gdal, share) for share in shares]
            for future in futures:
                future.result()

        return seconds(look_at_all)


def visit(prefix: str, folder: Path, count: int) -> None:
    gdal = Gdal(old=False)
    sheets = [gdal.open(f"{prefix}{folder}/{number}.cit") for number in range(count)]
    first = seconds(lambda: look_from_afar(gdal, sheets))
    panning = seconds(lambda: look_from_afar(gdal, sheets, left=1234))
    one_thread = in_threads(gdal, sheets[: count // 2], 1)
    two_threads = in_threads(gdal, sheets[count // 2 :], 2)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    print(
        f"first view {first:.2f} s, panning {panning * 1000:.0f} ms, "
        f"two threads {one_thread / two_threads:.2f}x, at most {peak} MiB"
    )


def decoding_seconds(folder: Path, count: int) -> float:
    """Of every line to packed bits, in the library alone."""
    bits = c.create_string_buffer(WIDTH // 8 * HEIGHT)
    # The start of ingr_read_options: its size, the level, the frame and the encoding.
    packed = (c.c_uint32 * 4)(16, 0, 0, 1)
    whole = (c.c_uint32 * 4)(0, 0, WIDTH, HEIGHT)
    library = c.CDLL(str(Path(os.environ["GDAL_DRIVER_PATH"]).parent / "lib/libingr.so"))

    def decode_all() -> None:
        for number in range(count):
            path = os.fsencode(folder / f"{number}.cit")
            file = c.c_void_p()
            image = c.c_void_p()
            assert not library.ingr_open(path, None, c.byref(file))
            assert not library.ingr_get_image(file, 0, c.byref(image))
            assert not library.ingr_read_window(image, whole, packed, bits, c.c_size_t(len(bits)))
            library.ingr_close(file)

    return seconds(decode_all)


def main(workloads: Path) -> None:
    resource.setrlimit(resource.RLIMIT_NOFILE, (MAX_OPEN_FILES, MAX_OPEN_FILES))
    with tempfile.TemporaryDirectory(dir=workloads) as name:
        folder = Path(name)
        for number in range(max(SHEET_COUNTS)):
            os.link(workloads / "scan.cit", folder / f"{number}.cit")
        print(f"100 sheets, decoding alone: {decoding_seconds(folder, 100):.2f} s")
        for count in SHEET_COUNTS:
            for label, prefix in PREFIXES.items():
                print(f"{count} sheets, {label}: ", end="", flush=True)
                cache = {"GDAL_CACHEMAX": "64"} if prefix else {}
                job = [sys.executable, __file__, prefix, name, str(count)]
                subprocess.run(job, check=True, env=os.environ | cache)


if __name__ == "__main__":
    if len(sys.argv) == 2:
        main(Path(sys.argv[1]))
    else:
        visit(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3]))
