import re
from pathlib import Path

import numpy as np
import pytest

import gdal
from support import FIXTURES, GEOTRANSFORM, listing, picture, psnr, same

WRITABLE = [*range(1, 11), 24, 25, *range(27, 32), 67, 69]


def structure(path):
    return gdal.open(path).metadata("IMAGE_STRUCTURE")


def test_the_options_are_listed():
    options = gdal.metadata(gdal.driver("INGR"))["DMD_CREATIONOPTIONLIST"]
    wanted = {"TYPE", "TILED", "BLOCKSIZE", "OVERVIEWS", "RESOLUTION", "ORIENTATION", "JPEG_FACTOR"}
    assert wanted < set(re.findall(r"name='(\w+)'", options))


@pytest.mark.parametrize("tiled", ["YES", "NO"])
@pytest.mark.parametrize("code", WRITABLE)
def test_every_type_by_copy_and_by_create(code, tiled):
    pixels = picture(code)
    options = dict(TYPE=code, TILED=tiled, ORIENTATION=code % 8)
    gdal.save("copied", pixels, **options)
    with gdal.create("created", pixels, **options) as dataset:
        dataset.write(pixels[50:], 0, 50)
        dataset.write(pixels[:50])
    assert listing() == ["copied", "created"]
    for path in listing():
        assert structure(path)["TYPE"] == str(code)
        assert structure(path)["TILED"] == tiled
        read = gdal.read(path)
        if code in (30, 31):
            assert psnr(read, pixels) > 38
        else:
            assert same(read, pixels)


@pytest.mark.parametrize(
    "extension, code, tiled",
    [("cit", 24, "NO"), ("TG4", 24, "YES"), ("rle", 9, "NO"), ("crl", 10, "NO"), ("c29", 29, "NO"),
     ("t29", 29, "YES"), ("t27", 27, "YES"), ("cmp", 30, "YES"), ("cmp", 31, "YES"),
     ("cot", 2, "NO"), ("rgb", 28, "NO"), ("grd", 5, "NO")],
)  # fmt: skip
def test_the_extension_chooses(extension, code, tiled):
    found = structure(gdal.save(f"a.{extension}", picture(code)))
    assert found["TYPE"] == str(code)
    assert found["TILED"] == tiled


@pytest.mark.parametrize("dtype", ["u2", "u4"])
def test_unsigned_types_come_back(dtype):
    pixels = np.iinfo(dtype).max - picture(2).astype(dtype)
    assert same(gdal.read(gdal.save("a", pixels)), pixels)
    assert listing() == ["a"]


def test_other_band_counts_become_several_images():
    pixels = np.dstack([picture(3), picture(3)[::-1]])
    assert same(gdal.read(gdal.save("a", pixels)), pixels)


@pytest.mark.parametrize("photometric", ["MINISBLACK", "MINISWHITE"])
def test_a_bilevel_source_keeps_its_look(photometric):
    gdal.save("a.tif", picture(24), "GTiff", NBITS=1, PHOTOMETRIC=photometric)
    black = picture(24) == (photometric == "MINISWHITE")
    shown = gdal.open(gdal.save("a.cit", gdal.open("a.tif"))).shown()
    assert np.array_equal(shown[..., 0], np.where(black, 0, 255))


