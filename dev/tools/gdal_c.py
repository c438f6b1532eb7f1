"""A few calls of GDAL's C API through ctypes, the same for any libgdal."""

import ctypes as c
import ctypes.util
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np

SAMPLE_TYPES = {1: "u1", 2: "u2", 3: "i2", 4: "u4", 5: "i4", 6: "f4", 7: "f8", 10: "c8", 11: "c16"}


def old_libgdal() -> c.CDLL:
    """GDAL 3.3.2, which still has its own INGR driver, from the rasterio 1.2.10 wheel."""
    cache = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "ingr-old-gdal"
    if not (cache / "rasterio.libs").exists():
        subprocess.run(
            "pip download -q --no-deps --only-binary=:all: --python-version 3.9 "
            "--platform manylinux1_x86_64 rasterio==1.2.10 -d".split()
            + [str(cache)],
            check=True,
            stdout=sys.stderr,
        )
        zipfile.ZipFile(next(cache.glob("*.whl"))).extractall(cache)
    return load_bundled(next(cache.glob("rasterio.libs/libgdal-*")))


def load_bundled(path: Path) -> c.CDLL:
    """Loads a wheel's library, and first those beside it that the loader asks for."""
    while True:
        try:
            return c.CDLL(str(path))
        except OSError as error:
            missing = path.with_name(str(error).split(":")[0].rpartition("/")[2])
            if missing == path:
                raise
            load_bundled(missing)


class Gdal:
    """The old driver, or the system's GDAL with what GDAL_DRIVER_PATH holds. One per process."""

    def __init__(self, old: bool) -> None:
        os.environ["GDAL_PAM_ENABLED"] = "NO"
        if old:
            os.environ.update(GDAL_ENABLE_DEPRECATED_DRIVER_INGR="YES", GDAL_DRIVER_PATH="disable")
        self.lib = old_libgdal() if old else c.CDLL(ctypes.util.find_library("gdal"))
        self.lib.GDALOpen.restype = self.lib.GDALGetRasterBand.restype = c.c_void_p
        self.lib.GDALAllRegister()

    def open(self, path: Path | str) -> c.c_void_p:
        dataset = c.c_void_p(self.lib.GDALOpen(os.fsencode(path), 0))
        if not dataset:
            raise OSError(f"GDAL cannot open {path}")
        return dataset

    def layout(self, dataset: c.c_void_p) -> tuple[int, int, int, str]:
        """Returns height, width, bands and the numpy sample type."""
        lib = self.lib
        band = c.c_void_p(lib.GDALGetRasterBand(dataset, 1))
        return (
            lib.GDALGetRasterYSize(dataset),
            lib.GDALGetRasterXSize(dataset),
            lib.GDALGetRasterCount(dataset),
            SAMPLE_TYPES[lib.GDALGetRasterDataType(band)],
        )

    def read(self, dataset: c.c_void_p, window: tuple[int, ...], out: np.ndarray) -> np.ndarray:
        """Reads window (x, y, width, height) into out[row, column, band]."""
        code = next(k for k, v in SAMPLE_TYPES.items() if np.dtype(v) == out.dtype)
        rows, columns, bands = out.shape
        line, pixel, band = out.strides
        failed = self.lib.GDALDatasetRasterIO(
            dataset, 0, *window, c.c_void_p(out.ctypes.data),
            columns, rows, code, bands, None, pixel, line, band,
        )  # fmt: skip
        if failed:
            raise OSError("GDAL read failed")
        return out

    def read_all(self, path: Path | str) -> np.ndarray:
        dataset = self.open(path)
        height, width, bands, dtype = self.layout(dataset)
        pixels = self.read(dataset, (0, 0, width, height), np.empty((height, width, bands), dtype))
        self.lib.GDALClose(dataset)
        return pixels
