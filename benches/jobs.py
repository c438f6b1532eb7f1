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
    rounds = [[job() for job in jobs.values()] for _ in range(runs)]
    best = np.min(rounds, axis=0)
    results = (
        f"{name} {seconds * 1000:.1f} ms ({seconds / best[0]:.2f}x)"
        for name, seconds in zip(jobs, best, strict=True)
    )
    print(f"{title}: {', '.join(results)}", flush=True)


def translate(gdal: Gdal, source: Path, target: Path, arguments: list[str]) -> None:
    """What gdal_translate does, in this process."""
    lib = gdal.lib
    lib.GDALTranslateOptionsNew.restype = ctypes.c_void_p
    lib.GDALTranslate.restype = ctypes.c_void_p
    words = [argument.encode() for argument in arguments]
    argv = (ctypes.c_char_p * (len(words) + 1))(*words, None)
    options = ctypes.c_void_p(lib.GDALTranslateOptionsNew(argv, None))
    dataset = gdal.open(source)
    copy = ctypes.c_void_p(lib.GDALTranslate(os.fsencode(target), dataset, options, None))
    assert copy
    gdal.close(copy)
    gdal.close(dataset)


def orientations(files: Path, scratch: Path) -> None:
    sheets = {"4": files / "sheet.cit", "0": scratch / "sheet-0.cit", "2": scratch / "sheet-2.cit"}
    options_by_kind = {"plain": [], "tiled Group 4": [*TO_GROUP4, "-co", "TILED=YES"]}
    target = scratch / "o.tif"
    for kind, options in options_by_kind.items():
        jobs = {
            f"orientation {code}": program("gdal_translate", "-q", *options, sheet, target)
            for code, sheet in sheets.items()
        }
        race(f"gdal_translate to {kind} GeoTIFF", jobs)


def threads(gdal: Gdal, path: Path) -> None:
    pixels = gdal.read_all(path)
    height, width, _ = pixels.shape
    whole = (0, 0, width, height)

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
        arguments = [sys.executable, __file__, "--former", str(sheet), str(scratch / "old.tif")]
        return float(subprocess.check_output(arguments))

    ours = program(BUILD / "bin/ingr", "convert", "-j1", "--overwrite", sheet, scratch / "new.tif")
    jobs = {"ingr convert": ours, "GDAL 3.3.2": former_driver}
    race(f"{sheet.name} to Group 4 TIFF", jobs, runs=5)


def rla(gdal: Gdal, scratch: Path, name: str, pixels: np.ndarray) -> None:
    height, width, bands = pixels.shape
    raw = scratch / "frame.bip"
    path = scratch / "frame.rla"
    pixels.tofile(raw)
    layout = f"nrows {height}\nncols {width}\nnbands {bands}\nnbits {8 * pixels.itemsize}\n"
    raw.with_suffix(".hdr").write_text(layout + "layout bip\nbyteorder I\n")
    translate(gdal, raw, path, ["-of", "RLA"])

    def ours() -> float:
        return timed(lambda: gdal.read_all(path))

    def peer() -> float:
        python = BUILD / "tools/venv/bin/python"
        seconds, crc = subprocess.check_output([python, "-c", READ_WITH_OPENIMAGEIO, path]).split()
        assert int(crc) == zlib.crc32(pixels.data)
        return float(seconds)

    assert np.array_equal(gdal.read_all(path), pixels)
    # Both allocate the array that they return.
    race(f"RLA, {name}", {"plugin": ours, "OpenImageIO": peer}, runs=5)


def main(files: Path, scratch: Path) -> None:
    orientations(files, scratch)
    command(files / "sheet.cit", scratch)
    command(scratch / "sheet-0.cit", scratch)
    gdal = Gdal(old=False)
    frame = photo(4096, 2160)
    rla(gdal, scratch, "4096 x 2160 textured RGB", frame)
    rla(gdal, scratch, "the same in 16 bits", frame.astype("u2") * 251)
    rla(gdal, scratch, "the same in flat colours", frame & 0xC0)
    threads(gdal, files / "sheet.tg4")
    threads(gdal, files / "ortho.cmp")


if __name__ == "__main__":
    if sys.argv[1] == "--former":
        source, target = map(Path, sys.argv[2:])
        old_gdal = Gdal(old=True)
        print(timed(lambda: translate(old_gdal, source, target, TO_GROUP4)))
    else:
        main(Path(sys.argv[1]), Path(sys.argv[2]))
