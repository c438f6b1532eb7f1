"""Paths, programs and pictures that the Python tests share."""

import csv
import importlib.util
import os
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

PROJECT = Path(__file__).resolve().parents[2]
BUILD = Path(os.getenv("INGR_BUILD", PROJECT / "build"))
SHARED = Path(os.getenv("INGR_SHARED", PROJECT.parent / "shared"))
TOOLS = Path(os.getenv("INGR_TOOLS", BUILD / "tools"))
FIXTURES = PROJECT / "tests/fixtures"
INGR = BUILD / "bin/ingr"

PATIENCE = 120  # Seconds after which a wait counts as a hang.
GEOTRANSFORM = (1000, 2, 0, 5000, 0, -2)
WORLD_FILE = "2\n0\n0\n-2\n1001\n4999\n"
BILEVEL_TYPES = (1, 9, 24)
JPEG_TYPES = (30, 31)
COMPLEX_TYPES = (7, 8)
SAMPLE_TYPES = {3: "i2", 4: "i4", 5: "f4", 6: "f8", 7: "c8", 8: "c16"}
BAND_COUNTS = {25: 3, 27: 3, 28: 3, 31: 3, 67: 4, 69: 4}


def need(is_there, what):
    """Skips the test if something is missing, or fails it where everything is required."""
    if not is_there:
        if os.getenv("INGR_REQUIRE_ALL"):
            pytest.fail(f"{what} is missing")
        pytest.skip(f"{what} is missing")


def osgeo_gdal():
    """GDAL's bindings, which pip cannot install on Windows or macOS."""
    need(importlib.util.find_spec("osgeo"), "the package osgeo")
    return importlib.import_module("osgeo.gdal")


def require(path):
    need(path.exists(), path)
    return path


def run(*command, status=0, text=True, **options):
    """Runs a program to its end, and asserts its exit status."""
    result = subprocess.run(list(map(str, command)), capture_output=True, text=text, **options)
    assert result.returncode == status, f"{command}\n{result.stdout}\n{result.stderr}"
    return result


def code_to_use_up_open_files(left):
    """Lines for a script, after which it can open only `left` more files."""
    return f"""
import os, resource
resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64))
held = []
try:
    while True:
        held.append(os.open(os.devnull, os.O_RDONLY))
except OSError:
    for _ in range({left}):
        os.close(held.pop())
"""


@contextmanager
def running(*command, **options):
    """A process that is killed when the block ends, so that a failure cannot wait for it."""
    with subprocess.Popen(list(map(str, command)), **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, f"still not so after {PATIENCE} s"
        time.sleep(0.001)


def ingr(*arguments, **options):
    return run(INGR, *arguments, **options)


def write(path, content):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def cut(path, share):
    """Truncates a file to a share of its length."""
    data = Path(path).read_bytes()
    write(path, data[: int(len(data) * share)])


def listing(folder="."):
    files = [path for path in Path(folder).rglob("*") if path.is_file()]
    return sorted(str(path.relative_to(folder)) for path in files)


def expectations(corpus):
    """A row for each file of the corpus, with its size and the checksums of its pixels."""
    with open(corpus / "expected.tsv") as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    assert len(rows) >= 23
    return rows


def picture(code=2, width=150, height=100):
    """Pixels for a data type, with runs, noise and no symmetry. One band has no band axis."""
    y, x, band = np.ogrid[:height, :width, : BAND_COUNTS.get(code, 1)]
    if code in JPEG_TYPES:
        values = 128 + 60 * np.sin(x / 17 + band) + 50 * np.cos(y / 11 + x / 40)
    else:
        noise = np.random.default_rng(code).random((height, width, 1)) < 0.03
        values = (x // 5 * 37 + y // 3 * 11 + x * y // 97 + band * 85 + noise) % 256
    if code in BILEVEL_TYPES:
        values = values % 3 == 0
    if code in SAMPLE_TYPES:
        scale = 101 + 3j if code in COMPLEX_TYPES else 101
        values = (values - 99) * scale
    values = values.astype(SAMPLE_TYPES.get(code, "u1"))
    return values if code in BAND_COUNTS else values[..., 0]


def upright(stored, orientation):
    """Transposed if bit 2 is clear; then mirrored left-right for bit 0, top-bottom for bit 1."""
    pixels = stored if orientation & 4 else stored.swapaxes(0, 1)
    if orientation & 1:
        pixels = pixels[:, ::-1]
    if orientation & 2:
        pixels = pixels[::-1]
    return pixels


def map_point(geotransform, column, row):
    x, x_across, x_down, y, y_across, y_down = geotransform
    return x + column * x_across + row * x_down, y + column * y_across + row * y_down


def same(one, other):
    return one.dtype == other.dtype and np.array_equal(one, other)


def psnr(one, other):
    """The peak signal-to-noise ratio in decibels."""
    mean_square = np.mean((one.astype(float) - other) ** 2)
    return 10 * np.log10(255**2 / max(mean_square, 1e-9))
