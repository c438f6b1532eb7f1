"""TIFF and PNG as scanners, Photoshop, ArcGIS and GDAL save them."""

import io
import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from PIL import Image, ImageCms

import gdal
from file_fields import Tag
from support import (
    GEOTRANSFORM,
    WORLD_FILE,
    ingr,
    listing,
    map_point,
    picture,
    psnr,
    run,
    same,
    upright,
    write,
)

SHEET = picture(24)
GROUP4 = {Tag.COMPRESSION: 4, Tag.PHOTOMETRIC: 0}
GRAY = {Tag.BITS: 8, Tag.COMPRESSION: 1, Tag.PHOTOMETRIC: 1}


def tiff(pieces, tags, link=0):
    """One page. A tag's value is a number or a list of them; `None` leaves the tag out."""
    starts = np.cumsum([8, *map(len, pieces)]).tolist()
    tags = {
        Tag.WIDTH: 150,
        Tag.HEIGHT: 100,
        Tag.STRIP_OFFSETS: starts[:-1],
        Tag.BYTE_COUNTS: list(map(len, pieces)),
    } | tags
    data = b"".join(pieces)
    entries = []
    present = {tag: value for tag, value in tags.items() if value is not None}
    for tag, value in sorted(present.items()):
        values = np.ravel(value).astype("<u4").tobytes()
        if len(values) > 4:
            offset = 8 + len(data)
            data += values
            values = struct.pack("<I", offset)
        entries.append(struct.pack("<HHI", tag, 4, np.size(value)) + values)
    directory = struct.pack("<H", len(entries)) + b"".join(entries)
    end = 8 + len(data) + len(directory) + 4
    head = b"II*\0" + struct.pack("<I", 8 + len(data))
    return head + data + directory + struct.pack("<I", end if link == "end" else link)


def uncompressed(samples, photometric):
    """The tags for samples of 8 bits."""
    return {
        Tag.BITS: [8] * samples,
        Tag.COMPRESSION: 1,
        Tag.PHOTOMETRIC: photometric,
        Tag.SAMPLES: samples,
    }


def saved(image, format, **options):
    file = io.BytesIO()
    image.save(file, format, **options)
    return file.getvalue()


def fax(forge):
    return forge.group4(SHEET).translate(forge.REVERSED_BITS)


class Conversion(NamedTuple):
    pixels: np.ndarray
    stderr: str


def converted(data, *options, name="a.tif"):
    printed = ingr(
        "convert", write(name, data), "a.ingr", "--check", "--overwrite", *options
    ).stderr
    with gdal.open("a.ingr") as back:
        is_indexed = back.palette and back.dtype() == "u1"
        return Conversion(back.shown() if is_indexed else back.read(), printed)


def ink(shown):
    return (shown[..., 0] == 0).astype("u1")


@pytest.mark.parametrize("counts", [0, None])
def test_byte_counts_may_be_missing(forge, counts):
    data = tiff([fax(forge)], GROUP4 | {Tag.BYTE_COUNTS: counts})
    assert same(ink(converted(data).pixels), SHEET)
    strips = [strip.tobytes() for strip in np.split(picture(2), 4)]
    data = tiff(strips, GRAY | {Tag.ROWS_PER_STRIP: 25, Tag.BYTE_COUNTS: counts})
    assert same(converted(data).pixels, picture(2))


def test_a_short_strip_and_a_link_to_the_end(forge):
    shown, printed = converted(tiff([fax(forge)], GROUP4 | {Tag.HEIGHT: 102}, link="end"))
    assert same(ink(shown), np.vstack([SHEET, np.zeros((2, 150), "u1")]))
    assert "line 100" in printed
    assert "very end" in printed


def test_a_predictor_is_only_for_codings_that_have_one():
    data = tiff([picture(2).tobytes()], GRAY | {Tag.PREDICTOR: 2})
    assert same(converted(data).pixels, picture(2))


def test_sparse_blocks_are_nodata():
    with gdal.create("b.tif", picture(2), "GTiff", SPARSE_OK="YES", BLOCKYSIZE=50) as sparse:
        sparse.set_nodata(255)
        sparse.write(picture(2)[:50])
    assert same(converted(Path("b.tif").read_bytes()).pixels, gdal.read("b.tif"))
    assert gdal.read("a.ingr")[50:].min() == 255


