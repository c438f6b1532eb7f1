"""Data that no image accounts for is named, and the fill and gaps of sound files are not."""

import struct

import pytest

import gdal
from file_fields import Offset
from support import FIXTURES, SHARED, ingr, require, write


def test_sound_files_give_no_warning(corpus):
    ingr("verify", "--strict", corpus, require(SHARED / "imagepp"))


def test_a_flipped_bit_in_the_line_count_is_noticed(corpus):
    data = bytearray((corpus / "ingr/frmt09.cot").read_bytes())
    data[Offset.LINE_COUNT] ^= 128
    write("a.cot", data)
    assert "bytes belong to no image" in ingr("verify", "--strict", "a.cot", status=1).stdout
    assert "no image" in ingr("convert", "--strict", "a.cot", "a.tif", status=1).stderr
    for name in "a.cot", "/vsiingr/a.cot":
        gdal.warnings.clear()
        assert gdal.read(name).shape == (7, 189)
        assert "bytes belong to no image" in str(gdal.warnings)


def test_a_page_whose_link_is_lost_is_noticed():
    data = bytearray(require(SHARED / "imagepp/pages.mpf").read_bytes())
    (second,) = struct.unpack_from("<I", data, Offset.NEXT_IMAGE)
    struct.pack_into("<I", data, Offset.NEXT_IMAGE, 0)
    write("a.mpf", data)
    for target in "a.tif", "a.pdf", "a.cit":
        printed = ingr("convert", "--strict", "a.mpf", target, status=1).stderr
        assert f"byte {second}: another image starts here" in printed


def test_lines_beyond_an_rla_window_are_noticed():
    data = bytearray((FIXTURES / "color.rla").read_bytes())
    for top in 6, 14:
        struct.pack_into(">h", data, top, 4)
    write("a.rla", data)
    assert "bytes belong to no image" in ingr("verify", "--strict", "a.rla", status=1).stdout


@pytest.mark.parametrize(
    "name, offset, bit",
    [
        ("corpus/ingr/frmt30.cot", Offset.PIXELS_PER_LINE, 6),
        ("corpus/ingr/frmt31.cot", Offset.PIXELS_PER_LINE, 6),
        ("corpus/ingr/frmt09t.cot", Offset.LINE_COUNT, 0),
        ("imagepp/t24.cit", Offset.LINE_COUNT, 0),
        ("imagepp/t24-tiled.tg4", Offset.LINE_COUNT, 0),
        ("imagepp/t02-tiled.cot", Offset.PIXELS_PER_LINE, 0),
        ("imagepp/t27-tiled-ov.rgb", Offset.LINE_COUNT, 0),
        ("imagepp/t29-tiled.c29", Offset.LINE_COUNT, 0),
    ],
)
def test_a_few_lost_lines_or_columns_are_noticed(name, offset, bit):
    data = bytearray(require(SHARED / name).read_bytes())
    data[offset] ^= 1 << bit
    write("a.cot", data)
    assert "warning" in ingr("verify", "--strict", "a.cot", status=1).stdout
