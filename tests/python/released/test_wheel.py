import os
import re
import shutil
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

import gdal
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
    printed = run(TOOLS / "venv/bin/python", "-B", "-c", script, env={}).stdout
    assert printed.startswith("300\n")
    assert "there is no image 1" in printed


def test_the_windows_wheel_installs(dist):
    (wheel,) = dist.glob("*win_amd64.whl")
    foreign = "--platform", "win_amd64", "--no-deps", "--no-index", "--target", "."
    run(sys.executable, "-m", "pip", "install", *foreign, wheel)
    assert all(map(os.path.exists, ["bin/ingr.exe", "ingr/ingr.dll", "ingr/gdal_VSIINGR.dll"]))


def run_with_rasterio(venv, script):
    """In the Python that has rasterio, and today's numpy and Pillow."""
    Path("ingr").symlink_to(next(venv.glob("lib/*/site-packages/ingr")))
    return run(TOOLS / "venv/bin/python", "-B", write("script.py", script), env={}).stdout


def test_the_manuals_examples(venv, corpus):
    shutil.copy(corpus / "ingr/frmt24.cit", "sheet.cit")
    shutil.copy(corpus / "ingr/frmt28.cot", "photo.cot")
    with zipfile.ZipFile("scans.zip", "w") as archive:
        archive.write("sheet.cit")
    examples = re.findall(r"```python\n(.*?)```", (PROJECT / "docs/python.md").read_text(), re.S)
    assert len(examples) >= 6
    run_with_rasterio(
        venv,
        "import warnings\nwarnings.filterwarnings('error', module='__main__')\n"
        + "".join(examples),
    )
    shown = gdal.open("sheet.tif").shown()[:100, :150]
    assert np.array_equal(gdal.open("corner.cit").shown(), shown)
    assert len(np.unique(shown)) == 2
    assert gdal.open("heights.grd").nodata() == -9999


def test_rasterios_objects_and_spawned_workers(venv):
    script = """import multiprocessing, numpy, rasterio

def total(path):
    return int(rasterio.open(path).read(1).sum())

if __name__ == "__main__":
    import ingr
    turn = rasterio.Affine(2, 0.5, 1000, 0.25, -3, 5000)
    crs = rasterio.CRS.from_epsg(5514)
    ingr.write("a.cit", numpy.eye(300, dtype=bool), transform=turn, crs=crs)
    ingr.register_gdal()
    with rasterio.open("/vsiingr/a.cit") as theirs, ingr.open("a.cit") as ours:
        assert theirs.transform == ours.transform == turn and theirs.crs == crs
        assert tuple(theirs.bounds) == ours.bounds
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        print(pool.apply(total, ["/vsiingr/a.cit"]))
"""
    assert run_with_rasterio(venv, script) == "300\n"


def test_dasks_workers_that_are_running_already(venv, forge):
    write("a.cit", forge.ingr(24, np.eye(300, dtype="u1")))
    script = """import distributed, ingr

def width(path):
    from osgeo import gdal
    return gdal.Open(path).RasterXSize

if __name__ == "__main__":
    with distributed.Client(n_workers=1, host="127.0.0.1", dashboard_address=None) as client:
        ingr.register_gdal()
        print(client.submit(width, "/vsiingr/a.cit").result())
"""
    alone = os.environ | {"GDAL_DRIVER_PATH": "disable"}
    assert run(venv / "bin/python", write("script.py", script), env=alone).stdout == "300\n"
