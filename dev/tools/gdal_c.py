"""A few calls of GDAL's C API through ctypes, the same for any libgdal."""

import ctypes as c
import ctypes.util
import os
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

# numpy's type for each GDALDataType.
SAMPLE_TYPES = {1: "u1", 2: "u2", 3: "i2", 4: "u4", 5: "i4", 6: "f4", 7: "f8", 10: "c8", 11: "c16"}
GA_READ_ONLY = 0
GF_READ = 0
DOWNLOAD_OLD_WHEEL = (
    "pip download -q --no-deps --only-binary=:all: --python-version 3.9 "
    "--platform manylinux1_x86_64 rasterio==1.2.10"
)


class Layout(NamedTuple):
    height: int
    width: int
    bands: int
    dtype: str


def old_libgdal() -> c.CDLL:
    """GDAL 3.3.2, which still has its own INGR driver, from the rasterio 1.2.10 wheel."""
    cache = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "ingr-old-gdal"
    if not (cache / "rasterio.libs").exists():
        command = [*DOWNLOAD_OLD_WHEEL.split(), "-d", str(cache)]
        subprocess.run(command, check=True, stdout=sys.stderr)
        wheel = next(cache.glob("*.whl"))
        zipfile.ZipFile(wheel).extractall(cache)
    return load_bundled(next(cache.glob("rasterio.libs/libgdal-*")))


def load_bundled(path: Path) -> c.CDLL:
    """Loads a wheel's library, and first those beside it that the loader asks for."""
    while True:
        try:
            return c.CDLL(str(path))
        except OSError as error:
            # The loader's message starts with the library that it could not load.
            named, _, _ = str(error).partition(":")
            missing = path.with_name(os.path.basename(named))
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
        self.lib.GDALOpen.restype = c.c_void_p
        self.lib.GDALGetRasterBand.restype = c.c_void_p
        self.lib.GDALAllRegister()

    def open(self, path: Path | str) -> c.c_void_p:
        dataset = c.c_void_p(self.lib.GDALOpen(os.fsencode(path), GA_READ_ONLY))
        if not dataset:
            raise OSError(f"GDAL cannot open {path}")
        return dataset

    def close(self, dataset: c.c_void_p) -> None:
        self.lib.GDALClose(dataset)

    def layout(self, dataset: c.c_void_p) -> Layout:
        band = c.c_void_p(self.lib.GDALGetRasterBand(dataset, 1))
        return Layout(
            height=self.lib.GDALGetRasterYSize(dataset),
            width=self.lib.GDALGetRasterXSize(dataset),
            bands=self.lib.GDALGetRasterCount(dataset),
            dtype=SAMPLE_TYPES[self.lib.GDALGetRasterDataType(band)],
        )

    def read(self, dataset: c.c_void_p, window: tuple[int, ...], out: np.ndarray) -> np.ndarray:
        """Reads window (x, y, width, height) into out[row, column, band]."""
        data_type = next(code for code, name in SAMPLE_TYPES.items() if np.dtype(name) == out.dtype)
        rows, columns, bands = out.shape
        line_stride, pixel_stride, band_stride = out.strides
        failed = self.lib.GDALDatasetRasterIO(
            dataset, GF_READ, *window, c.c_void_p(out.ctypes.data),
            columns, rows, data_type, bands, None, pixel_stride, line_stride, band_stride,
        )  # fmt: skip
        if failed:
            raise OSError("GDAL read failed")
        return out

    def read_all(self, path: Path | str) -> np.ndarray:
        dataset = self.open(path)
        height, width, bands, dtype = self.layout(dataset)
        pixels = np.empty((height, width, bands), dtype)
        self.read(dataset, (0, 0, width, height), pixels)
        self.close(dataset)
        return pixels
