"""PDF, COG, text in outputs, and standard output, as other programs see them."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import gdal
from file_fields import Offset, overwrite
from support import BUILD, FIXTURES, GEOTRANSFORM, cut, ingr, listing, picture, run, same, write


def test_pdf_pages_have_their_true_size_and_pixels(forge):
    colors = [(250, 240, 200), (0, 0, 90)]
    gdal.save("a", picture(24, 600, 300), TYPE=24, RESOLUTION=300)
    for source, options in [
        (gdal.in_memory(picture(9), palette=colors), dict(TYPE=9, RESOLUTION=100, ORIENTATION=1)),
        (picture(27), dict(RESOLUTION=50)),
    ]:
        gdal.save("a", source, APPEND_SUBDATASET="YES", **options)
    ingr("convert", "a", "a.pdf", "--check")
    assert "No syntax or stream encoding errors" in run("qpdf", "--check", "a.pdf").stdout
    sizes = re.findall(r"size: +(\S+ x \S+)", run("pdfinfo", "-l", 3, "a.pdf").stdout)
    assert sizes == ["144 x 72", "108 x 72", "216 x 144"]
    assert run("pdfimages", "-list", "a.pdf").stdout.count("ccitt") == 2
    run("pdfimages", "-png", "a.pdf", "p")
    gray = np.dstack([255 - 255 * picture(24, 600, 300)] * 3)
    run("pdftoppm", "-r", 300, "-l", 1, "-aa", "no", "-singlefile", "-png", "a.pdf", "drawn")
    drawn = np.array(Image.open("drawn.png").convert("RGB"))
    assert abs(drawn[:300, :600].mean() - gray.mean()) < 10
    for number, expected in (0, gray), (2, picture(27)):
        assert same(np.array(Image.open(f"p-00{number}.png").convert("RGB")), expected)
    run("pdftoppm", "-r", 400, "-f", 2, "-l", 2, "-singlefile", "-png", "a.pdf", "second")
    assert same(np.array(Image.open("second.png"))[2::4, 2::4], np.array(colors, "u1")[picture(9)])


def test_a_very_long_sheet_and_a_mask(forge):
    write("a.cit", forge.ingr(24, picture(24, 90000, 20)))
    ingr("convert", "a.cit", "a.pdf")
    assert b"/MediaBox [0 0 10800.0000 2.4000] /UserUnit 2" in Path("a.pdf").read_bytes()
    gdal.translate("a.rla", gdal.in_memory(picture(67)), "-colorinterp_4 alpha")
    assert "300 dpi" in ingr("convert", "a.rla", "b.pdf", "--check").stderr
    assert "smask" in run("pdfimages", "-list", "b.pdf").stdout
    assert run("qpdf", "--check", "b.pdf")


@pytest.mark.parametrize("code", [24, 27, 3])
def test_cog(code):
    pixels = picture(code, 1300, 700)
    gdal.save("a", gdal.in_memory(pixels, geotransform=GEOTRANSFORM), TYPE=code, ORIENTATION=1)
    ingr("convert", "a", "a.tif", "--cog", "--epsg", 25832)
    validator = "-m", "osgeo_utils.samples.validate_cloud_optimized_geotiff", "--full-check=yes"
    printed = run(sys.executable, *validator, "a.tif").stdout
    assert "is a valid cloud optimized" in printed
    assert "warning" not in printed.lower()
    cog = gdal.open("a.tif")
    assert same(cog.read(), pixels)
    assert cog.geotransform == GEOTRANSFORM
    assert cog.metadata("IMAGE_STRUCTURE")["LAYOUT"] == "COG"
    half = pixels.reshape(350, 2, 650, 2, -1)
    expected = half.max((1, 3)) if code == 24 else half.mean((1, 3))
    assert abs(cog.overviews()[0] - expected[..., 0].astype(float)).max() <= 0.5


def test_text_and_salvage_are_told(forge):
    data = forge.ingr(24, picture(24))
    words = 'Žďár <a> & "b" (c)'
    overwrite(data, Offset.DESCRIPTION, words.encode("cp1250"))
    overwrite(data, Offset.DESIGN_FILE, b"p.dgn")
    cut(write("a.cit", data), 0.8)
    for to in "tif", "png", "pdf":
        ingr("convert", "a.cit", f"a.{to}", "--salvage", "--text-encoding", "CP1250")
    for items in gdal.open("a.tif").metadata(), Image.open("a.png").info:
        assert items["INGR_DESCRIPTION"] == words
        assert items["INGR_DESIGN_FILE"] == "p.dgn"
        assert "damaged" in items["SALVAGED"]
    assert words in run("pdfinfo", "a.pdf").stdout


@pytest.mark.parametrize("to", ["tif", "pdf"])
def test_what_follows_the_end_code_is_left_behind(forge, to):
    write("a.cit", forge.ingr(24, picture(24)) + b"private" * 9)
    ingr("convert", "a.cit", f"a.{to}", "--check")
    made = Path(f"a.{to}").read_bytes()
    assert forge.group4(picture(24)).translate(forge.REVERSED_BITS) in made
    assert b"private".translate(forge.REVERSED_BITS) not in made


def test_standard_output_and_misleading_names():
    source = FIXTURES / "runs.rgb"
    for to in "png", "tif", "t27":
        printed = ingr("convert", source, "-", "--to", to, text=False).stdout
        assert listing() == []
        assert same(gdal.read(write("a", printed)), gdal.read(source))
        Path("a").unlink()
    for name in "t.pdf", "t.jpg":
        ingr("convert", source, name, "--type", 27, status=1)
    assert listing() == []


def test_progress_of_one_file_and_help(forge):
    write("a.cit", forge.ingr(24, picture(24, 6000, 6000), slo=5))
    lines = ingr("convert", "a.cit", "a.tif", "--progress").stderr.splitlines()
    assert len(lines) > 3
    assert lines[-1] == "progress: 100%"
    assert "ingr convert sheet.cit" in ingr("convert", "--help").stdout
    assert "--keep-times" in ingr("completions", "bash").stdout
    assert "keep\\-times" in (BUILD / "share/man/man1/ingr-convert.1").read_text()