@pytest.mark.parametrize("form", ["a file", "a header", "tables", "a file in each strip"])
def test_old_style_jpeg(form):
    pixels = picture(31)
    strips = [
        saved(Image.fromarray(pixels[y : y + 32]), "JPEG", quality=90) for y in range(0, 100, 32)
    ]
    whole = saved(Image.fromarray(pixels), "JPEG", quality=90)
    header = whole[: whole.index(b"\xff\xda") + 14]
    bare = [strip[len(header) : -2] for strip in strips]
    tags = {
        Tag.BITS: [8] * 3,
        Tag.COMPRESSION: 6,
        Tag.PHOTOMETRIC: 6,
        Tag.SAMPLES: 3,
        Tag.ROWS_PER_STRIP: 32,
    }
    starts = (8 + len(header) + np.cumsum([0, *map(len, bare[:-1])])).tolist()
    after_header = tags | {Tag.STRIP_OFFSETS: starts, Tag.BYTE_COUNTS: list(map(len, bare))}

    def table(marker, kind):
        first, second = (
            8 + header.index(bytes([0xFF, marker, 0, size, number])) + 5 for size, number in kind
        )
        return [first, second, second]

    tables = {
        Tag.JPEG_Q_TABLES: table(0xDB, [(67, 0), (67, 1)]),
        Tag.JPEG_DC_TABLES: table(0xC4, [(31, 0), (31, 1)]),
    }
    tables |= {Tag.JPEG_AC_TABLES: table(0xC4, [(181, 16), (181, 17)]), Tag.SUBSAMPLING: [2, 2]}
    data = {
        "a file": tiff(
            [whole],
            tags | {Tag.ROWS_PER_STRIP: 100, Tag.JPEG_OFFSET: 8, Tag.JPEG_LENGTH: len(whole)},
        ),
        "a header": tiff(
            [header, *bare], after_header | {Tag.JPEG_OFFSET: 8, Tag.JPEG_LENGTH: len(header)}
        ),
        "tables": tiff([header, *bare], after_header | tables),
        "a file in each strip": tiff(strips, tags),
    }[form]
    expected = np.vstack([Image.open(io.BytesIO(strip)) for strip in strips])
    assert psnr(converted(data).pixels, expected) > 42


@pytest.mark.parametrize(
    ("code", "layout"),
    [(2, "COMPRESS=ZSTD PREDICTOR=2"), (5, "COMPRESS=ZSTD PREDICTOR=3 TILED=YES"), (5, "NBITS=16")],
)
def test_more_of_gdals_layouts(code, layout):
    gdal.save("b.tif", picture(code), "GTiff", **dict(item.split("=") for item in layout.split()))
    assert same(converted(Path("b.tif").read_bytes()).pixels, gdal.read("b.tif"))


def test_ycbcr_without_jpeg():
    planes = np.array(Image.fromarray(picture(31)).convert("YCbCr"))
    luma = planes[..., 0].reshape(50, 2, 75, 2).swapaxes(1, 2).reshape(50, 75, 4)
    blocks = np.dstack([luma, planes[::2, ::2, 1:]])
    shown, _ = converted(tiff([blocks.tobytes()], uncompressed(3, photometric=6)))
    assert abs(shown.astype(int) - gdal.read("a.tif")[..., :3]).max() <= 2


def test_lab_agrees_with_little_cms():
    profiles = ImageCms.createProfile("sRGB"), ImageCms.createProfile("LAB")
    lab = ImageCms.profileToProfile(Image.fromarray(picture(31)), *profiles, outputMode="LAB")
    assert psnr(converted(saved(lab, "TIFF")).pixels, picture(31)) > 40


