"""What we write, as a model of MicroStation's raster library reads it."""

import math
import struct
from pathlib import Path

import numpy as np
import pytest

import gdal
import imagepp
from file_fields import Offset
from imagepp import are_close, corners_of
from support import FIXTURES, ingr, listing, picture, psnr, same, write

SIZE = 40, 24
BITS = picture(24, *SIZE)
BLACK = (0, 0, 0)
WHITE = (255, 255, 255)
MIRRORED = (1000, 2, 0, 5000, 0, 3)


@pytest.fixture(autouse=True)
def warnings():
    gdal.warnings.clear()
    return gdal.warnings


def geotransforms():
    """Every mirror and quarter turn, and sheared sheets all round the circle."""
    for x, y in (2, -3), (2, 3), (-2, -3), (-2, 3):
        yield 1000, x, 0, 5000, 0, y
        yield 1000, 0, x, 5000, y, 0
    for degrees in 1, 60, 95, 175, 179, 181, 185, 265, 359:
        for shear in -12, 12, 168, 192:
            turn = math.radians(degrees)
            lean = math.radians(degrees + shear)
            x_across = 2 * math.cos(turn)
            y_across = 2 * math.sin(turn)
            yield 1000, x_across, 3 * math.sin(lean), 5000, y_across, -3 * math.cos(lean)


def assert_both_georeference_alike(path, geotransform):
    (page,) = imagepp.pages(path)
    with gdal.open(path) as dataset:
        wanted = corners_of(geotransform, dataset.width, dataset.height)
        assert are_close(page.corners(), wanted), geotransform
        assert abs(page.skew) <= math.pi
        assert np.allclose(dataset.geotransform, geotransform, rtol=1e-14, atol=0), geotransform


def test_the_model_gives_the_corners_that_imagepp_does():
    for row in imagepp.expectations():
        page = imagepp.pages(row["path"])[row["page"]]
        assert page.code == int(row["type"]), row
        assert are_close(page.corners(), row["corners"]), row
        sizes = [sorted([overview.width, overview.height]) for overview in page.overviews()]
        assert sizes == [sorted(map(int, size.split("x"))) for size, _ in row["overviews"]], row


@pytest.mark.parametrize("orientation", range(8))
@pytest.mark.parametrize("code", [9, 24, 29])
def test_both_readers_georeference_a_new_sheet_alike(code, orientation, warnings):
    for geotransform in geotransforms():
        source = gdal.in_memory(picture(code, *SIZE), geotransform=geotransform)
        assert_both_georeference_alike(
            gdal.save("a", source, TYPE=code, ORIENTATION=orientation), geotransform
        )
    assert not warnings


@pytest.mark.parametrize("orientation", [1, 4, 6])
def test_and_so_a_created_an_updated_and_an_edited_one(orientation, warnings):
    for geotransform in list(geotransforms())[2::3]:
        with gdal.create("created.cit", BITS, ORIENTATION=orientation) as dataset:
            dataset.geotransform = geotransform
        with gdal.open(gdal.save("updated.cit", BITS, ORIENTATION=orientation), True) as dataset:
            dataset.geotransform = geotransform
        gdal.save("edited.cit", BITS, ORIENTATION=orientation)
        terms = ",".join(map(str, geotransform))
        assert ingr("edit", "edited.cit", f"--geotransform={terms}").stderr == ""
        for name in "created.cit", "updated.cit", "edited.cit":
            assert_both_georeference_alike(name, geotransform)
    assert not warnings


def with_header(matrix, rotation=0.0, skew=0.0):
    """A sheet as an earlier version, or another program, georeferenced it."""
    data = bytearray(Path(gdal.save("old.cit", BITS)).read_bytes())
    a, b, d, e = matrix
    struct.pack_into("<8d", data, Offset.MATRIX, a, b, 0, 1000, d, e, 0, 5000)
    struct.pack_into("<2d", data, Offset.ROTATION, rotation, skew)
    return write("old.cit", bytes(data))


