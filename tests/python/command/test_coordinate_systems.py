"""What GDAL reads from our GeoTIFFs is the system that the side file's text describes."""

import re
from pathlib import Path
from xml.sax.saxutils import escape

import pytest
from osgeo import osr
from PIL import Image

import gdal
from side_files import in_gdal, info, reading
from support import FIXTURES, WORLD_FILE, ingr, picture, write

GEO_KEYS = 34735
PROJECTED_TYPE = 3072
GEOGRAPHIC_TYPE = 2048
METRE = 'UNIT["metre",1,AUTHORITY["EPSG","9001"]]'
GREENWICH = '"Greenwich",0,AUTHORITY["EPSG","8901"]'
ETRS89 = "European_Terrestrial_Reference_System_1989"


@pytest.fixture(autouse=True)
def sheet(in_empty_folder, forge):
    write("a.cit", forge.ingr(24, picture(24)))
    write("a.wld", WORLD_FILE)
    gdal.warnings.clear()


def system(text):
    parsed = osr.SpatialReference()
    assert parsed.SetFromUserInput(text) == 0
    return parsed


def wkt(name, form="WKT1"):
    code = str(name) if ":" in str(name) else f"EPSG:{name}"
    return system(code).ExportToWkt([f"FORMAT={form}"])


def changed(text, old, new):
    assert old in text
    return text.replace(old, new)


def put(name, text):
    is_xml = name.endswith(".xml")
    write(name, f"<PAMDataset><SRS>{escape(text)}</SRS></PAMDataset>" if is_xml else text)


def code_in_keys():
    with Image.open("out/converted.tif") as tiff:
        keys = tiff.tag_v2[GEO_KEYS]
    values = dict(zip(keys[4::4], keys[7::4], strict=True))
    return values.get(PROJECTED_TYPE) or values.get(GEOGRAPHIC_TYPE)


def terms(text):
    """Without the datum shift that GDAL looks up by a code."""
    listed = system(text).ExportToProj4().split()
    return [term for term in listed if "TOWGS84" in text or not term.startswith("+towgs84")]


def assert_described(text):
    for found in in_gdal():
        assert system(found.crs).IsSame(system(text))
        assert terms(found.crs) == terms(text)


@pytest.mark.parametrize("name", ["a.prj", "a.cit.aux.xml"])
@pytest.mark.parametrize("form", ["WKT1", "WKT2_2019", "WKT1_ESRI"])
@pytest.mark.parametrize("code", [25832, 2263, 5514, 4326])
def test_an_ordinary_system_keeps_its_code(code, form, name):
    text = wkt(code, form)
    put(name, f'{text[:-1]},AUTHORITY["EPSG",{code}]]' if form == "WKT1_ESRI" else text)
    assert all(system(found.crs).GetAuthorityCode(None) == str(code) for found in in_gdal())
    assert code_in_keys() == code
    assert gdal.warnings == []


@pytest.mark.parametrize("name", ["a.prj", "a.cit.aux.xml"])
@pytest.mark.parametrize(
    "text",
    [
        changed(wkt(26918), METRE, 'UNIT["US survey foot",0.304800609601219]'),
        changed(
            wkt(2263),
            '"US survey foot",0.304800609601219,AUTHORITY["EPSG","9003"]',
            '"foot",0.3048',
        ),
        changed(wkt(26918), "-75]", "-74.5]"),
        changed(wkt(26918, "WKT2_2019"), "500000", "150000"),
        changed(wkt(4230), '6378388,297,AUTHORITY["EPSG","7022"]', "6378245,298.3"),
        changed(wkt(31467), GREENWICH, '"Ferro",-17.6666666666667'),
        changed(wkt(31467, "WKT2_2019"), '"Greenwich",0', '"Ferro",-17.6666666666667'),
        changed(wkt(4314), GREENWICH, '"Ferro",-17.6666666666667'),
        changed(wkt(31467), "Transverse_Mercator", "Oblique_Stereographic"),
        changed(wkt(25832), ETRS89, "North_American_Datum_1983"),
        changed(wkt(4258), ETRS89, "D_North_American_1983"),
    ],
    ids=[
        "feet",
        "other feet",
        "meridian",
        "wkt2",
        "ellipsoid",
        "prime meridian",
        "prime meridian in wkt2",
        "geographic",
        "method",
        "datum",
        "datum by Esri's name",
    ],
)
def test_a_false_code_is_dropped(text, name):
    put(name, text)
    assert_described(text)
    # QGIS would go by the code alone.
    assert all(system(found.crs).GetAuthorityCode(None) is None for found in in_gdal())
    copy = reading(gdal.translate("out/copy.tif", gdal.open("a.cit"), ""))
    assert terms(copy.crs) == terms(text)
    assert re.search(f"{name} names EPSG:.*the description is used", info()["warnings"][0])


