"""JPEG with a header of its own, in Intergraph files and in TIFF, beside libjpeg-turbo."""

import io
import itertools
import random
import struct
import subprocess

import numpy as np
import pytest
from PIL import Image

import gdal
from file_fields import Tag
from support import ingr, picture, run, same, write

FACTORS = list(itertools.product((1, 2, 3, 4), repeat=2))
# All that libjpeg-turbo writes with equal chroma: a coded unit holds at most 10 blocks.
SAMPLINGS = [
    *(f"{h}x{v},1x1,1x1" for h, v in FACTORS if h * v <= 8),
    *(f"1x1,{h}x{v},{h}x{v}" for h, v in FACTORS if 1 < h * v <= 4),
    "2x2,2x1,1x2",
    "2x1,1x2,1x1",
    "1x2,1x2,1x2",
    "4x1,2x1,1x1",
]
SCRIPTS = {
    "one scan": "0 1 2;",
    "a scan each": "2; 0; 1;",
    "chroma together": "0; 1 2;",
    "by frequency": "0: 0 0 0 0; 1 2: 0 0 0 0; 0: 10 63 0 0; 0: 1 9 0 0; 1: 1 63 0 0; 2: 1 63 0 0;",
    "by bits": "0 1 2: 0 0 0 2; 0: 1 63 0 2; 1: 1 63 0 1; 2: 1 63 0 0; 0 1 2: 0 0 2 1;"
    "0: 1 5 2 1; 0: 6 63 2 1; 1: 1 63 1 0; 0: 1 63 1 0; 0: 0 0 1 0; 1 2: 0 0 1 0;",
    "some left out": "0 1 2: 0 0 0 1; 0: 1 20 0 1;",
}
# The two round differently in the transform, in enlarging chroma, and in converting colours.
ROUNDING = 4


def cjpeg(pixels, *options, script=None):
    Image.fromarray(pixels).save("in.ppm")
    scans = ["-scans", write("scans", SCRIPTS[script])] if script else []
    return run("cjpeg", *options, *scans, "in.ppm", text=False).stdout


def djpeg(jpeg):
    """The pixels, or None if it finds fault."""
    result = subprocess.run(["djpeg", "-strict"], input=jpeg, capture_output=True)
    return None if result.returncode else np.array(Image.open(io.BytesIO(result.stdout)))


def read(forge, jpeg, pixels):
    code = {1: 30, 3: 31, 4: 32}[np.atleast_3d(pixels).shape[2]]
    height, width = pixels.shape[:2]
    with gdal.open(write("a.cmp", forge.header(code, width, height) + jpeg)) as dataset:
        return dataset.read()


def distance(one, other):
    assert one.shape == other.shape
    return np.abs(one.astype(int) - other).max()


@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_any_sampling_in_any_scans(forge, sampling):
    for width, height in (83, 61), (96, 96), (17, 1):
        pixels = picture(27, width, height)
        for restart in "0", "1", "3B":
            options = "-sample", sampling, "-restart", restart
            # Every full script holds the same coefficients.
            expected = djpeg(cjpeg(pixels, *options))
            for script in SCRIPTS.keys() - {"some left out"}:
                ours = read(forge, cjpeg(pixels, *options, script=script), pixels)
                assert distance(ours, expected) <= ROUNDING, (width, restart, script)


def test_a_script_may_leave_coefficients_out(forge):
    pixels = picture(27, 83, 61)
    jpeg = cjpeg(pixels, script="some left out")
    # djpeg would guess at what is left out, unless the coefficients are in one scan.
    expected = djpeg(run("jpegtran", input=jpeg, text=False).stdout)
    assert distance(read(forge, jpeg, pixels), expected) <= ROUNDING


@pytest.mark.parametrize("progressive", ["", "-progressive"])
@pytest.mark.parametrize(
    "code, options",
    [
        (2, ""),
        (2, "-sample 2x2 -restart 2B"),
        (27, "-rgb"),
        (27, "-rgb -sample 2x2,1x1,1x1"),
        (27, "-optimize -quality 100"),
        (27, "-quality 3"),  # Quantisation tables of 16 bits.
    ],
)
def test_grey_rgb_and_other_tables(forge, code, options, progressive):
    pixels = picture(code, 83, 61)
    jpeg = cjpeg(pixels, *options.split(), *progressive.split())
    assert distance(read(forge, jpeg, pixels), djpeg(jpeg)) <= ROUNDING


def without(jpeg, marker):
    """Drops the header's segments of one kind."""
    kept = jpeg[:2]
    offset = 2
    while jpeg[offset + 1] != 0xDA:
        end = offset + 2 + int.from_bytes(jpeg[offset + 2 : offset + 4], "big")
        if jpeg[offset + 1] != marker:
            kept += jpeg[offset:end]
        offset = end
    assert len(kept) < offset
    return kept + jpeg[offset:]


@pytest.mark.parametrize("options, marker", [([], 0xC4), ([], 0xE0), (["-rgb"], 0xEE)])
def test_what_a_header_need_not_say(forge, options, marker):
    pixels = picture(27, 83, 61)
    jpeg = without(cjpeg(pixels, *options), marker)
    assert distance(read(forge, jpeg, pixels), djpeg(jpeg)) <= ROUNDING


@pytest.mark.parametrize("end", [b"", b"\xff\xff\xff\xd9", b"\0\0\0\xff\xd9", b"\xff\xd9 more"])
def test_fill_and_the_end_marker_cost_no_pixels(forge, end):
    pixels = picture(27, 83, 61)
    jpeg = cjpeg(pixels)
    assert same(read(forge, jpeg[:-2] + end, pixels), read(forge, jpeg, pixels))


