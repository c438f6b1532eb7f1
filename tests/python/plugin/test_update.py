import struct
from pathlib import Path

import numpy as np
import pytest

import gdal
from file_fields import Offset
from support import GEOTRANSFORM, cut, listing, picture, same, write


@pytest.mark.parametrize("frame", ["UPRIGHT", "STORED"])
@pytest.mark.parametrize("tiles", [{}, dict(BLOCKSIZE=32)])
@pytest.mark.parametrize("code", [24, 27, 3])
def test_pixels_and_their_overviews(code, tiles, frame):
    options = dict(TYPE=code, ORIENTATION=3, OVERVIEWS="2", **tiles)
    gdal.save("a", gdal.in_memory(picture(code), geotransform=GEOTRANSFORM), **options)
    with gdal.open("a", update=True, ORIENTATION=frame) as dataset:
        expected = dataset.read()
        expected[20:70, 30:75] = 1
        dataset.write(expected[20:70, 30:75], 30, 20)
        assert same(dataset.read(), expected)
    assert listing() == ["a"]
    assert same(gdal.read("a", ORIENTATION=frame), expected)
    edited = gdal.open("a")
    fresh = gdal.open(gdal.save("b", gdal.read("a"), **options))
    assert edited.geotransform == GEOTRANSFORM
    assert same(edited.overviews()[0], fresh.overviews()[0])


def test_the_header_takes_georeferencing_palette_and_fields():
    gdal.save("a.cit", picture(24), ORIENTATION=0)
    with gdal.open("a.cit", update=True) as dataset:
        dataset.geotransform = GEOTRANSFORM
        dataset.palette = [(250, 240, 200), (0, 0, 90)]
        gdal.call("GDALSetMetadataItem", dataset.handle, "INGR_DESCRIPTION", "sheet 9", None)
        gdal.call("GDALSetMetadataItem", dataset.handle, "RESOLUTION", "600", None)
    assert listing() == ["a.cit"]
    dataset = gdal.open("a.cit")
    assert dataset.geotransform == GEOTRANSFORM
    assert dataset.palette == [(250, 240, 200), (0, 0, 90)]
    fields = dataset.metadata("INGR")
    assert fields["DESCRIPTION"] == "sheet 9"
    assert fields["DEVICE_RESOLUTION"] == "-600"
    assert same(dataset.read(), picture(24))


def test_a_refused_write_leaves_the_file():
    before = Path(gdal.save("a.tg4", picture(24))).read_bytes()
    dataset = gdal.open("a.tg4", update=True)
    dataset.write(np.ones((5, 5), "u1"))
    with pytest.raises(gdal.Error, match="cannot hold the value 2"):
        dataset.write(np.full((5, 5), 2, "u1"))
    with pytest.raises(gdal.Error, match="left as they were"):
        dataset.close()
    assert Path("a.tg4").read_bytes() == before


def paint(path, **options):
    with gdal.open(path, update=True, **options) as dataset:
        dataset.set("INGR_DESCRIPTION", "edited")
        dataset.write(dataset.read((0, 0, 9, 9)) * 0 + 1, 30, 20)
    return Path(path).read_bytes()


@pytest.mark.parametrize("tiles", [dict(TILED="NO"), dict(BLOCKSIZE=32)])
@pytest.mark.parametrize("code", [24, 27, 31])
@pytest.mark.parametrize(
    "name, value",
    [
        ("ORIGIN", "CENTER"),
        ("SALVAGE", "YES"),
        ("JPEG_LEVELS", "NO"),
        ("TEXT_ENCODING", "CP852"),
        ("IMPLICIT_OVERVIEWS", "NO"),
        ("CACHE_MB", "0"),
        ("NUM_THREADS", "3"),
        ("UNSIGNED", "YES"),
        ("TYPE10_BITS", "16"),
    ],
)
def test_a_way_of_reading_does_not_change_what_is_written(name, value, code, tiles):
    source = gdal.in_memory(picture(code), geotransform=GEOTRANSFORM)
    source.set("INGR_DESIGN_FILE", "Plzeň.dgn")
    for path in "abc":
        gdal.save(path, source, TYPE=code, OVERVIEWS="2", **tiles)
    expected = paint("a")
    assert paint("b", **{name: value}) == expected
    with gdal.config(f"INGR_{name}", value):
        assert paint("c") == expected
    assert listing() == ["a", "b", "c"]
    assert gdal.open("c").geotransform == GEOTRANSFORM