def test_further_channels():
    pixels = picture(67)
    rgb = uncompressed(4, photometric=2) | {Tag.EXTRA_SAMPLES: 0}
    shown, printed = converted(tiff([pixels.tobytes()], rgb))
    assert same(shown, pixels[..., :3])
    assert "left out" in printed

    red = [[0, 65535] + [0] * 254, [0] * 256, [0] * 256]
    indexed = np.dstack([np.ones_like(SHEET), 255 * SHEET])
    tags = uncompressed(2, photometric=3) | {Tag.COLOR_MAP: red, Tag.EXTRA_SAMPLES: 2}
    shown, _ = converted(tiff([indexed.tobytes()], tags))
    assert same(shown, np.array([(255, 255, 255), (255, 0, 0)], "u1")[SHEET])

    half_cyan = np.full((100, 150, 5), (100, 0, 0, 0, 128), "u1")
    tags = uncompressed(5, photometric=5) | {Tag.EXTRA_SAMPLES: 1}
    shown, _ = converted(tiff([half_cyan.tobytes()], tags))
    assert shown[0, 0].tolist() == [100, 0, 0, 0]


@pytest.mark.parametrize("mode", ["P", "L", "RGB", "1"])
def test_a_pngs_transparent_colour_is_paper(mode):
    image = Image.fromarray(np.array([0, 255 if mode == "1" else 90], "u1")[SHEET]).convert(mode)
    data = saved(image, "PNG", transparency=(0, 0, 0) if mode == "RGB" else 0)
    expected = Image.new("RGBA", image.size, "white")
    expected.alpha_composite(Image.open(io.BytesIO(data)).convert("RGBA"))
    shown, printed = converted(data, name="a.png")
    assert (np.atleast_3d(shown) == np.array(expected)[..., :3]).all()
    assert "on white" in printed


@pytest.mark.parametrize("level", [0, 255])
def test_a_png_of_one_colour(level):
    image = Image.new("P", (9, 9))
    image.putpalette([level] * 3)
    ingr("convert", write("a.png", saved(image, "PNG", bits=1)), "a.cit", "--check", "--strict")
    assert (gdal.read("a.cit") == (level == 0)).all()


def test_a_pixel_scale_of_0_is_no_georeferencing():
    data = tiff([picture(2).tobytes()], GRAY | {Tag.PIXEL_SCALE: [0] * 3, Tag.TIEPOINT: [0] * 6})
    assert same(converted(data).pixels, picture(2))
    assert gdal.open("a.ingr").geotransform is None


@pytest.mark.parametrize(("tag", "orientation"), enumerate([4, 5, 7, 6, 0, 1, 3, 2], 1))
def test_a_world_file_georeferences_the_stored_pixels(tag, orientation):
    stored = np.zeros((100, 150), "u1")
    stored[3, 7] = 1
    write("a.tfw", WORLD_FILE)
    converted(tiff([stored.tobytes()], GRAY | {Tag.ORIENTATION: tag}))
    ((row, column),) = np.argwhere(upright(stored, orientation)) + 0.5
    centre = map_point(gdal.open("a.ingr").geotransform, column, row)
    assert gdal.open("a.tif").geotransform == GEOTRANSFORM
    assert centre == pytest.approx((1015, 4993))


@pytest.mark.parametrize(("coding", "most_lost"), [("g3:1d", 2), ("g3:2d", 5), ("g4", 50)])
def test_salvage_loses_little_and_says_where(coding, most_lost):
    Image.fromarray(SHEET == 0).save("plain.tif")
    run("tiffcp", "-c", coding, "-r", 50, "plain.tif", "a.tif")
    data = bytearray(Path("a.tif").read_bytes())
    tags = Image.open("a.tif").tag_v2
    middle = tags[Tag.STRIP_OFFSETS][1] + tags[Tag.BYTE_COUNTS][1] // 2
    data[middle : middle + 3] = b"\x01\x01\x01"
    printed = ingr("convert", write("a.tif", data), "a.cit", status=1).stderr
    row = int(printed.split("row ")[1].split(":")[0])
    ingr("convert", "a.tif", "a.cit", "--salvage")
    wrong = np.flatnonzero((gdal.read("a.cit") != SHEET).any(axis=1))
    assert 60 < row < 90
    assert abs(wrong[0] - row) <= 1
    assert len(wrong) <= most_lost


