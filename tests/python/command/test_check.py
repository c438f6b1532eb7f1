"""One list of what a sheet is serves the check, the warnings and resuming."""

import ctypes
import json
import os
import resource
import shutil
import struct
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import gdal
from archiving import TREE, contents
from file_fields import Offset, Tag, overwrite
from support import (
    FIXTURES,
    GEOTRANSFORM,
    INGR,
    WORLD_FILE,
    cut,
    ingr,
    listing,
    picture,
    run,
    write,
)

NOBODY = 65534
COLORS = [(number, 255 - number, 7) for number in range(256)]


@pytest.fixture
def open_folder(monkeypatch):
    """A working folder that any user can reach by its whole path."""
    with tempfile.TemporaryDirectory() as folder:
        monkeypatch.chdir(folder)
        yield


def replace(path, old, new):
    data = Path(path).read_bytes()
    assert old in data
    assert len(old) == len(new)
    write(path, data.replace(old, new))


def tiffset(*words):
    return lambda: run("tiffset", "-s", *words, "out/a.tif")


def in_tiff(old, new):
    return lambda: replace("out/a.tif", old, new)


TIFF_CHANGES = {
    "origin": (in_tiff(struct.pack("<d", 5000), struct.pack("<d", 5001)), "georeferencing"),
    "system": (in_tiff(struct.pack("<2H", 1, 25832), struct.pack("<2H", 1, 25833)), "coordinate"),
    "resolution": (tiffset(Tag.X_RESOLUTION, 150), "resolution"),
    "text": (in_tiff(b">Sheet 14<", b">Sheet 41<"), "text INGR_DESCRIPTION"),
    "description": (tiffset(Tag.DESCRIPTION, "Sheet 41"), "description"),
    "negative": (tiffset(Tag.PHOTOMETRIC, 0), "other"),
    "turned": (tiffset(Tag.ORIENTATION, 3), "differs|other"),
}


@pytest.mark.parametrize("change", TIFF_CHANGES)
def test_a_changed_tiff_fails(forge, change):
    data = forge.ingr(2, picture(2))
    overwrite(data, Offset.DESCRIPTION, b"Sheet 14")
    write("in/a.cot", data)
    write("in/a.wld", WORLD_FILE)
    command = *TREE, "--epsg=25832", "--check"
    ingr(*command, "--strict")
    act, words = TIFF_CHANGES[change]
    act()
    before = contents("out")
    printed = ingr(*command, status=1).stderr
    assert "fails the check" in printed
    assert any(word in printed for word in words.split("|"))
    assert contents("out") == before


def test_a_palette_that_is_switched_off_fails():
    os.mkdir("in")
    gdal.save("in/a.cot", gdal.in_memory(picture(2), palette=COLORS))
    ingr(*TREE)
    tiffset(Tag.PHOTOMETRIC, 1)()
    assert "other colours" in ingr(*TREE, "--check", status=1).stderr


def test_a_cog_with_a_zeroed_overview_fails(forge):
    write("in/a.cot", forge.ingr(2, picture(2, 1300, 700)))
    ingr(*TREE, "--cog", "--check")
    with gdal.open("out/a.tif", update=True, IGNORE_COG_LAYOUT_BREAK="YES") as cog:
        gdal.call("GDALFillRaster", cog.overview(0), ctypes.c_double(0), ctypes.c_double(0))
    assert "of overview 1" in ingr(*TREE, "--cog", "--check", status=1).stderr


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"/Decode [1 0]", b"/Decode [0 1]"),
        (b"/BlackIs1 true ", b"/BlackIs1 false"),
        (b"/Kids", b"/Kods"),
        (b" Do Q", b"    Q"),
        (b"[0 0 36.0000", b"[0 0 18.0000"),
        (b"/Count 1", b"/Count 0"),
        (b"\n3 0 obj", b"\n2 0 obj"),
        (b"/Type /Page ", b"/Type /Pafe "),
        (b" 3 0 R", b" 3 1 R"),
        (b"/Rows 100", b"/Rows 020"),
        (b"q 36.0000", b"q 3.600e1"),
    ],
)
def test_a_changed_pdf_does_not_stay_done(forge, old, new):
    write("in/a.cit", forge.ingr(24, picture(24)))
    command = "convert", "in", "out", "--to", "pdf", "--check", "--strict"
    ingr(*command)
    replace("out/a.pdf", old, new)
    assert "1 failed" in ingr(*command, status=1).stdout


