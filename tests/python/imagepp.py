"""How Bentley's library ImagePP reads a file: a model that shares nothing with our code.

test_microstation.py holds it to the files that ImagePP wrote. Those have no JPEG, for which the
model is libjpeg with ImagePP's fixed tables, given as many bytes as ImagePP gives it.
"""

import csv
import io
import math
import struct
import zlib
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

import gdal
from file_fields import Offset
from support import SHARED, map_point, require, run, upright

FOLDER = SHARED / "imagepp"

# Data types.
BILEVEL_RUNS = 9
GROUP4 = 24
GRAY_JPEG = 30
TILED = 65

# The application and subtype of the packet that lists overviews.
OVERVIEW_PACKET = (1, 10)

# JPEG's markers.
START_OF_IMAGE = b"\xff\xd8"
END_OF_IMAGE = b"\xff\xd9"
APP0 = 0xE0
START_OF_SCAN = 0xDA


class Level(NamedTuple):
    """An image or an overview. Its data starts `start` bytes after the header."""

    width: int
    height: int
    start: int
    length: int


def expectations():
    """A row for each page that ImagePP wrote."""
    with open(require(FOLDER) / "expected.tsv") as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    assert len(rows) >= 103
    for row in rows:
        row["path"] = FOLDER / row["file"]
        row["page"] = int(row["page"])
        row["crc32"] = int(row["crc32"], 16)
        names = ("ul", "ur", "lr", "ll")
        row["corners"] = [[float(row[f"{name}_{axis}"]) for axis in "xy"] for name in names]
        row["is_georeferenced"] = "no place given" not in row["note"]
        overviews = [entry.split(":") for entry in row["overviews"].split(",") if entry != "-"]
        row["overviews"] = [(size, int(crc, 16)) for size, crc in overviews]
    return rows


def corners_of(geotransform, width, height):
    """Clockwise from the upper left."""
    points = (0, 0), (width, 0), (width, height), (0, height)
    return [map_point(geotransform, column, row) for column, row in points]


def are_close(corners, others):
    return np.allclose(corners, others, rtol=0, atol=1e-5)


def jpeg_head(code, width, height):
    """What ImagePP puts before the data: Annex K transposed, times 9 / 50, and at least 2."""
    is_gray = code == GRAY_JPEG
    blank = Image.new("L" if is_gray else "RGB", (width, height))
    standard = io.BytesIO()
    blank.save(standard, "JPEG", quality=50)
    tables = []
    for annex_k in Image.open(standard).quantization.values():
        scaled = np.reshape(annex_k, (8, 8)).T * 9 // 50
        tables.append(scaled.clip(2, 254).ravel().tolist())
    with_tables = io.BytesIO()
    blank.save(with_tables, "JPEG", qtables=tables, subsampling=0 if is_gray else 1)

    data = with_tables.getvalue()
    head = START_OF_IMAGE
    start = len(head)
    while True:
        marker = data[start + 1]
        end = start + 2 + int.from_bytes(data[start + 2 : start + 4], "big")
        if marker != APP0:
            head += data[start:end]
        if marker == START_OF_SCAN:
            return head
        start = end


def decode_jpeg(whole):
    """Fails if libjpeg so much as warns."""
    decoded = run("djpeg", input=whole, text=False).stdout
    return np.array(Image.open(io.BytesIO(decoded)))


