"""Streams that only odd encoders write must read as libtiff reads them, and convert so."""

import io
import struct

import numpy as np
import pytest
from PIL import Image

import gdal
import unusual_fax
from file_fields import Tag
from support import ingr, run, same, write

DATA_TYPES = {"g4": 24, "g3:1d": 23, "g3:2d": 23}
TIFF_TAGS = {
    "g4": {Tag.COMPRESSION: 4},
    "g3:1d": {Tag.COMPRESSION: 3},
    "g3:2d": {Tag.COMPRESSION: 3, Tag.T4_OPTIONS: 1},
}


def as_tiff(data, width, height, coding):
    low_bit_first = 2
    tags = {
        Tag.WIDTH: width,
        Tag.HEIGHT: height,
        Tag.PHOTOMETRIC: 1,
        Tag.FILL_ORDER: low_bit_first,
        Tag.STRIP_OFFSETS: 200,
        Tag.BYTE_COUNTS: len(data),
    }
    tags |= TIFF_TAGS[coding]
    entries = b"".join(struct.pack("<HHII", tag, 4, 1, tags[tag]) for tag in sorted(tags))
    head = b"II*\0" + struct.pack("<IH", 8, len(tags)) + entries
    return head.ljust(200, b"\0") + data


def read_by_libtiff(tiff):
    return np.array(Image.open(io.BytesIO(tiff))).astype("u1")


@pytest.mark.parametrize(("coding", "cases"), [("g4", 2000), ("g3:1d", 500), ("g3:2d", 1000)])
def test_we_read_as_libtiff_does(forge, coding, cases):
    for seed in range(cases):
        width = [1 + seed % 70, 200, 6000][seed % 7 // 3]
        height = 1 + seed % 12
        stream = unusual_fax.stream(seed, width, height, coding)
        expected = read_by_libtiff(as_tiff(stream.data, width, height, coding))
        assert same(expected, stream.pixels), f"the generator's stream {seed} is not what it meant"
        write("a", forge.header(DATA_TYPES[coding], width, height) + stream.data)
        gdal.warnings.clear()
        pixels = gdal.read("a")
        # No field tells the two forms of Group 3 apart, and one line alone may suit both.
        is_ambiguous = height == 1 and "in one dimension and in two" in str(gdal.warnings)
        assert is_ambiguous or same(pixels, expected) and not gdal.warnings, seed


@pytest.mark.parametrize("coding", DATA_TYPES)
def test_resuming_from_the_index_keeps_empty_runs(forge, coding):
    stream = unusual_fax.stream(1, 300, 700, coding)
    write("a", forge.header(DATA_TYPES[coding], 300, 700) + stream.data)
    expected = read_by_libtiff(as_tiff(stream.data, 300, 700, coding))
    sheet = gdal.open("a", CACHE_MB=0)
    for y in range(690, 0, -61):
        assert same(sheet.read((0, y, 300, 10)), expected[y : y + 10])


def test_outputs_get_a_stream_that_every_decoder_reads_alike(forge):
    stream = unusual_fax.stream(2, 600, 300, "g4")
    write("a.cit", forge.header(24, 600, 300) + stream.data)
    usual = forge.group4(stream.pixels).translate(forge.REVERSED_BITS)
    for name in "a.tif", "a.pdf":
        ingr("convert", "a.cit", name, "--check")
        with open(name, "rb") as output:
            assert usual in output.read()
    run("pdfimages", "a.pdf", "poppler")
    assert same(1 - np.array(Image.open("poppler-000.pbm")).astype("u1"), stream.pixels)
