"""Nothing that is written is lost, or lands elsewhere, without a word."""

import ctypes
import http.server
import os
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

import gdal
from support import GEOTRANSFORM, PROJECT, listing, picture, run, same, write


@pytest.mark.parametrize("name", ["a.cit", "a.tg4"])
@pytest.mark.parametrize("creates", [False, True])
def test_a_change_of_folder_changes_no_other_file(tmp_path, creates, name):
    other = write(f"other/{name}", Path(gdal.save(name, picture(24))).read_bytes())
    before = other.read_bytes()
    with gdal.create(name, picture(24)) if creates else gdal.open(name, update=True) as dataset:
        os.chdir("other")
        dataset.write(picture(9))
        dataset.geotransform = GEOTRANSFORM
        dataset.set("A", "b")
    os.chdir(tmp_path)
    assert listing() == [name, f"{name}.aux.xml", f"other/{name}"]
    assert other.read_bytes() == before
    assert same(gdal.read(name), picture(9))
    assert gdal.open(name).geotransform == GEOTRANSFORM


def test_appending():
    gdal.translate("a.cit", gdal.in_memory(picture(24)), "-a_srs EPSG:25832 -a_nodata 0")
    gdal.save("a.cit", picture(9, 40, 30), APPEND_SUBDATASET="YES")
    with gdal.create("a.cit", picture(1), APPEND_SUBDATASET="YES") as third:
        third.flush()
        third.write(picture(1))
    assert len(gdal.open("a.cit").metadata("SUBDATASETS")) == 6
    for number, pixels in enumerate([picture(24), picture(9, 40, 30), picture(1)], 1):
        image = gdal.open(f"INGR:{number}:a.cit")
        assert same(image.read(), pixels)
        assert image.nodata() == 0
        assert "25832" in image.crs()
    with pytest.raises(gdal.Error):
        gdal.save(write("notes.cit", "notes"), picture(24), APPEND_SUBDATASET="YES")
    assert Path("notes.cit").read_text() == "notes"


def test_a_vrt_of_a_subdataset_can_move():
    if int(gdal.call("GDALVersionInfo", "VERSION_NUM", returns=gdal.Text)) >= 3080000:
        gdal.save("a.cit", picture(24))
        gdal.translate(Path("a.vrt").absolute(), gdal.open(f"INGR:1:{os.getcwd()}/a.cit"), "")
        assert 'relativeToVRT="1">INGR:1:a.cit<' in Path("a.vrt").read_text()
    gdal.save("b c.cit", picture(24))
    assert same(gdal.read('INGR:1:"b c.cit"'), picture(24))


@pytest.mark.parametrize("creates", [False, True])
def test_a_failed_flush_is_tried_again(creates):
    os.mkdir("d")
    gdal.save("d/a.cit", picture(24))
    dataset = gdal.create("d/a.cit", picture(9)) if creates else gdal.open("d/a.cit", update=True)
    dataset.write(picture(9))
    dataset.flush()
    dataset.write(picture(1))
    gdal.call("GDALFlushRasterCache", dataset.band())
    os.rename("d", "away")
    for _ in range(2):
        with pytest.raises(gdal.Error, match="a.cit"):
            dataset.flush()
    os.rename("away", "d")
    dataset.close()
    assert same(gdal.read("d/a.cit"), picture(1))


def test_a_failed_download_is_no_damage():
    data = Path(gdal.save("a.cot", picture(2, 1000, 1000))).read_bytes()

    class Failing(http.server.BaseHTTPRequestHandler):
        def do_HEAD(self):
            self.send_response(200 if self.path == "/a.cot" else 404)
            self.send_header("Content-Length", len(data) if self.path == "/a.cot" else 0)
            self.end_headers()

        def do_GET(self):
            first, last = map(int, self.headers.get("Range", "=1-1").split("=")[1].split("-"))
            piece = data[first : last + 1] if first == 0 else b""
            self.send_response(206 if piece else 503)
            self.send_header("Content-Range", f"bytes {first}-{last}/{len(data)}")
            self.send_header("Content-Length", len(piece))
            self.end_headers()
            self.wfile.write(piece)

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Failing) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        with gdal.config("GDAL_DISABLE_READDIR_ON_OPEN", "EMPTY_DIR"):
            dataset = gdal.open(f"/vsicurl/http://127.0.0.1:{server.server_port}/a.cot")
            with pytest.raises(gdal.Error, match="cannot read") as failure:
                dataset.read((0, 900, 10, 10))
        server.shutdown()
    assert "ends early" not in str(failure.value)