class Page:
    def __init__(self, data):
        self.data = data
        words, self.code = self.numbers("HH", Offset.WORDS_TO_FOLLOW)
        self.header_length = 2 * (words + 2)
        self.is_tiled = self.code == TILED
        if self.is_tiled:
            (self.code,) = self.numbers("H", self.header_length + 18)
        self.width, self.height = self.numbers("II", Offset.PIXELS_PER_LINE)
        self.orientation = data[Offset.ORIENTATION]
        self.rotation, self.skew = self.numbers("dd", Offset.ROTATION)
        self.matrix = self.numbers("16d", Offset.MATRIX)
        (self.link,) = self.numbers("I", Offset.NEXT_IMAGE)

    def numbers(self, form, offset):
        return struct.unpack_from("<" + form, self.data, offset)

    def linear_terms(self):
        a, b, _, _, d, e, *_ = self.matrix
        if self.code not in (BILEVEL_RUNS, GROUP4):
            return a, b, d, e
        along = math.hypot(a, d)
        across = math.hypot(b, e)
        skew = self.skew
        if abs(skew) > math.pi / 2:
            # One mirror, however many half turns it takes to bring the skew within a quarter.
            across = -across
            skew = math.remainder(skew, math.pi)
        turn = self.rotation
        lean = self.rotation + skew
        a = along * math.cos(turn)
        b = -across * math.sin(lean)
        d = along * math.sin(turn)
        e = across * math.cos(lean)
        return a, b, d, e

    def corners(self):
        """Those of the upright image, clockwise from the upper left."""
        a, b, d, e = self.linear_terms()
        column, row = np.meshgrid([0, self.width], [0, self.height])
        u = a * column - b * row
        v = d * column - e * row
        x = self.matrix[3] + [-v, v, -v, v, u, -u, u, -u][self.orientation]
        y = self.matrix[7] + [-u, -u, u, u, v, v, -v, -v][self.orientation]
        grid = upright(np.dstack([x, y]), self.orientation)
        return [grid[0, 0], grid[0, 1], grid[1, 1], grid[1, 0]]

    def overviews(self):
        """A `Level` for each. Our writer puts their packet first."""
        (packet,) = self.numbers("I", Offset.PACKET_POINTER)
        if self.numbers("HH", packet) != OVERVIEW_PACKET:
            return
        (count,) = self.numbers("I", packet + 16)
        for index in range(count):
            height, width = self.numbers("II", packet + 20 + 16 * index)
            start, _, length = self.numbers("III", packet + 20 + 16 * count + 12 * index)
            yield Level(width, height, start, length)

    def jpeg_levels(self):
        """The stored pixels of the image, and then of its overviews."""
        overviews = list(self.overviews())
        end = overviews[0].start if overviews else len(self.data)
        image = Level(self.width, self.height, 0, end - self.header_length)
        decode = self.jpeg_tiles if self.is_tiled else self.untiled_jpeg
        return [decode(*level) for level in [image, *overviews]]

    def untiled_jpeg(self, width, height, start, length):
        data = self.data[self.header_length + start :][:length]
        # It takes the length of the data for that of the head and the data together.
        return decode_jpeg((jpeg_head(self.code, width, height) + data)[:length])

    def jpeg_tiles(self, width, height, start, _length):
        directory = self.header_length + start
        (side,) = self.numbers("I", directory + 120)
        across = math.ceil(width / side)
        down = math.ceil(height / side)
        head = jpeg_head(self.code, side, side)

        def tile(index):
            offset, _, used = self.numbers("III", directory + 128 + 12 * index)
            if offset == 0:
                shape = (side, side) if self.code == GRAY_JPEG else (side, side, 3)
                return np.full(shape, used & 255, "u1")
            data = self.data[self.header_length + offset :][:used]
            return decode_jpeg(head + data + END_OF_IMAGE)

        rows = [np.hstack([tile(y * across + x) for x in range(across)]) for y in range(down)]
        return np.vstack(rows)[:height, :width]


def pages(path):
    data = Path(path).read_bytes()
    found = [Page(data)]
    # Only the low half of the first link tells it that there are more.
    while found[-1].link and found[0].link % 65536:
        found.append(Page(data[found[-1].link :]))
    return found


def assert_reads_rightly(dataset, row):
    """`dataset` has the pixels and the corners that ImagePP gives for a page."""
    shape = [dataset.width, dataset.height, dataset.count]
    assert shape == [int(row[name]) for name in ("width", "height", "bands")], row
    assert zlib.crc32(dataset.read()) == row["crc32"], row
    if not row["is_georeferenced"]:
        return
    assert are_close(
        corners_of(dataset.geotransform, dataset.width, dataset.height), row["corners"]
    ), row
    # What rounding leaves of a zero would make GDAL take the sheet for rotated.
    assert all(term == 0 or abs(term) > 1e-9 for term in dataset.geotransform), row


def overviews_of(dataset):
    """The size and checksum of each, as in `expectations`."""
    found = []
    for index in range(gdal.call("GDALGetOverviewCount", dataset.band())):
        bands = [
            gdal.read_blocks(gdal.call("GDALGetOverview", band, index, returns=gdal.Pointer))
            for band in map(dataset.band, range(1, dataset.count + 1))
        ]
        height, width = bands[0].shape
        found.append((f"{width}x{height}", zlib.crc32(np.dstack(bands).tobytes())))
    return found
