"""What a conversion, by the command or through GDAL, must not lose."""

import json
import struct
from pathlib import Path

import pytest
from PIL import Image

import gdal
from file_fields import Offset, overwrite
from support import ingr, picture, same, write


def by_command(source, target, *options):
    return ingr("convert", source, target, *options).stderr


def through_gdal(source, target, arguments="-of INGR"):
    gdal.warnings.clear()
    gdal.translate(target, gdal.open(source), arguments)
    return "".join(gdal.warnings)


@pytest.mark.parametrize("name", ["frmt30.cot", "frmt31.cot"])
def test_a_copy_of_corpus_jpeg_changes_no_sample(corpus, name):
    source = corpus / "ingr" / name
    assert by_command(source, "a.cot") + by_command(source, "b.cmp") == ""
    assert through_gdal(source, "c.cmp") + through_gdal(source, "d.cmp", "-a_srs EPSG:5514") == ""
    for copy in "a.cot", "b.cmp", "c.cmp", "d.cmp":
        assert same(gdal.read(copy), gdal.read(source)), copy


def test_encoding_jpeg_again_is_a_warning(forge):
    source = write("a.cmp", forge.ingr(31, picture(31), 64, slo=1))
    assert by_command(source, "whole.cmp") == ""
    assert same(gdal.read("whole.cmp"), gdal.read(source))
    assert "encoded again" in by_command(source, "b.cmp", "--window", "1,1,50,50")
    assert "encoded again" in by_command(source, "c.cmp", "--tile-size", "32")
    assert "encoded again" in through_gdal(source, "d.cmp", "-srcwin 1 1 50 50")


def test_oblong_pixels_stay_so(forge):
    data = forge.ingr(24, picture(24))
    struct.pack_into("<d", data, Offset.ASPECT_RATIO, 2.0)
    source = write("a.cit", data)
    image = json.loads(ingr("info", "--json", source).stdout)[0]["images"][0]
    assert image["dpi_x"] == 150
    assert image["dpi_y"] == 300
    by_command(source, "a.tif")
    by_command(source, "a.png")
    through_gdal(source, "b.tif", "-of GTiff")
    through_gdal("b.tif", "b.cit")
    by_command("b.cit", "c.tif")
    for name in "a.tif", "a.png", "b.tif", "c.tif":
        assert [round(dpi) for dpi in Image.open(name).info["dpi"]] == [150, 300], name


def test_a_code_page_serves_reading_and_writing(forge):
    data = forge.ingr(2, picture())
    overwrite(data, Offset.DESCRIPTION, "Plzeň".encode("cp852"))
    source = write("a.cot", data)
    assert "Plzeň" in ingr("info", source, "--text-encoding", "CP852").stdout
    with gdal.open(source, update=True, TEXT_ENCODING="CP852") as dataset:
        assert dataset.metadata()["INGR_DESCRIPTION"] == "Plzeň"
        gdal.call("GDALSetMetadataItem", dataset.handle, "INGR_DESCRIPTION", "Žďár", None)
    assert source.read_bytes()[Offset.DESCRIPTION :][:5] == "Žďár\0".encode("cp852")
    gdal.translate("b.cot", gdal.open(source), "-mo INGR_DESCRIPTION=Žďár -co TEXT_ENCODING=CP1250")
    assert Path("b.cot").read_bytes()[Offset.DESCRIPTION :][:5] == "Žďár\0".encode("cp1250")
