"""PDF as PDFium draws it, and PDF/A as PDFBox's preflight judges it."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

import gdal
from archiving import drawn_by_pdfium
from support import FIXTURES, GEOTRANSFORM, ingr, picture, require, write

JARS = (
    "preflight",
    "pdfbox2",
    "fontbox2",
    "xmpbox",
    "commons-logging",
    "javax.activation",
    "jaxb-api",
)


def preflight(folder):
    path = ":".join(str(require(Path(f"/usr/share/java/{name}.jar"))) for name in JARS)
    validator = "java", "-cp", path, "org.apache.pdfbox.preflight.Validator_A1b"
    return subprocess.run([*validator, "batch", folder], capture_output=True, text=True).stdout


@pytest.mark.parametrize("size", [(70000, 1200), (1200, 70000)])
def test_a_very_long_sheet_shows_in_chrome(forge, size):
    width, height = size
    y, x = np.ogrid[:height, :width]
    bands = ((x // 1000 + y // 1000) % 3 == 0).astype("u1")
    write("a.cit", forge.ingr(24, bands))
    ingr("convert", "a.cit", "a.pdf", "--check", "--strict")
    # PDFium does not heed the page's unit, which is 2 points here.
    ((page,),) = drawn_by_pdfium(6, "a.pdf")
    assert page.shape[1::-1] == (width // 100, height // 100)
    assert np.array_equal(page[5::10, 5::10, 0] < 128, bands[550::1000, 550::1000])


def test_pdfa_is_valid(forge):
    for fixture in FIXTURES.glob("*.*"):
        if fixture.is_file() and fixture.suffix != ".Z":
            write(f"in/{fixture.name}", fixture.read_bytes())
    write("in/long.cit", forge.ingr(24, picture(24, 90000, 40)))
    gdal.translate("in/alpha.rla", gdal.in_memory(picture(67)), "-colorinterp_4 alpha")
    for words in 'Žďár <a> & "b"', "Second":
        source = gdal.in_memory(picture(24), geotransform=GEOTRANSFORM)
        source.set("INGR_DESCRIPTION", words)
        gdal.save("in/pages.cit", source, TYPE=24, APPEND_SUBDATASET="YES")
    ingr("convert", "in", "out", "--to=pdf", "--pdfa", "--check")
    ingr("convert", "in/pages.cit", "out/plain.pdf")
    count = len(list(Path("out").iterdir()))
    printed = preflight("out")
    assert count > 15, printed
    assert printed.count("is a valid PDF/A-1b file") == count - 1, printed
    assert "plain.pdf is not" in printed