@pytest.mark.parametrize(
    "matrix, angles",
    [((2, 0, 0, -3), ()), ((-2, 0, 0, -3), ()), ((2, 1, 1, 3), ()),
     ((-2, 0.5, 0.25, -3), (math.atan2(0.25, -2), math.atan2(-0.5, -3) - math.atan2(0.25, -2)))],
)  # fmt: skip
def test_an_old_sheet_reads_as_it_did_and_its_copy_is_mended(matrix, angles, warnings):
    old = with_header(matrix, *angles)
    geotransform = 1000, matrix[0], -matrix[1], 5000, matrix[2], -matrix[3]
    assert gdal.open(old).geotransform == geotransform
    assert not are_close(imagepp.pages(old)[0].corners(), corners_of(geotransform, *SIZE))
    assert_both_georeference_alike(gdal.save("copied.cit", gdal.open(old)), geotransform)
    ingr("convert", old, "converted.tg4", "--check", "--strict")
    assert_both_georeference_alike("converted.tg4", geotransform)
    ingr("convert", old, "between.tif")
    ingr("convert", "between.tif", "back.cit", "--check", "--strict")
    assert_both_georeference_alike("back.cit", geotransform)
    assert ingr("edit", old, "--dpi", 300).stderr == ""
    assert imagepp.pages(old)[0].matrix[5] == matrix[3]
    assert not warnings


def test_a_matrix_that_is_set_by_hand_is_kept_with_a_warning():
    matrix = "2 0 0 1000 0 -3 0 5000 0 0 1 0 0 0 0 1"
    printed = ingr("edit", gdal.save("a.cit", BITS), "--set", f"MATRIX={matrix}").stderr
    assert "a.cit: MicroStation" in printed
    assert "elsewhere" in printed
    assert gdal.open("a.cit").metadata("INGR")["MATRIX"] == matrix


def write_jpeg(front_end, pixels, tile):
    if front_end == "driver":
        tiles = dict(BLOCKSIZE=tile) if tile else dict(TILED="NO")
        return gdal.save("a.cmp", pixels, **tiles)
    gdal.save("a.tif", pixels, "GTiff")
    ingr("convert", "a.tif", "a.cmp", "--tile-size", tile, "--check", "--strict")
    return "a.cmp"


def assert_both_decode_alike(path):
    dataset = gdal.open(path)
    ours = [np.atleast_3d(dataset.read())[..., 0], *dataset.overviews()]
    theirs = [np.atleast_3d(level)[..., 0] for level in imagepp.pages(path)[0].jpeg_levels()]
    for one, other in zip(ours, theirs, strict=True):
        assert psnr(one, other) > 45


@pytest.mark.parametrize("front_end", ["driver", "command"])
@pytest.mark.parametrize("size, tile", [((150, 100), 64), ((150, 100), 0), ((9, 5), 0)])
@pytest.mark.parametrize("code", [30, 31])
def test_default_jpeg_looks_the_same_in_both(code, size, tile, front_end, warnings):
    pixels = picture(code, *size)
    pixels[64:, 128:] = 200
    (theirs,) = imagepp.pages(write_jpeg(front_end, pixels, tile))[0].jpeg_levels()
    assert psnr(theirs, pixels) > 38
    assert not warnings
    assert_both_decode_alike("a.cmp")
    ingr("verify", "--strict", "a.cmp")


@pytest.mark.parametrize("tiled", ["YES", "NO"])
@pytest.mark.parametrize("code", [30, 31])
def test_and_so_do_overviews_copies_and_updates(code, tiled, warnings):
    gdal.save("a.cmp", picture(code, 200, 140), TILED=tiled, OVERVIEWS="2,4")
    assert len(warnings) == (tiled == "NO")
    assert all("overviews" in warning for warning in warnings)
    ingr("convert", "a.cmp", "b.cmp", "--tile-size", 128 if tiled == "YES" else 0, "--check")
    assert same(gdal.read("b.cmp"), gdal.read("a.cmp"))
    with gdal.open("a.cmp", True) as dataset:
        dataset.write(picture(code, 50, 50), 100, 60)
    assert_both_decode_alike("a.cmp")
    assert_both_decode_alike("b.cmp")


