"""Paths, programs and pictures that the Python tests share."""

import csv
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
PLACE = (1000, 2, 0, 5000, 0, -2)
WORLD_FILE = "2\n0\n0\n-2\n1001\n4999\n"
BILEVEL_TYPES = (1, 9, 24)
SAMPLE_TYPES = {3: "i2", 4: "i4", 5: "f4", 6: "f8", 7: "c8", 8: "c16"}
BAND_COUNTS = {25: 3, 27: 3, 28: 3, 31: 3, 67: 4, 69: 4}


def need(is_there, what):
    if not is_there:
        (pytest.fail if os.getenv("INGR_REQUIRE_ALL") else pytest.skip)(f"{what} is missing")


def require(path):
    need(path.exists(), path)
    return path


def run(*command, status=0, text=True, **options):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=text, **options)
    assert result.returncode == status, f"{command}\n{result.stdout}\n{result.stderr}"
    return result


@contextmanager
def running(*command, **options):
    """A process that is killed when the block ends, so that a failure cannot wait for it."""
    with subprocess.Popen(list(map(str, command)), **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(holds):
    deadline = time.monotonic() + PATIENCE
    while not holds():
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
    data = Path(path).read_bytes()
    write(path, data[: int(len(data) * share)])


def listing(folder="."):
    return sorted(str(p.relative_to(folder)) for p in Path(folder).rglob("*") if p.is_file())


def expectations(corpus):
    with open(corpus / "expected.tsv") as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    assert len(rows) >= 23
    return rows


def picture(code=2, width=150, height=100):
    """Pixels for a data type, with runs, noise and no symmetry. One band has no band axis."""
    y, x, band = np.ogrid[:height, :width, : BAND_COUNTS.get(code, 1)]
    if code in (30, 31):
        values = 128 + 60 * np.sin(x / 17 + band) + 50 * np.cos(y / 11 + x / 40)
    else:
        noise = np.random.default_rng(code).random((height, width, 1)) < 0.03
        values = (x // 5 * 37 + y // 3 * 11 + x * y // 97 + band * 85 + noise) % 256
    if code in BILEVEL_TYPES:
        values = values % 3 == 0
    if code in SAMPLE_TYPES:
        values = (values - 99) * (101 + 3j if code in (7, 8) else 101)
    values = values.astype(SAMPLE_TYPES.get(code, "u1"))
    return values if code in BAND_COUNTS else values[..., 0]


def upright(stored, orientation):
    turned = stored if orientation & 4 else stored.swapaxes(0, 1)
    return turned[:: -1 if orientation & 2 else 1, :: -1 if orientation & 1 else 1]


def same(one, other):
    return one.dtype == other.dtype and np.array_equal(one, other)


def psnr(one, other):
    return 10 * np.log10(255**2 / max(np.mean((one.astype(float) - other) ** 2), 1e-9))