@pytest.mark.parametrize(
    "text",
    [
        changed(
            wkt(31467),
            ',AUTHORITY["EPSG","6314"]',
            ',TOWGS84[1,2,3,4,5,6,7],AUTHORITY["EPSG","6314"]',
        ),
        changed(wkt(31467), "Deutsches_Hauptdreiecksnetz", "Potsdam_as_we_call_it"),
        changed(wkt(31467), "3500000]", "3500000.25]"),
        changed(wkt(5514), "30.2881397527778", "30.28813972222222"),
    ],
    ids=["TOWGS84", "unknown name", "slightly", "older edition"],
)
def test_other_differences_survive_beside_the_code(text):
    put("a.prj", text)
    assert_described(text)
    assert all(system(found.crs).GetAuthorityCode(None) for found in in_gdal())
    assert code_in_keys() is None
    assert gdal.warnings == []


@pytest.mark.parametrize("form", ["WKT1", "WKT2_2019", "WKT1_ESRI"])
@pytest.mark.parametrize("name", ["EPSG:7415", "EPSG:25832+5783"])
def test_a_compound_system_keeps_its_heights(name, form):
    put("a.prj", wkt(name, form))
    assert_described(wkt(name, form))
    assert all(system(found.crs).IsCompound() for found in in_gdal())


def test_long_text_is_shortened():
    text = changed(wkt(25832, "WKT2_2019"), "USAGE[", f'REMARK["{"long " * 600}"],USAGE[')
    text = changed(text, "500000", "500000.5")
    put("a.prj", text)
    assert_described(text)


def test_text_that_stays_too_long_is_warned_of():
    put("a.prj", changed(wkt(25832, "WKT1_ESRI"), "ETRS_1989_UTM", "long " * 600))
    assert "cannot hold the coordinate system" in ingr("convert", "a.cit", "b.tif").stderr
    assert gdal.open("/vsiingr/a.cit").crs() == ""
    assert "cannot hold its coordinate system" in gdal.warnings[-1]


@pytest.mark.parametrize(
    "text", [wkt(25832)[:-1], "A[" * 9999, 'PROJCS["a"]', "Projection UTM"], ids=range(4)
)
def test_what_is_not_wkt_is_warned_of(text):
    put("a.prj", text)
    assert all(found.crs == "" for found in in_gdal())
    assert "a.prj is left unused: it is not WKT" in gdal.warnings[0]


def test_the_texts_of_another_edition_keep_their_codes():
    """This GDAL's EPSG dataset is older than ours, where some of these have another datum."""
    for code in 2180, 3067, 3184, 5110, 6622, 2056, 3857, 27572, 31281, 3413, 28992:
        esri_text = f'{wkt(code, "WKT1_ESRI")[:-1]},AUTHORITY["EPSG",{code}]]'
        for text in wkt(code), wkt(code, "WKT2_2019"), esri_text:
            put("a.prj", text)
            assert info()["warnings"] == [], code


def test_a_prj_that_repeats_a_geotiffs_code_is_no_cause_for_a_warning():
    ingr("convert", FIXTURES / "group4.cit", "b.cit", "--epsg=25832")
    ingr("convert", "b.cit", "b.tif")
    ingr("convert", "b.tif", "copy.cit", "--strict")

    same = Path("b.prj").read_text()
    shifted = same.replace(',AUTHORITY["EPSG","6258"]', ",TOWGS84[1,2,3,0,0,0,0]")
    moved = same.replace('"central_meridian",9', '"central_meridian",15')
    for text in shifted, moved, same.replace("25832", "25833"):
        write("b.prj", text)
        assert "b.prj is left unused" in ingr("convert", "b.tif", "c.cit", "--overwrite").stderr