def test_the_model_has_imagepps_faults():
    assert [len(imagepp.jpeg_head(code, 8, 8)) for code in (30, 31)] == [310, 605]
    data = Path(gdal.save("a.cmp", picture(30), TILED="NO")).read_bytes()
    with pytest.raises(AssertionError, match="Premature end"):
        imagepp.Page(data.rstrip(b"\0")).jpeg_levels()


def test_another_factor_loses_contrast_there_so_it_is_warned_of(warnings):
    (theirs,) = imagepp.pages(gdal.save("a.cmp", picture(30), JPEG_FACTOR=30))[0].jpeg_levels()
    assert 0.45 < theirs.std() / picture(30).std() < 0.55
    (warning,) = warnings
    assert "a.cmp: MicroStation" in warning
    assert "factor 18" in warning


def test_jpeg_of_factor_30_is_copied_as_it_is_unless_18_is_asked_for(corpus):
    for source in corpus / "ingr/frmt30.cot", FIXTURES / "color.cmp":
        ingr("convert", source, "same.cmp", "--check", "--strict", "--overwrite")
        assert same(gdal.read("same.cmp"), gdal.read(source))
        ingr("convert", source, "mended.cmp", "--jpeg-factor", 18, "--check", "--overwrite")
        (theirs, *_) = imagepp.pages("mended.cmp")[0].jpeg_levels()
        assert psnr(theirs, gdal.read(source)) > 35


@pytest.mark.parametrize(
    "first, words",
    [(dict(TYPE=24), None), (dict(TYPE=9, TILED="YES"), None),
     (dict(TYPE=24, TILED="YES"), "tiled"), (dict(TYPE=24, ORIENTATION=0), "orientation"),
     (dict(TYPE=9, ORIENTATION=6), "orientation"), (dict(TYPE=2), "bi-level")],
)  # fmt: skip
def test_a_first_page_that_it_cannot_take_is_warned_of(first, words, warnings):
    gdal.save("a", BITS, **first)
    assert not warnings
    gdal.save("a", BITS, TYPE=24, TILED="YES", ORIENTATION=1, APPEND_SUBDATASET="YES")
    assert [words in warning for warning in warnings] == ([True] if words else [])
    assert len(imagepp.pages("a")) == 2


def test_no_page_starts_at_a_multiple_of_65536(warnings):
    # The header has 1536 bytes, and each line 8 of line header and 2 for its one run.
    first = np.zeros((6400, 16), "u1")
    assert Path(gdal.save("a.rle", first)).stat().st_size == 65536
    gdal.save("a.rle", BITS, APPEND_SUBDATASET="YES")
    ingr("convert", "a.rle", "b.rle", "--check", "--strict")
    for name in "a.rle", "b.rle":
        assert len(imagepp.pages(name)) == 2
        assert same(gdal.read(name), first)
        assert same(gdal.read(f"INGR:2:{name}"), BITS)
    ingr("verify", "--strict", "a.rle", "b.rle")
    assert not warnings


@pytest.mark.parametrize(
    "code, headers, tiled, is_warned_of",
    [(9, "NO", "NO", True), (9, "NO", "YES", False), (29, "YES", "NO", True),
     (2, "YES", "NO", True), (10, "YES", "NO", False), (29, "NO", "NO", False)],
)  # fmt: skip
def test_line_headers_that_it_cannot_take(code, headers, tiled, is_warned_of, warnings):
    gdal.save("a", picture(code), TYPE=code, LINE_HEADERS=headers, TILED=tiled)
    assert ["line headers" in warning for warning in warnings] == ([True] if is_warned_of else [])


def tiff(photometric):
    return gdal.open(gdal.save("a.tif", BITS, "GTiff", NBITS=1, PHOTOMETRIC=photometric))


def test_a_min_is_black_source_keeps_its_values_with_a_warning(warnings):
    copy = gdal.open(gdal.translate("a.cit", tiff("MINISBLACK"), ""))
    assert same(copy.read(), BITS)
    assert copy.palette == [BLACK, WHITE]
    (warning,) = warnings
    assert "a.cit: MicroStation" in warning
    assert "ONES_AS_INK" in warning