def test_a_stranger_is_done_only_if_it_is_the_same_sheet():
    os.mkdir("in")
    os.mkdir("out")
    for name in "grey", "elsewhere", "same":
        gdal.save(
            f"in/{name}.cot", gdal.in_memory(picture(2), palette=COLORS, geotransform=GEOTRANSFORM)
        )
    gdal.save("out/grey.tif", gdal.in_memory(picture(2), geotransform=GEOTRANSFORM), "GTiff")
    gdal.translate("out/elsewhere.tif", gdal.open("in/elsewhere.cot"), "-a_ullr 0 9 9 0")
    gdal.translate("out/same.tif", gdal.open("in/same.cot"), "-co TILED=YES -co COMPRESS=LZW")
    assert ingr(*TREE).stdout.startswith("2 converted, 1 already there")
    assert [name for name in listing("out") if ".cot" in name] == [
        "elsewhere.cot.tif",
        "grey.cot.tif",
    ]


def test_read_only_outputs_are_checked(forge, open_folder):
    os.utime(write("in/a.cit", forge.ingr(24, picture(24))), (1e9, 1e9))
    ingr(*TREE, "--keep-times")
    os.chmod("out/a.tif", 0o444)
    os.chmod("out", 0o555)
    os.chmod(".", 0o755)
    shutil.copy(INGR, "ingr")
    user = dict(user=NOBODY) if os.geteuid() == 0 else {}
    printed = run("./ingr", *TREE, "--check", "--strict", "--keep-times", **user).stdout
    assert "1 already there" in printed


@pytest.mark.parametrize("between", ["tif", "png"])
def test_the_way_back_restores_the_header(forge, between):
    packets = struct.pack("<HHI", 77, 5, 4) + b"parcel 9"
    data = forge.header(24, 150, 100, packets=packets) + forge.group4(picture(24))
    overwrite(data, Offset.DESIGN_FILE, b"p.dgn")
    overwrite(data, Offset.DESCRIPTION, b"Sheet 14")
    write("a.cit", data)
    assert ingr("convert", "a.cit", f"b.{between}", "--check").stderr == ""
    assert ingr("convert", f"b.{between}", "c.cit", "--check").stderr == ""
    source = json.loads(ingr("info", "--json", "a.cit").stdout)[0]
    copy = json.loads(ingr("info", "--json", "c.cit").stdout)[0]
    assert copy["images"][0]["packets"] == source["images"][0]["packets"] != []
    assert packets in Path("c.cit").read_bytes()
    assert gdal.open("c.cit").metadata()["INGR_DESIGN_FILE"] == "p.dgn"


def test_pdf_keeps_the_georeferencing_and_text_of_every_page():
    for words in "First", "Second":
        source = gdal.in_memory(picture(24), geotransform=GEOTRANSFORM)
        source.set("INGR_DESCRIPTION", words)
        gdal.save("a.cit", source, TYPE=24, RESOLUTION=300, APPEND_SUBDATASET="YES")
    assert ingr("convert", "a.cit", "a.pdf", "--check").stderr == ""
    data = Path("a.pdf").read_bytes()
    assert b"INGR_DESCRIPTION=Second" in data
    assert data.count(b"SHEET_GEOTRANSFORM=1000.0 2.0 0.0 5000.0 0.0 -2.0") == 2


@pytest.mark.parametrize(("code", "to"), [(3, "pdf"), (4, "png"), (5, "png"), (5, "pdf")])
def test_deep_samples_are_not_cut_in_silence(forge, code, to):
    write("a.grd", forge.ingr(code, picture(code)))
    assert "reduced to 8 bits" in ingr("convert", "a.grd", f"a.{to}", "--check").stderr


def test_epsg_says_that_it_overrules_a_prj(forge):
    write("a.cit", forge.ingr(24, picture(24)))
    write("a.wld", WORLD_FILE)
    for form in "wkt1", "wkt_esri":
        write("a.prj", run("gdalsrsinfo", "--single-line", "-o", form, "EPSG:25832").stdout)
        assert ingr("convert", "a.cit", "a.tif", "--epsg=25832", "--overwrite").stderr == ""
        assert (
            "overrules" in ingr("convert", "a.cit", "a.tif", "--epsg=25833", "--overwrite").stderr
        )


