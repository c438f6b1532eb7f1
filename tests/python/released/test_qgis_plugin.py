"""The plugin's zip in the real QGIS window, with no driver installed."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
from PIL import Image

import gdal
from support import BUILD, FIXTURES, listing, picture, run, write


def make_sheets():
    os.mkdir("sheets")
    run(BUILD / "examples-c/write_sheet", "sheets/plan.cit")
    shutil.copy(FIXTURES / "runs.rgb", "sheets/photo.001")
    write("sheets/notes.txt", "not ours")
    os.mkdir("Plzeň")
    gdal.save("Plzeň/book.cit", picture(24, 90))
    gdal.save("Plzeň/book.cit", picture(27, 70), TYPE=27, APPEND_SUBDATASET="YES")
    for number in range(400):
        write(f"slow/{number}.cit", Path("sheets/plan.cit").read_bytes())


def run_session(dist, tmp_path):
    """Returns what in_qgis.py saw."""
    # Otherwise QGIS asks for news and for its repository of plugins.
    offline = "[qgis]\ncheckVersion=false\n[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n"
    offline += "[app]\nplugin_installer\\checkOnStart=false\n"
    favorite = (
        f"[browser]\nfavourites={tmp_path}/sheets|||Sheets, {tmp_path}/Plze\\x148|||Volumes\n"
    )
    write("home/profiles/default/QGIS/QGIS3.ini", offline + favorite)
    environment = dict(
        PATH="/usr/bin:/bin",
        HOME=tmp_path,
        LC_ALL="C.UTF-8",
        GDAL_DRIVER_PATH="disable",
        INGR_ZIP=next(dist.glob("ingr-qgis-*.zip")),
    )
    qgis = (
        "qgis",
        "--nologo",
        "--noversioncheck",
        "--profiles-path",
        "home",
        "--code",
        Path(__file__).with_name("in_qgis.py"),
    )
    run("timeout", 240, "xvfb-run", "-a", "-s", "-screen 0 1280x800x24", *qgis, env=environment)
    return json.loads(Path("seen.json").read_text())


def colors_in(path):
    return np.array(Image.open(path).convert("RGB"))


def test_a_session(dist, tmp_path):
    make_sheets()
    seen = run_session(dist, tmp_path)
    plan = gdal.open("/vsiingr/moved/plan.cit")
    assert "failure" not in seen, seen["failure"]
    assert seen["extent"].startswith(f"{plan.geotransform[0]:.0f},")
    assert seen["browser"] == {"plan.cit": plan.width, "photo.001": 45}
    assert seen["pages"] == [
        ["book, page 1", 90, "singlebandpseudocolor"],
        ["book, page 2", 70, "multibandcolor"],
    ]
    assert seen["shades"] == 255
    assert seen["book"] == {"book.cit, page 1": 90, "book.cit, page 2": 70}
    assert seen["reopened"] == seen["defined"] == [True] and seen["unloaded"]

    # The map's background is green, at a level of 200.
    white = colors_in("white.png")
    is_gray = white[..., 0] == white[..., 1]
    gray_levels = white[is_gray][:, 0]
    assert len(np.unique(gray_levels)) > 30
    assert (gray_levels == 255).mean() > 0.5
    red, green, _ = colors_in("transparent.png").T
    assert red.max() == 0
    assert (green == 200).mean() > 0.5
    assert green.min() < 130

    assert listing("tiffs") == ["ingr-report.csv", "photo.tif", "plan.tif"]
    assert seen["progress"][-1] == 100
    assert "25832" in gdal.open("tiffs/plan.tif").crs()
    assert len(listing("cancelled")) < 400