@pytest.mark.parametrize("name", ["a.cit", "a.tg4", "a.t27", "a.rgb"])
@pytest.mark.parametrize("has_looked", [False, True])
def test_salvage_does_not_store_background_for_lost_pixels(name, has_looked):
    pixels = picture(24 if name in ("a.cit", "a.tg4") else 27)
    cut(gdal.save(name, pixels), 0.9)
    before = Path(name).read_bytes()
    dataset = gdal.open(name, update=True, SALVAGE="YES")
    if has_looked:
        assert not same(dataset.read(), pixels)
    dataset.write(pixels[:1, :1] * 0 + 1, 149, 99)
    with pytest.raises(gdal.Error, match=f"{name}: .*byte.*salvage"):
        dataset.close()
    assert Path(name).read_bytes() == before


def test_salvage_does_not_store_background_in_another_image():
    gdal.save("a.cit", picture(24))
    cut(gdal.save("a.cit", picture(9), APPEND_SUBDATASET="YES"), 0.9)
    before = Path("a.cit").read_bytes()
    dataset = gdal.open("a.cit", update=True, SALVAGE="YES")
    dataset.write(np.ones((5, 5), "u1"))
    with pytest.raises(gdal.Error, match="a.cit: image 1: .*ends early"):
        dataset.close()
    assert Path("a.cit").read_bytes() == before


@pytest.mark.parametrize("tiles", [{}, dict(BLOCKSIZE=32)])
def test_lost_pixels_can_be_written_anew(tiles):
    pixels = picture(29, 128, 128)
    cut(gdal.save("a", pixels, TYPE=29, **tiles), 0.9)
    with gdal.open("a", update=True, SALVAGE="YES") as dataset:
        dataset.write(pixels[64:], 0, 64)
    assert same(gdal.read("a"), pixels)


def test_sound_tiles_of_a_damaged_file_can_be_edited():
    data = Path(gdal.save("a.tg4", picture(24), BLOCKSIZE=32)).read_bytes()
    write("a.tg4", data[:-200] + bytes(100) + data[-100:])
    paint("a.tg4", SALVAGE="YES")
    dataset = gdal.open("a.tg4")
    assert (dataset.read((30, 20, 9, 9)) == 1).all()
    with pytest.raises(gdal.Error, match="a.tg4: tile"):
        dataset.read()


@pytest.mark.parametrize("code, value", [(10, "YES"), (9, "NO")])
def test_line_headers_stay_as_the_option_says(code, value):
    expected = picture(code)
    gdal.save("a", expected, TYPE=code, LINE_HEADERS=value)
    paint("a", LINE_HEADERS=value)
    expected[20:29, 30:39] = 1
    assert same(gdal.read("a", LINE_HEADERS=value), expected)
    assert same(gdal.read("a"), expected)


@pytest.mark.parametrize("name", ["PADDED_LINES", "VAX_NUMBERS", "COUNTED_STRINGS"])
def test_a_file_is_not_written_anew_in_a_form_that_its_options_misread(forge, name):
    pixels = picture(28, 151)
    padding = b"\0" if name == "PADDED_LINES" else b""
    before = forge.header(28, 151, 100) + b"".join(row.tobytes() + padding for row in pixels)
    dataset = gdal.open(write("a", before), update=True, **{name: "YES"})
    dataset.write(pixels[:5, :5])
    with pytest.raises(gdal.Error, match=f"a: .*{name}=YES"):
        dataset.close()
    assert Path("a").read_bytes() == before


