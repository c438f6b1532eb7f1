import os
import sys
from pathlib import Path

import numpy as np
import pytest

from support import PROJECT, TOOLS, run, write


@pytest.fixture(scope="module")
def venv(dist, tmp_path_factory):
    folder = tmp_path_factory.mktemp("venv")
    run(sys.executable, "-m", "venv", "--system-site-packages", folder)
    run(folder / "bin/pip", "install", "--no-index", next(dist.glob("*manylinux*.whl")))
    return folder


def test_the_package(venv):
    suite = "-B", "-m", "pytest", "-q", "-p", "no:cacheprovider", "package"
    run(
        venv / "bin/python",
        *suite,
        cwd=PROJECT / "tests/python",
        env=os.environ | {"GDAL_DRIVER_PATH": "disable"},
    )


def test_the_commands_are_on_the_path(venv):
    assert run(venv / "bin/ingr", "--version").stdout.startswith("ingr 1.")
    assert "scheduler" in run(venv / "bin/ingr-dask", "--help").stdout


def test_rasterio(venv, forge):
    write("a.cit", forge.ingr(24, np.eye(300, dtype="u1")))
    Path("ingr").symlink_to(next(venv.glob("lib/*/site-packages/ingr")))
    script = """import ingr, rasterio
ingr.register_gdal()
print(rasterio.open("/vsiingr/a.cit").read(1).trace())
try:
    rasterio.open("/vsiingr/{IMAGE=2}/a.cit")
except rasterio.RasterioIOError as error:
    print(error)"""
    said = run(TOOLS / "venv/bin/python", "-B", "-c", script, env={}).stdout
    assert said.startswith("300\n") and "there is no image 1" in said


def test_the_windows_wheel_installs(dist):
    (wheel,) = dist.glob("*win_amd64.whl")
    foreign = "--platform", "win_amd64", "--no-deps", "--no-index", "--target", "."
    run(sys.executable, "-m", "pip", "install", *foreign, wheel)
    assert all(map(os.path.exists, ["bin/ingr.exe", "ingr/ingr.dll", "ingr/gdal_VSIINGR.dll"]))