def test_writing_into_untiled_jpeg_warns():
    with gdal.open(gdal.save("a.cmp", picture(30), TILED="NO"), update=True) as dataset:
        gdal.warnings.clear()
        dataset.write(np.zeros((1, 1), "u1"))
    assert "encoded again" in "".join(gdal.warnings)


@pytest.mark.parametrize("side, warns", [(1, True), (32, False)])
def test_writing_a_part_of_a_jpeg_tile_warns(side, warns):
    with gdal.open(gdal.save("a.cmp", picture(30), BLOCKSIZE=32), update=True) as dataset:
        gdal.warnings.clear()
        dataset.write(np.zeros((side, side), "u1"), 32, 32)
    assert ("encoded again" in "".join(gdal.warnings)) == warns


@pytest.mark.parametrize("name", ["a.cit", "a.tg4"])
def test_a_namesake_is_never_taken_for_the_file(name):
    dataset = gdal.open(gdal.save(name, picture(24)), update=True)
    dataset.write(picture(9))
    os.rename(name, "moved")
    other = Path(gdal.save(name, picture(1))).read_bytes()
    with pytest.raises(gdal.Error, match="moved or replaced"):
        dataset.geotransform = GEOTRANSFORM
    with pytest.raises(gdal.Error, match="moved or replaced"):
        dataset.close()
    assert Path(name).read_bytes() == other
    assert same(gdal.read("moved"), picture(24))


def test_writing_anew_keeps_what_another_has_edited_meanwhile():
    with gdal.open(gdal.save("a.cit", picture(24)), update=True) as dataset:
        dataset.write(picture(9))
        with gdal.open("a.cit", update=True) as other:
            other.geotransform = GEOTRANSFORM
    assert gdal.open("a.cit").geotransform == GEOTRANSFORM
    assert same(gdal.read("a.cit"), picture(9))


def test_band_colours_after_warping():
    gdal.warp("a", gdal.in_memory(picture(28), geotransform=GEOTRANSFORM), "-of INGR")
    assert listing() == ["a"]
    gdal.warp("b", gdal.open("a"), "-of INGR -dstalpha")
    assert gdal.open("b").meanings() == ["Red", "Green", "Blue", "Alpha"]


@pytest.mark.parametrize("how", ["copy", "create", "update"])
@pytest.mark.parametrize("code, alpha", [(2, 0), (4, 255)])
def test_colour_tables_that_the_header_cannot_hold(how, code, alpha):
    colors = [(1, 2, 3, alpha), (4, 5, 6, 255)]
    properties = dict(palette=colors) if how == "copy" else {}
    gdal.save("a", gdal.in_memory(picture(code), **properties))
    if how != "copy":
        with gdal.create("a", picture(code)) if how == "create" else gdal.open("a", True) as new:
            new.palette = colors
    dataset = gdal.open("a")
    table = gdal.call("GDALGetRasterColorTable", dataset.band(), returns=gdal.Pointer)
    first = gdal.call("GDALGetColorEntry", table, 0, returns=ctypes.POINTER(ctypes.c_short))
    assert tuple(first[:4]) == colors[0]


ITEMS = [
    {"RESOLUTION": "0.5 m"},
    {"RESOLUTION": "400", "INGR_DESCRIPTION": "late"},
    {"TIFFTAG_XRESOLUTION": "72", "TIFFTAG_RESOLUTIONUNIT": "1 (unitless)"},
    {"TIFFTAG_XRESOLUTION": "204", "TIFFTAG_YRESOLUTION": "98", "TIFFTAG_RESOLUTIONUNIT": "2"},
    {"TIFFTAG_XRESOLUTION": "300.25", "TIFFTAG_RESOLUTIONUNIT": "2"},
]