@pytest.mark.parametrize(
    "code, name, value", [(3, "UNSIGNED", "YES"), (10, "TYPE10_BITS", 16), (30, "JPEG_FACTOR", 60)]
)
def test_an_option_that_goes_into_the_header_is_warned_of(code, name, value):
    gdal.save("a", picture(code), TYPE=code, TILED="NO")
    for is_news in True, False:
        gdal.warnings.clear()
        paint("a", **{name: value})
        assert any(name in warning for warning in gdal.warnings) == is_news
        assert same(gdal.read("a"), gdal.read("a", **{name: value}))


def test_writing_anew_warns_of_what_the_file_loses():
    Path("link").hardlink_to(gdal.save("a.cit", picture(24)))
    paint("a.cit")
    assert "other hard link" in gdal.warnings[-1]


@pytest.mark.parametrize(
    "code, name, value",
    [
        (2, "ORIGIN", "CENTER"),
        (2, "VAX_NUMBERS", "YES"),
        (3, "UNSIGNED", "YES"),
        (10, "TYPE10_BITS", "16"),
        (10, "LINE_HEADERS", "YES"),
        (28, "PADDED_LINES", "YES"),
        (30, "JPEG_FACTOR", "60"),
    ],
)
def test_a_new_copy_is_read_as_it_was_written(code, name, value):
    source = gdal.in_memory(picture(code, 151), geotransform=GEOTRANSFORM)
    arguments = gdal.driver("INGR"), "a", source.handle, 0, dict(TYPE=code), None, None
    with gdal.config(f"INGR_{name}", value):
        copy = gdal.Dataset(gdal.call("GDALCreateCopy", *arguments, returns=gdal.Pointer))
    assert copy.geotransform == GEOTRANSFORM
    assert same(copy.read(), gdal.read("a"))
    copy.close()
    assert listing() == ["a"]


def with_field(data, offset, value):
    return data[:offset] + struct.pack("<I", value) + data[offset + 4 :]


@pytest.mark.parametrize(
    "damage",
    [
        lambda forge: forge.ingr(24, picture(24)) * 2,
        lambda forge: forge.ingr(24, picture(24), tile=32) * 2,
        lambda forge: with_field(
            forge.ingr(9, picture(9), line_headers=True), Offset.LINE_COUNT, 36
        ),
        lambda forge: with_field(forge.ingr(2, picture(2), tile=32), Offset.LINE_COUNT, 36),
        lambda forge: with_field(forge.ingr(24, picture(24) * 0), Offset.LINE_COUNT, 99),
        lambda forge: with_field(
            forge.ingr(10, picture(10), line_headers=True), Offset.PIXELS_PER_LINE, 22
        ),
    ],
    ids=["link", "link after tiles", "lines", "tiles", "blank line", "columns"],
)
def test_data_that_no_image_accounts_for_is_not_destroyed(forge, damage):
    before = write("a", damage(forge)).read_bytes()
    with pytest.raises(gdal.Error, match="a: .*; appending would lose"):
        gdal.save("a", picture(24), APPEND_SUBDATASET="YES")
    with pytest.raises(gdal.Error, match="a: .*; appending would lose"):
        gdal.create("a", picture(24), APPEND_SUBDATASET="YES")
    dataset = gdal.open("a", update=True)
    dataset.write(np.ones((1, 1), "u1"))
    with pytest.raises(gdal.Error, match="a: .*edit a copy"):
        dataset.close()
    assert listing() == ["a"]
    assert Path("a").read_bytes() == before


def test_a_file_that_was_edited_or_is_filled_can_be_appended_to():
    paint(gdal.save("a", picture(24), BLOCKSIZE=32))
    write("a", paint("a") + bytes(3000))
    gdal.save("a", picture(9), TYPE=9, APPEND_SUBDATASET="YES")
    assert same(gdal.read("INGR:2:a"), picture(9))
