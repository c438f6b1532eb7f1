"""libtiff and libjpeg-turbo, beside our fax and JPEG coding."""

import io
import struct
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import gdal
from file_fields import Offset, Tag
from support import picture, psnr, run, same, write


def pieces(path):
    """The tiles of a file, or its one stream."""
    data = Path(path).read_bytes()
    words, code = struct.unpack_from("<HH", data, Offset.WORDS_TO_FOLLOW)
    body = data[2 * (words + 2) :]
    if code != 65:
        return [body]
    count = (struct.unpack_from("<I", body, 4)[0] - 60) // 6
    entries = struct.iter_unpack("<3I", body[128 : 128 + 12 * count])
    return [body[start : start + used] for start, _, used in entries]


def decode_with_libtiff(stream, width, height):
    group4 = 4
    low_bit_first = 2
    tags = {
        Tag.WIDTH: width,
        Tag.HEIGHT: height,
        Tag.COMPRESSION: group4,
        Tag.PHOTOMETRIC: 1,
        Tag.FILL_ORDER: low_bit_first,
        Tag.STRIP_OFFSETS: 200,
    }
    tags[Tag.BYTE_COUNTS] = len(stream)
    entries = b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in tags.items())
    head = b"II*\0" + struct.pack("<IH", 8, len(tags)) + entries
    return np.array(Image.open(io.BytesIO(head.ljust(200, b"\0") + stream))).astype("u1")


def strip_of(path):
    tags = Image.open(path).tag_v2
    (start,) = tags[Tag.STRIP_OFFSETS]
    (length,) = tags[Tag.BYTE_COUNTS]
    return Path(path).read_bytes()[start : start + length]


def bilevel_pictures():
    random = np.random.default_rng(3)
    yield picture(24, 700, 300)
    yield np.repeat(random.integers(0, 2, (40, 9), "u1"), random.integers(1, 6000, 9), 1)
    for density in 0.001, 0.5, 0.98:
        yield (random.random((70, 333)) < density).astype("u1")


@pytest.mark.parametrize("pixels", bilevel_pictures())
def test_our_group4_decodes_and_is_no_larger(pixels):
    (stream,) = pieces(gdal.save("a.cit", pixels))
    assert same(decode_with_libtiff(stream, *pixels.shape[::-1]), pixels)
    gdal.save("a.tif", pixels, "GTiff", NBITS=1, COMPRESS="CCITTFAX4", BLOCKYSIZE=len(pixels))
    assert len(stream.rstrip(b"\0")) <= len(strip_of("a.tif"))


def test_our_group4_tiles_decode():
    pixels = picture(24, 100, 40)
    left, right = pieces(gdal.save("a.tg4", pixels, BLOCKSIZE=64))
    assert same(
        np.hstack([decode_with_libtiff(left, 64, 40), decode_with_libtiff(right, 36, 40)]), pixels
    )


@pytest.mark.parametrize("coding", ["g3:1d", "g3:2d", "g3:1d:fill", "g3:2d:fill"])
@pytest.mark.parametrize("pixels", bilevel_pictures())
def test_we_decode_libtiffs_group3(forge, pixels, coding):
    gdal.save("plain.tif", pixels, "GTiff", NBITS=1)
    run("tiffcp", "-c", coding, "-f", "lsb2msb", "-r", len(pixels), "plain.tif", "fax.tif")
    write("a", forge.header(23, *pixels.shape[::-1]) + strip_of("fax.tif"))
    assert same(gdal.read("a"), pixels)


@pytest.mark.parametrize("factor", [30, 75])
@pytest.mark.parametrize("code", [30, 31])
def test_libjpeg_decodes_our_tiles_given_the_tables(forge, code, factor):
    pixels = picture(code, 128, 64)
    tiles = pieces(gdal.save("a.cmp", pixels, BLOCKSIZE=64, JPEG_FACTOR=factor))
    model = io.BytesIO()
    tables = forge.jpeg_tables(factor)
    Image.fromarray(pixels[:, :64]).save(model, "JPEG", qtables=tables, subsampling=code - 30)
    head = model.getvalue().removesuffix(forge.bare_jpeg(pixels[:, :64], tables))

    def decode(tile):
        whole = head + tile.removesuffix(b"\xff\xd9") + b"\xff\xd9"
        return np.array(Image.open(io.BytesIO(run("djpeg", input=whole, text=False).stdout)))

    decoded = np.hstack(list(map(decode, tiles)))
    assert psnr(decoded, pixels) > 35
    assert psnr(decoded, gdal.read("a.cmp")) > 45
