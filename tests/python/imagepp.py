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

import numpy as np
from PIL import Image

import gdal
from support import SHARED, require, run, upright

FOLDER = SHARED / "imagepp"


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
        row["is_placed"] = "no place given" not in row["note"]
        overviews = [own.split(":") for own in row["overviews"].split(",") if own != "-"]
        row["overviews"] = [(size, int(crc, 16)) for size, crc in overviews]
    return rows


def corners_of(geotransform, width, height):
    """Clockwise from the upper left."""
    x, x_across, x_down, y, y_across, y_down = geotransform
    points = (0, 0), (width, 0), (width, height), (0, height)
    return [[x + c * x_across + r * x_down, y + c * y_across + r * y_down] for c, r in points]


def are_close(corners, others):
    return np.allclose(corners, others, rtol=0, atol=1e-5)


def jpeg_head(code, width, height):
    """What ImagePP puts before the data: Annex K transposed, times 9 / 50, and at least 2."""
    standard, own = io.BytesIO(), io.BytesIO()
    blank = Image.new("L" if code == 30 else "RGB", (width, height))
    blank.save(standard, "JPEG", quality=50)
    annex_k = Image.open(standard).quantization.values()
    tables = [(np.reshape(t, (8, 8)).T * 9 // 50).clip(2, 254).ravel().tolist() for t in annex_k]
    blank.save(own, "JPEG", qtables=tables, subsampling=code - 30)
    data, head, at = own.getvalue(), b"\xff\xd8", 2
    while True:
        marker = data[at + 1]
        end = at + 2 + int.from_bytes(data[at + 2 : at + 4], "big")
        if marker != 0xE0:
            head += data[at:end]
        if marker == 0xDA:
            return head
        at = end


def decode_jpeg(whole):
    """Fails if libjpeg so much as warns."""
    return np.array(Image.open(io.BytesIO(run("djpeg", input=whole, text=False).stdout)))


class Page:
    def __init__(self, data):
        self.data = data
        words, self.code = self.numbers("HH", 2)
        self.header_length = 2 * (words + 2)
        self.is_tiled = self.code == 65
        if self.is_tiled:
            (self.code,) = self.numbers("H", self.header_length + 18)
        self.width, self.height = self.numbers("II", 184)
        self.orientation = data[194]
        self.rotation, self.skew = self.numbers("dd", 196)
        self.matrix = self.numbers("16d", 56)
        (self.link,) = self.numbers("I", 528)

    def numbers(self, form, at):
        return struct.unpack_from("<" + form, self.data, at)

    def linear_terms(self):
        a, b, _, _, d, e, *_ = self.matrix
        if self.code not in (9, 24):
            return a, b, d, e
        along, across, skew = math.hypot(a, d), math.hypot(b, e), self.skew
        if abs(skew) > math.pi / 2:
            # One mirror, however many half turns it takes to bring the skew within a quarter.
            across = -across
            skew = math.remainder(skew, math.pi)
        turn, lean = self.rotation, self.rotation + skew
        a, d = along * math.cos(turn), along * math.sin(turn)
        return a, -across * math.sin(lean), d, across * math.cos(lean)

    def corners(self):
        """Those of the upright image, clockwise from the upper left."""
        a, b, d, e = self.linear_terms()
        c, r = np.meshgrid([0, self.width], [0, self.height])
        u, v = a * c - b * r, d * c - e * r
        x = self.matrix[3] + [-v, v, -v, v, u, -u, u, -u][self.orientation]
        y = self.matrix[7] + [-u, -u, u, u, v, v, -v, -v][self.orientation]
        grid = upright(np.dstack([x, y]), self.orientation)
        return [grid[0, 0], grid[0, 1], grid[1, 1], grid[1, 0]]

    def overviews(self):
        """The width, height, start and length of each. Our writer puts their packet first."""
        (packet,) = self.numbers("I", 540)
        if self.numbers("HH", packet) != (1, 10):
            return
        (count,) = self.numbers("I", packet + 16)
        for index in range(count):
            height, width = self.numbers("II", packet + 20 + 16 * index)
            start, _, length = self.numbers("III", packet + 20 + 16 * count + 12 * index)
            yield width, height, start, length

    def jpeg_levels(self):
        """The stored pixels of the image, and then of its overviews."""
        overviews = list(self.overviews())
        end = overviews[0][2] if overviews else len(self.data)
        image = self.width, self.height, 0, end - self.header_length
        decode = self.jpeg_tiles if self.is_tiled else self.untiled_jpeg
        return [decode(*level) for level in [image, *overviews]]

    def untiled_jpeg(self, width, height, start, length):
        data = self.data[self.header_length + start :][:length]
        # It takes the length of the data for that of the head and the data together.
        return decode_jpeg((jpeg_head(self.code, width, height) + data)[:length])

    def jpeg_tiles(self, width, height, start, _length):
        directory = self.header_length + start
        (side,) = self.numbers("I", directory + 120)
        across, down = -(-width // side), -(-height // side)
        head = jpeg_head(self.code, side, side)

        def tile(index):
            offset, _, used = self.numbers("III", directory + 128 + 12 * index)
            if offset == 0:
                return np.full((side, side, 3)[: self.code - 28], used & 255, "u1")
            return decode_jpeg(head + self.data[self.header_length + offset :][:used] + b"\xff\xd9")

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
    if not row["is_placed"]:
        return
    assert are_close(corners_of(dataset.place, dataset.width, dataset.height), row["corners"]), row
    # What rounding leaves of a zero would make GDAL take the sheet for rotated.
    assert all(term == 0 or abs(term) > 1e-9 for term in dataset.place), row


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