@pytest.mark.parametrize("progressive", [False, True])
@pytest.mark.parametrize("subsampling", [0, 2])
@pytest.mark.parametrize("transform", [0, 2], ids=["CMYK", "YCCK"])
def test_four_inks(forge, transform, subsampling, progressive):
    pixels = picture(67, 83, 61)
    out = io.BytesIO()
    image = Image.frombytes("CMYK", (83, 61), pixels.tobytes())
    image.save(out, "JPEG", subsampling=subsampling, progressive=progressive)
    jpeg = bytearray(out.getvalue())
    jpeg[jpeg.index(b"Adobe") + 11] = transform
    assert distance(read(forge, jpeg, pixels), np.array(Image.open(io.BytesIO(jpeg)))) <= ROUNDING


def test_other_codings_are_refused_by_name(forge):
    pixels = picture(27, 83, 61)
    plain = cjpeg(pixels)
    frame = b"\xff\xc0\x00\x11\x08\x00\x3d"
    for jpeg, cause in [
        (cjpeg(pixels, "-arithmetic"), "arithmetic"),
        (plain.replace(frame, b"\xff\xc3\x00\x11\x08\x00\x3d"), "lossless"),
        (plain.replace(frame, b"\xff\xc1\x00\x11\x0c\x00\x3d"), "12-bit"),
        (plain.replace(frame, b"\xff\xc0\x00\x11\x08\x00\x00"), "height"),
        (cjpeg(pixels[:60]), "83 x 60 x 3, not 83 x 61 x 3"),
    ]:
        with pytest.raises(gdal.Error, match=f"a.cmp: .*{cause}"):
            read(forge, jpeg, pixels)


def damaged(jpeg, generator):
    offset = generator.randrange(jpeg.index(b"\xff\xda"), len(jpeg) - 2)
    flipped = bytes([jpeg[offset] ^ 1 << generator.randrange(8)])
    return jpeg[:offset] + generator.choice(
        [
            flipped + jpeg[offset + 1 :],
            bytes(20) + jpeg[offset + 20 :],
            jpeg[offset + generator.randrange(1, 200) :],
            b"\xff\xd9",
            b"",
        ]
    )


@pytest.mark.parametrize("restart", ["0", "3B"])
@pytest.mark.parametrize("script", ["one scan", "a scan each", "by bits"])
def test_damage_that_libjpeg_notices_is_an_error(forge, script, restart):
    pixels = picture(27, 83, 61)
    jpeg = cjpeg(pixels, "-restart", restart, script=script)
    sound = read(forge, jpeg, pixels)
    generator = random.Random(script + restart)
    refused = 0
    for _ in range(150):
        bad = damaged(jpeg, generator)
        try:
            ours = read(forge, bad, pixels)
        except gdal.Error as error:
            assert "a.cmp: " in str(error)
            assert "JPEG" in str(error)
            refused += 1
        else:
            assert same(ours, sound) or djpeg(bad) is not None
    assert refused > 100


def test_a_cut_between_scans_is_an_error(forge):
    pixels = picture(27, 83, 61)
    for script, end in ("by bits", b""), ("a scan each", b""), ("a scan each", b"\xff\xd9"):
        jpeg = cjpeg(pixels, script=script)
        with pytest.raises(gdal.Error, match="ends early"):
            read(forge, jpeg[: jpeg.rindex(b"\xff\xda")] + end, pixels)


def tiff_of(jpeg, width, height):
    ycbcr = 6
    start = 200
    tags = {
        Tag.WIDTH: width,
        Tag.HEIGHT: height,
        Tag.BITS: 8,
        Tag.COMPRESSION: 7,
        Tag.PHOTOMETRIC: ycbcr,
        Tag.STRIP_OFFSETS: start,
        Tag.SAMPLES: 3,
        Tag.BYTE_COUNTS: len(jpeg),
    }
    entries = b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in tags.items())
    head = b"II*\0" + struct.pack("<IH", 8, len(tags)) + entries
    return write("a.tif", head.ljust(start, b"\0") + jpeg)


@pytest.mark.parametrize("script", ["one scan", "a scan each", "by bits"])
@pytest.mark.parametrize("sampling", ["2x2,1x1,1x1", "1x1,2x2,2x2"])
def test_the_command_reads_the_same_in_tiff(sampling, script):
    jpeg = cjpeg(picture(27, 83, 61), "-sample", sampling, script=script)
    ingr("convert", tiff_of(jpeg, 83, 61), "a.rgb")
    assert distance(gdal.read("a.rgb"), djpeg(jpeg)) <= ROUNDING
    cut = tiff_of(jpeg[:-300] + b"\xff\xd9", 83, 61)
    assert "JPEG" in ingr("convert", cut, "b.rgb", status=1).stderr


@pytest.mark.parametrize("layout", [dict(BLOCKYSIZE=16), dict(TILED="YES", BLOCKXSIZE=32)])
@pytest.mark.parametrize(
    "code, options",
    [
        (2, {}),
        (27, {}),
        (27, dict(INTERLEAVE="BAND")),
        (27, dict(PHOTOMETRIC="YCBCR")),
        (27, dict(PHOTOMETRIC="YCBCR", JPEGTABLESMODE=3)),
    ],
)
def test_the_command_reads_libtiffs_jpeg(code, options, layout):
    gdal.save("a.tif", picture(code, 83, 61), "GTiff", COMPRESS="JPEG", **options, **layout)
    ingr("convert", "a.tif", "a.ingr", "--type", code)
    assert distance(gdal.read("a.ingr"), gdal.read("a.tif")) <= ROUNDING
