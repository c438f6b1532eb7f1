"""jobs.py WORKLOADS SCRATCH: times whole jobs as users run them. benches/run sets it up."""

import ctypes
import os
import subprocess
import sys
import time
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from gdal_c import Gdal
from workloads import photo

BUILD = Path(__file__).resolve().parents[1] / "build"
# Does the work, and returns the seconds that count.
Job = Callable[[], float]

TO_GROUP4 = ["-co", "NBITS=1", "-co", "COMPRESS=CCITTFAX4"]
READ_WITH_OPENIMAGEIO = """
import sys, time, zlib, OpenImageIO
OpenImageIO.attribute("threads", 1)
def read():
    start = time.perf_counter()
    source = OpenImageIO.ImageInput.open(sys.argv[1])
    pixels = source.read_image(source.spec().format)
    return time.perf_counter() - start, zlib.crc32(pixels)
print(*min(read(), read()))
"""


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def program(*command: str | Path) -> Job:
    return lambda: timed(lambda: subprocess.run(command, check=True))


def race(title: str, jobs: dict[str, Job], runs: int = 7) -> None:
    """Prints the best time of each job, and its ratio to the first. The jobs take turns."""
    best = np.min([[job() for job in jobs.values()] for _ in range(runs)], axis=0)
    results = (
        f"{name} {t * 1000:.1f} ms ({t / best[0]:.2f}x)" for name, t in zip(jobs, best, strict=True)
    )
    print(f"{title}: {', '.join(results)}", flush=True)


def translate(gdal: Gdal, source: Path, target: Path, arguments: list[str]) -> None:
    """What gdal_translate does, in this process."""
    lib, words = gdal.lib, (ctypes.c_char_p * (len(arguments) + 1))(*map(str.encode, arguments))
    lib.GDALTranslateOptionsNew.restype = lib.GDALTranslate.restype = ctypes.c_void_p
    options, dataset = ctypes.c_void_p(lib.GDALTranslateOptionsNew(words, None)), gdal.open(source)
    copy = ctypes.c_void_p(lib.GDALTranslate(os.fsencode(target), dataset, options, None))
    assert copy
    lib.GDALClose(copy)
    lib.GDALClose(dataset)


def orientations(files: Path, scratch: Path) -> None:
    sheets = {"4": files / "sheet.cit", "0": scratch / "sheet-0.cit", "2": scratch / "sheet-2.cit"}
    for kind, options in ("plain", []), ("tiled Group 4", [*TO_GROUP4, "-co", "TILED=YES"]):
        jobs = {
            f"orientation {code}": program(
                "gdal_translate", "-q", *options, sheet, scratch / "o.tif"
            )
            for code, sheet in sheets.items()
        }
        race(f"gdal_translate to {kind} GeoTIFF", jobs)


def threads(gdal: Gdal, path: Path) -> None:
    pixels = gdal.read_all(path)
    whole = (0, 0, *pixels.shape[1::-1])

    def read(count: bytes) -> float:
        gdal.lib.CPLSetConfigOption(b"GDAL_NUM_THREADS", count)
        return timed(lambda: gdal.read(gdal.open(path), whole, pixels))

    def copy(count: bytes) -> float:
        gdal.lib.CPLSetConfigOption(b"GDAL_NUM_THREADS", count)
        return timed(lambda: translate(gdal, path, Path("/vsimem", path.name), ["-of", "INGR"]))

    for name, job in ("read", read), ("copied", copy):
        jobs: dict[str, Job] = {"2 threads": partial(job, b"2"), "1 thread": partial(job, b"1")}
        race(f"{path.name} {name} by the plugin", jobs)


def command(sheet: Path, scratch: Path) -> None:
    def former_driver() -> float:
        # Only the translation counts: not starting Python, nor loading GDAL.
        return float(
            subprocess.check_output(
                [sys.executable, __file__, "--former", sheet, scratch / "old.tif"]
            )
        )

    ours = program(BUILD / "bin/ingr", "convert", "-j1", "--overwrite", sheet, scratch / "new.tif")
    race(f"{sheet.name} to Group 4 TIFF", {"ingr convert": ours, "GDAL 3.3.2": former_driver}, 5)


def rla(gdal: Gdal, scratch: Path, name: str, pixels: np.ndarray) -> None:
    height, width, bands = pixels.shape
    raw, path = scratch / "frame.bip", scratch / "frame.rla"
    pixels.tofile(raw)
    layout = f"nrows {height}\nncols {width}\nnbands {bands}\nnbits {8 * pixels.itemsize}\n"
    raw.with_suffix(".hdr").write_text(layout + "layout bip\nbyteorder I\n")
    translate(gdal, raw, path, ["-of", "RLA"])

    def peer() -> float:
        python = BUILD / "tools/venv/bin/python"
        seconds, crc = subprocess.check_output([python, "-c", READ_WITH_OPENIMAGEIO, path]).split()
        assert int(crc) == zlib.crc32(pixels.data)
        return float(seconds)

    assert np.array_equal(gdal.read_all(path), pixels)
    # Both allocate the array that they return.
    race(
        f"RLA, {name}",
        {"plugin": lambda: timed(lambda: gdal.read_all(path)), "OpenImageIO": peer},
        5,
    )


def main(files: Path, scratch: Path) -> None:
    orientations(files, scratch)
    command(files / "sheet.cit", scratch)
    command(scratch / "sheet-0.cit", scratch)
    gdal, frame = Gdal(old=False), photo(4096, 2160)
    rla(gdal, scratch, "4096 x 2160 textured RGB", frame)
    rla(gdal, scratch, "the same in 16 bits", frame.astype("u2") * 251)
    rla(gdal, scratch, "the same in flat colours", frame & 0xC0)
    threads(gdal, files / "sheet.tg4")
    threads(gdal, files / "ortho.cmp")


if __name__ == "__main__":
    if sys.argv[1] == "--former":
        source, target = map(Path, sys.argv[2:])
        print(timed(partial(translate, Gdal(old=True), source, target, TO_GROUP4)))
    else:
        main(Path(sys.argv[1]), Path(sys.argv[2]))