def test_one_page_converts_whatever_the_others_are(forge):
    data = tiff([fax(forge)], GROUP4, link=999999)
    assert "out of reach" in ingr("convert", write("a.tif", data), "a.cit", status=1).stderr
    assert same(ink(converted(data, "--image=0").pixels), SHEET)


SYSTEMS = [
    "EPSG:25832", "EPSG:5514", "EPSG:2263", "EPSG:4326", "ESRI:102067", "ESRI:54009",
    "+proj=utm +zone=33 +ellps=intl +towgs84=-87,-98,-121",
    "+proj=tmerc +lon_0=9.5 +k=0.9999 +x_0=250000 +datum=WGS84 +units=ft",
    "+proj=lcc +lat_1=44 +lat_2=46 +lat_0=43 +lon_0=-120 +y_0=7 +datum=NAD83",
    "+proj=aea +lat_1=29.5 +lat_2=45.5 +lat_0=23 +lon_0=-96 +a=6378000 +rf=299",
    "+proj=omerc +lat_0=46 +lonc=7 +alpha=60 +gamma=55 +k=0.99 +ellps=bessel",
    "+proj=stere +lat_0=90 +lat_ts=71 +lon_0=-39 +datum=WGS84",
    "+proj=sterea +lat_0=52 +lon_0=5 +k=0.9999 +x_0=155000 +ellps=bessel +pm=lisbon",
    "+proj=merc +lat_ts=20 +lon_0=11 +R=6371000", "+proj=cass +lat_0=52 +lon_0=13 +ellps=bessel",
    "+proj=longlat +ellps=krass +towgs84=1,2,3,4,5,6,7",
]  # fmt: skip


@pytest.mark.parametrize("system", SYSTEMS)
def test_a_coordinate_system_is_kept_in_a_prj(system):
    gdal.save("plain.tif", gdal.in_memory(picture(2), geotransform=GEOTRANSFORM), "GTiff")
    run("gdal_translate", "-a_srs", system, "plain.tif", "a.tif")
    ingr("convert", "a.tif", "b.cot", "--check", "--strict")
    ingr("convert", "b.cot", "c.tif", "--check", "--strict")
    first, *others = (
        run("gdalsrsinfo", "-o", "proj4", name).stdout
        for name in ("a.tif", "b.prj", "b.cot", "c.tif")
    )
    assert "+proj=" in first
    assert others == [first] * 3


def test_a_prj_follows_its_sheet():
    write("in/a.tif", tiff([picture(2).tobytes()], GRAY))
    command = "convert", "in", "out", "--from=tif", "--to=cot"
    ingr(*command, "--epsg=25832")
    assert 'AUTHORITY["EPSG","25832"]]' in Path("out/a.prj").read_text()
    ingr(
        *command,
        "--crs",
        write("own.prj", run("gdalsrsinfo", "-o", "wkt_esri", "EPSG:5514").stdout),
    )
    assert "Krovak" in gdal.open("out/a.cot").crs()
    ingr(*command)
    assert gdal.open("out/a.cot").crs() == ""
    assert sum(name.endswith(".prj") for name in listing("out")) == 2
    for _ in range(2):
        ingr("convert", "in", "in", "--from=tif", "--to=cot", "--epsg=25832", "--check", "--strict")
    assert (
        "coordinate system"
        in ingr("convert", "in/a.cot", "-", "--to=cot", text=False).stderr.decode()
    )


def otsu(gray):
    """By its definition: the least variance within the classes."""

    def variance_within(level):
        return sum(
            part.size * part.var()
            for part in (gray[gray <= level], gray[gray > level])
            if part.size
        )

    return min(range(256), key=variance_within)


@pytest.mark.parametrize("mode", ["L", "RGB", "P", "I;16"])
def test_threshold(mode):
    noise = np.random.default_rng(1).normal(0, 14, (100, 150, 3))
    scan = Image.fromarray(
        (np.array([(200, 190, 160), (90, 70, 120)])[SHEET] + noise).clip(0, 255).astype("u1")
    )
    image = (
        Image.fromarray(np.array(scan.convert("L")) * np.uint16(257))
        if mode == "I;16"
        else scan.convert(mode)
    )
    gray = np.array((scan if mode == "I;16" else image).convert("L"))
    write("a.tif", saved(image, "TIFF"))
    for option, level in ("100", 100), ("auto", otsu(gray)):
        ingr(
            "convert", "a.tif", "a.cit", "--threshold", option, "--overwrite", "--check", "--strict"
        )
        assert same(gdal.read("a.cit"), (gray <= level).astype("u1"))
    ingr("convert", "a.tif", "a.cit", "--threshold=256", status=2)