@pytest.mark.parametrize("items", ITEMS)
@pytest.mark.parametrize("how", ["copy", "create", "update"])
def test_metadata(how, items):
    def describe(dataset):
        gdal.call("GDALSetMetadata", dataset.handle, items, None)
        gdal.call("GDALSetMetadata", dataset.handle, ['{"a": 1}'], "json:own")
        dataset.set("LINE_OFF", "5", "RPC")

    source = gdal.in_memory(picture())
    if how == "copy":
        describe(source)
    gdal.save("a.cot", source)
    if how != "copy":
        with gdal.create("a.cot", picture()) if how == "create" else gdal.open("a.cot", 1) as new:
            new.flush()
            describe(new)
    dataset = gdal.open("a.cot")
    assert all(dataset.metadata()[name].startswith(value) for name, value in items.items())
    assert dataset.metadata("RPC") == {"LINE_OFF": "5"}
    document = gdal.call("GDALGetMetadata", dataset.handle, "json:own", returns=gdal.Texts)
    assert document[0].replace(" ", "") == '{"a":1}'


def test_one_resolution_item_changes_the_others_and_the_header():
    gdal.save("a.cit", picture(24), RESOLUTION=300)
    for changes, dpi in (
        ({"RESOLUTION": 400}, "400"),
        ({"TIFFTAG_XRESOLUTION": 600, "TIFFTAG_YRESOLUTION": 600}, "600"),
    ):
        with gdal.open("a.cit", update=True) as dataset:
            gdal.call("GDALSetMetadata", dataset.handle, dataset.metadata() | changes, None)
        found = gdal.open("a.cit").metadata()
        assert found["RESOLUTION"] == found["TIFFTAG_XRESOLUTION"] == dpi
        assert listing() == ["a.cit"]


def test_without_pam_a_loss_is_a_warning_or_an_error():
    source = gdal.in_memory(picture())
    source.set_nodata(3)
    with gdal.config("GDAL_PAM_ENABLED", "NO"):
        with pytest.raises(gdal.Error, match="a.cot.*nodata"):
            gdal.save("a.cot", source, strict=True)
        assert listing() == []
        gdal.save("a.cot", source)
    assert "cannot keep the source's nodata" in gdal.warnings[-1]


def test_a_geotransform_reads_back_with_the_origin_at_the_centre():
    with gdal.open(gdal.save("a.cit", picture(24)), update=True, ORIGIN="CENTER") as dataset:
        dataset.geotransform = GEOTRANSFORM
    assert gdal.open("a.cit", ORIGIN="CENTER").geotransform == GEOTRANSFORM


def test_a_new_dataset_takes_overviews_and_a_mask():
    with gdal.create("a.cot", picture()) as dataset:
        dataset.write(picture())
        gdal.call("GDALCreateDatasetMaskBand", dataset.handle, gdal.GMF_PER_DATASET)
        dataset.build_overviews("AVERAGE", 2)
    dataset = gdal.open("a.cot")
    assert dataset.overviews()[0].shape == (50, 75)
    assert gdal.mask(dataset.band()).flags == gdal.GMF_PER_DATASET


@pytest.mark.parametrize("job", ["translate", "warp"])
def test_standard_input_and_output(job):
    pixels = picture(2, 1500, 1500)
    given = Path(gdal.save("a.cot", gdal.in_memory(pixels, geotransform=GEOTRANSFORM))).read_bytes()
    script = f"import gdal; gdal.{job}('/vsistdout/', gdal.open('/vsistdin/'), '-of INGR')"
    environment = os.environ | {"PYTHONPATH": str(PROJECT / "tests/python")}
    result = run(sys.executable, "-B", "-c", script, input=given, text=False, env=environment)
    assert same(gdal.read(write("b.cot", result.stdout)), pixels)
    assert listing() == [
        "a.cot",
        "b.cot",
    ]