@pytest.mark.parametrize("to", ["tif", "png", "pdf"])
def test_verify_reads_our_outputs(to):
    ingr("convert", FIXTURES / "runs.rgb", f"a.{to}", "--dpi=100")
    assert ingr("verify", f"a.{to}").stdout == f"a.{to}: ok\n"
    cut(f"a.{to}", 0.8)
    assert "DAMAGED" in ingr("verify", f"a.{to}", status=1).stdout


def run_within(megabytes, *arguments):
    """Runs the command with a cap on its address space."""
    limit = megabytes << 20

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (limit, limit))

    return subprocess.run(
        [INGR, *map(str, arguments)], preexec_fn=cap, capture_output=True, text=True
    )


def blank_sheet(forge, width, height, orientation=4):
    """In Group 4, a line like the one above is a single bit."""
    return (
        forge.header(24, width, height, slo=orientation) + b"\xff" * (height // 8) + b"\x00\x08\x80"
    )


@pytest.mark.parametrize("to", ["tif", "pdf"])
def test_the_check_of_ten_gigapixels_needs_little_memory(forge, to):
    write("a.cit", blank_sheet(forge, 100_000, 100_000))
    result = run_within(256, "convert", "a.cit", f"a.{to}", "--check", "--strict", "-j2")
    assert result.returncode == 0, result.stderr


def test_a_lack_of_memory_is_an_error_that_says_so(forge):
    write("a.cit", blank_sheet(forge, 40_000, 60_000, orientation=0))
    result = run_within(256, "convert", "a.cit", "a.tif", "--cog", "-j2")
    assert result.returncode == 0 or (
        result.returncode == 1 and "cannot allocate" in result.stderr
    ), result


def test_a_tiny_tiff_cannot_claim_much_memory():
    Image.fromarray(np.zeros((1, 1, 3), "u1")).save("a.tif", compression="tiff_adobe_deflate")
    for tag in Tag.WIDTH, Tag.HEIGHT, Tag.ROWS_PER_STRIP:
        run("tiffset", "-s", tag, 18000, "a.tif")
    result = run_within(128, "convert", "a.tif", "a.rgb", "-j2")
    assert result.returncode == 1
    assert "a.tif" in result.stderr
    assert "allocate" not in result.stderr


SIDE_FILES = {
    "a.tif.aux.xml": "<PAMDataset><SRS>EPSG:25833</SRS></PAMDataset>",
    "a.tfw": "1\n0\n0\n-1\n7\n8\n",
    "a.wld": "1\n0\n0\n-1\n7\n8\n",
    "a.tif.msk": "II*\0",
}


@pytest.mark.parametrize("name", SIDE_FILES)
def test_a_side_file_that_changes_an_output_is_a_warning(forge, name):
    write("in/a.cit", forge.ingr(24, picture(24)))
    command = *TREE, "--epsg=25832", "--check", "--strict"
    ingr(*command)
    write(f"out/{name}", SIDE_FILES[name])
    assert name in ingr(*command, status=1).stderr
    os.remove("out/a.tif")
    assert name in ingr(*command, status=1).stderr


@pytest.mark.parametrize("code", [2, 24])
def test_an_overview_file_is_checked(forge, code):
    write("in/a", forge.ingr(code, picture(code, 400, 300)))
    ingr(*TREE)
    run("gdaladdo", "-ro", "out/a.tif", 2, 4)
    ingr(*TREE, "--check", "--strict")
    with gdal.open("out/a.tif.ovr", update=True) as overviews:
        overviews.write(np.zeros((150, 200), "u1"))
    assert "does not fit" in ingr(*TREE, "--check", "--strict", status=1).stderr


def test_what_else_an_aux_xml_holds_is_a_warning(forge):
    write("a.cot", forge.ingr(2, picture(2)))
    dataset = gdal.open("a.cot")
    gdal.call("GDALComputeRasterStatistics", dataset.band(), 0, *[None] * 6)
    dataset.close()
    ingr("convert", "a.cot", "a.tif", "--strict")
    write(
        "a.cot.aux.xml", '<PAMDataset><Metadata><MDI key="PARCEL">12</MDI></Metadata></PAMDataset>'
    )
    assert "metadata items" in ingr("convert", "a.cot", "b.tif").stderr