def test_threshold_of_our_own_sheets(forge):
    ingr("convert", write("a.cot", forge.ingr(2, picture(2))), "a.tif", "--threshold=99", "--check")
    assert same(gdal.read("a.tif"), (picture(2) <= 99).astype("u1"))


SCAN = (np.array([190, 90])[SHEET] + np.random.default_rng(2).normal(0, 9, SHEET.shape)).astype(
    "u1"
)


def thresholded(source, level="auto"):
    printed = ingr(
        "convert", source, "a.cit", "--threshold", level, "--overwrite", "--check"
    ).stderr
    return Conversion(gdal.read("a.cit"), printed)


def test_nodata_and_transparent_pixels_are_paper_and_do_not_move_the_threshold():
    wanted = (otsu(SCAN[:, 75:]) >= SCAN).astype("u1")
    wanted[:, :75] = 0
    is_valid = np.ones_like(SCAN) * (np.arange(150) >= 75).astype("u1")
    source = gdal.in_memory(SCAN * is_valid)
    source.set_nodata(0)
    assert same(thresholded(gdal.save("a.tif", source, "GTiff")).pixels, wanted)
    Image.fromarray(np.dstack([SCAN, 255 * is_valid]), "LA").save("a.png")
    assert same(thresholded("a.png").pixels, wanted)


@pytest.mark.parametrize("sample", ["f4", "i2", "u2"])
def test_a_threshold_of_samples_that_do_not_fill_their_range(sample):
    gdal.save("a.tif", SCAN.astype(sample), "GTiff")
    assert same(thresholded("a.tif").pixels, (otsu(SCAN) >= SCAN).astype("u1"))
    assert "all one colour" in thresholded("a.tif", 128).stderr


def test_a_blank_page_is_warned_of():
    blank = np.random.default_rng(3).normal(240, 2, SHEET.shape).astype("u1")
    assert "no ink stands out" in thresholded(gdal.save("a.tif", blank, "GTiff")).stderr


def test_deep_grey_is_reduced_for_a_type_of_8_bits():
    gdal.save("a.tif", SCAN * np.uint16(257), "GTiff")
    assert "reduced to 8 bits" in ingr("convert", "a.tif", "a.c29", "--check").stderr
    assert same(gdal.read("a.c29"), SCAN)


def test_a_mask_in_a_side_file_is_warned_of():
    gdal.save("a.tif", SCAN, "GTiff")
    gdal.save("a.tif.msk", SHEET * 255, "GTiff")
    assert ".msk" in ingr("convert", "a.tif", "a.cot").stderr


@pytest.mark.parametrize("photometric", [0, 1])
def test_salvage_fills_a_scan_with_paper(forge, photometric):
    data = tiff([fax(forge)[:400]], {Tag.BITS: 1, Tag.COMPRESSION: 4, Tag.PHOTOMETRIC: photometric})
    assert "may be wrong too" in ingr("convert", write("a.tif", data), "a.cit", "--salvage").stderr
    assert (gdal.open("a.cit").shown()[-10:] == 255).all()


@pytest.mark.parametrize("name", ["a.prj", "a.PRJ"])
def test_another_files_prj_is_never_overwritten(name):
    gdal.save("in.tif", SCAN, "GTiff")
    write(name, "a shapefile's")
    printed = ingr("convert", "in.tif", "a.cot", "--epsg", 25832, "--overwrite", status=1).stderr
    assert name in printed
    assert listing() == sorted([name, "in.tif"])
    write("a.cot", "an old output")
    assert "set aside" in ingr("convert", "in.tif", "a.cot", "--epsg=25832", "--overwrite").stderr
    assert "25832" in gdal.open("a.cot").crs()
    assert [path.read_text() for path in Path("ingr-replaced").rglob(name)] == ["a shapefile's"]