@pytest.mark.parametrize("name", ["a.cit", "a.tg4", "a.rle"])
@pytest.mark.parametrize("photometric", ["MINISBLACK", "MINISWHITE"])
def test_ones_as_ink_is_right_in_both(photometric, name, warnings):
    arguments = "-co ONES_AS_INK=YES -co OVERVIEWS=2 -co ORIENTATION=3"
    copy = gdal.open(gdal.translate(name, tiff(photometric), arguments))
    ink = BITS if photometric == "MINISWHITE" else 1 - BITS
    assert same(copy.read(), ink)
    assert copy.palette == [WHITE, BLACK]
    assert same(copy.overviews()[0], ink.reshape(12, 2, 20, 2).max((1, 3)))
    assert not warnings
    assert not [path for path in listing() if path.startswith(f"{name}.")]


def test_ones_as_ink_keeps_colours_and_nodata_true():
    source = gdal.in_memory(BITS, palette=[(0, 0, 90), (250, 240, 200, 0)])
    source.set_nodata(1)
    gdal.call("GDALSetMetadataItem", source.band(), "STATISTICS_MEAN", "0.3", None)
    copy = gdal.open(gdal.save("a.cit", source, ONES_AS_INK="YES"))
    assert same(copy.read(), 1 - BITS)
    assert same(copy.shown(), source.shown())
    assert copy.nodata() == 0
    assert "STATISTICS_MEAN" not in gdal.metadata(copy.band())


def test_ones_as_ink_mends_a_sheet_of_ours_which_a_plain_copy_leaves(corpus, warnings):
    source = gdal.open(corpus / "ingr/frmt09t.cot")
    assert same(gdal.read(gdal.save("same.rle", source)), source.read())
    mended = gdal.open(gdal.save("mended.rle", source, ONES_AS_INK="YES"))
    assert same(mended.read(), 1 - source.read())
    assert same(mended.shown(), source.shown())
    assert not warnings


def test_create_and_update_warn_of_a_negative(warnings):
    with pytest.raises(gdal.Error, match="a.cit: ONES_AS_INK"):
        gdal.create("a.cit", BITS, ONES_AS_INK="YES")
    with gdal.create("a.cit", BITS) as dataset:
        dataset.palette = [BLACK, WHITE]
    with gdal.open(gdal.save("b.cit", BITS), True) as dataset:
        dataset.palette = [BLACK, WHITE]
        dataset.geotransform = MIRRORED
    assert ["negative" in warning for warning in warnings] == [True, True]


def test_imagepps_files_through_vsiingr_and_the_command():
    for row in imagepp.expectations():
        view = gdal.open(f"/vsiingr/{{IMAGE={row['page'] + 1}}}/{row['path']}")
        imagepp.assert_reads_rightly(view, row)
        ingr("convert", row["path"], "a.tif", "--image", row["page"], "--check", "--overwrite")
        imagepp.assert_reads_rightly(gdal.open("a.tif"), row)


def test_the_samples_that_version_1_2_wrote():
    folder = FIXTURES / "1.2"
    assert_both_georeference_alike(folder / "mirrored.cit", MIRRORED)
    assert same(gdal.read(folder / "mirrored.cit"), BITS)
    assert psnr(gdal.read(folder / "tables.cmp"), picture(31, *SIZE)) > 38
    assert_both_decode_alike(folder / "tables.cmp")


def test_a_copy_that_is_worse_for_it_than_its_source_is_warned_of():
    gdal.save("a.cmp", picture(30, 600, 600), TILED="NO")
    assert "may hang" in ingr("convert", "a.cmp", "b.cmp", "--overviews").stderr
    gdal.save("a.rle", BITS, TILED="YES")
    gdal.save("a.rle", BITS, APPEND_SUBDATASET="YES")
    assert "crashes" in ingr("convert", "a.rle", "a.tg4").stderr
    gdal.save("a.cot", gdal.in_memory(BITS, palette=[BLACK, WHITE]), TYPE=2)
    assert "negative" in ingr("convert", "a.cot", "a.cit").stderr