@pytest.mark.parametrize("table", ["IGDS", "ENVIRON_V"])
def test_palette(table):
    colors = [(index, 255 - index, index // 2) for index in range(256)]
    gdal.save("a.crl", gdal.in_memory(picture(10), palette=colors), COLOR_TABLE=table)
    assert gdal.open("a.crl").palette == colors
    assert listing() == ["a.crl"]


def test_crs_and_nodata_go_to_pam():
    source = gdal.in_memory(picture(2), geotransform=GEOTRANSFORM)
    gdal.translate("a.cot", source, "-a_srs EPSG:25832 -a_nodata 7 -mo A=b -co RESOLUTION=200")
    dataset = gdal.open("a.cot")
    assert "25832" in dataset.crs()
    assert dataset.nodata() == 7
    assert dataset.metadata()["A"] == "b"
    Path("a.cot.aux.xml").unlink()
    assert gdal.open("a.cot").geotransform == GEOTRANSFORM
    assert gdal.open("a.cot").metadata()["RESOLUTION"] == "200"


@pytest.mark.parametrize("arguments", ["", "-srcwin 1 1 20 20"])
def test_a_copy_keeps_header_fields(arguments):
    copy = gdal.open(gdal.translate("a.tg4", gdal.open(FIXTURES / "group4.cit"), arguments))
    fields = copy.metadata("INGR")
    assert fields["DESCRIPTION"] == "group4.cit"
    assert fields["DEVICE_RESOLUTION"] == "-400"
    assert int(fields["PACKET_WORDS"]) > 0
    assert copy.geotransform[0] == (440720.5 if arguments else 440720)


@pytest.mark.parametrize(
    "code, options, words",
    [(2, dict(TYPE=24), "cannot hold"), (3, dict(TYPE=2), "cannot hold"), (2, dict(TYPE=13), "13"),
     (2, dict(TYPE=27), "band"), (2, dict(BLOCKSIZE=50), "32"), (2, dict(ORIENTATION=8), "8"),
     (2, dict(OVERVIEWS="1"), "OVERVIEWS"), (2, dict(RESOLUTION="high"), "RESOLUTION")],
)  # fmt: skip
def test_what_cannot_be_written_is_refused(code, options, words):
    with pytest.raises(gdal.Error, match=f"out: .*{words}"):
        gdal.save("out", picture(code), **options)
    assert listing() == []


def test_create_refuses_values_that_a_bit_cannot_hold():
    dataset = gdal.create("a.cit", picture(2))
    with pytest.raises(gdal.Error, match="a.cit: .*cannot hold"):
        dataset.write(picture(2))
    with pytest.raises(gdal.Error, match="not saved"):
        dataset.close()
    assert listing() == []


def test_progress_and_cancel():
    pixels = picture(2, 3000, 3000)
    steps = []

    def record(done):
        steps.append(done)
        return 1

    gdal.save("a.c29", pixels, progress=record, OVERVIEWS="2")
    assert steps == sorted(steps)
    assert len(set(steps)) > 3
    assert steps[-1] == 1
    with pytest.raises(gdal.Error, match="cancelled"):
        gdal.save("b.c29", pixels, progress=lambda done: done < 0.5)
    assert listing() == ["a.c29"]


def test_a_failed_copy_leaves_the_old_file():
    before = Path(gdal.save("a.cit", picture(24))).read_bytes()
    # Unless told so, in the spelling of its version, GDAL deletes the file before we are called.
    keep = {f"{mark}QUIET_DELETE_ON_CREATE_COPY": "NO" for mark in ("", "@")}
    with pytest.raises(gdal.Error, match="cannot hold"):
        gdal.save("a.cit", picture(2), **keep)
    assert listing() == ["a.cit"]
    assert Path("a.cit").read_bytes() == before


def test_a_new_file_does_not_inherit_the_old_ones_side_files():
    source = gdal.in_memory(picture(2))
    with gdal.open(gdal.translate("a.cot", source, "-a_nodata 7")) as dataset:
        dataset.build_overviews("NEAREST", 2)
    gdal.save("a.cot", source)
    assert listing() == ["a.cot"]


@pytest.mark.parametrize("name, code", [("a.tg4", 24), ("a.cmp", 31)])
def test_threads_do_not_change_the_bytes(name, code):
    pixels = picture(code, 1300, 1100)
    alone = Path(gdal.save(name, pixels)).read_bytes()
    with gdal.config("GDAL_NUM_THREADS", "2"):
        assert Path(gdal.save(name, pixels)).read_bytes() == alone


def test_warping_into_a_new_file():
    source = gdal.in_memory(
        picture(24), geotransform=GEOTRANSFORM, palette=[(9, 9, 9), (200, 200, 0)]
    )
    warped = gdal.open(gdal.warp("a.cit", source, "-te 1020 4900 1200 4980 -tr 2 2"))
    assert same(warped.read(), picture(24)[10:50, 10:100])
    assert warped.geotransform == (1020, 2, 0, 4980, 0, -2)
    assert warped.palette == source.palette
