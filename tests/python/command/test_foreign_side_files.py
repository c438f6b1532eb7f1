"""What ArcGIS, MapInfo and QGIS leave beside a sheet, in every front end."""

import shutil
from pathlib import Path

import pytest
from osgeo import osr

import gdal
from side_files import (
    BENT,
    CORNERS,
    arcgis,
    doubles,
    everywhere,
    gdal_points,
    in_inches,
    info,
    links,
    qgis,
    reading,
    set_points,
    tab,
    y_up,
)
from support import GEOTRANSFORM, WORLD_FILE, ingr, picture, run, write

ELSEWHERE = [70, 0, 0, 9e5, 0, 70, 0, 8e5, 0, 0, 1, 0, 0, 0, 0, 1]


@pytest.fixture(autouse=True)
def sheet(in_empty_folder, forge):
    write("a.cit", forge.ingr(24, picture(24)))
    gdal.warnings.clear()


def system(text):
    parsed = osr.SpatialReference()
    assert parsed.SetFromUserInput(text) == 0
    parsed.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return parsed


def wkt(code, form="WKT1"):
    return system(f"EPSG:{code}").ExportToWkt([f"FORMAT={form}"])


def beside_a_tiff(ending, text, dpi=None):
    """GDAL's own reading of a side file."""
    source = gdal.in_memory(picture(2))
    if dpi:
        source.set("TIFFTAG_XRESOLUTION", str(dpi))
        source.set("TIFFTAG_YRESOLUTION", str(dpi))
        source.set("TIFFTAG_RESOLUTIONUNIT", "2")
    write(f"twin/b{ending}", text)
    gdal.save("twin/c.tif", source, "GTiff")
    Path("twin/c.tif").replace("twin/b.tif")
    return reading("twin/b.tif")


def warnings():
    return "\n".join(info()["warnings"])


@pytest.mark.parametrize("is_root", [False, True])
@pytest.mark.parametrize(
    "sources, dpi",
    [(y_up(BENT), None), (BENT, None), (in_inches(BENT), 300)],
    ids=["y up", "y down", "inches"],
)
def test_arcgis_points(sources, dpi, is_root):
    text = arcgis(links(sources), wkt(26712, "WKT1_ESRI"))
    if is_root:
        text = text[text.index("<GeodataXform>") : text.index("</Metadata>")]
    write("a.cit.aux.xml", text)
    assert beside_a_tiff(".tif.aux.xml", text, dpi).is_at(points=BENT)
    for found in everywhere():
        assert found.is_at(points=BENT)
        assert system(found.crs).IsSame(system("EPSG:26712"))
    assert warnings() == ""
    assert gdal.warnings == []
    assert Path("a.cit.aux.xml").read_text() == text


@pytest.mark.parametrize("dpi", [0, 600])
def test_inches_are_not_taken_for_pixels(dpi):
    ingr("edit", "a.cit", "--dpi", dpi)
    write("a.cit.aux.xml", arcgis(links(in_inches(BENT))))
    assert "seem to be in inches" in ingr("convert", "a.cit", "a.tif", status=1).stderr
    for path in "a.cit", "/vsiingr/a.cit":
        gdal.warnings.clear()
        assert reading(path).is_at(None)
        assert "seem to be in inches" in gdal.warnings[0]


HUDDLED = [(column / 100, row / 100, x, y) for column, row, x, y in BENT]
STRAYING = [*CORNERS, (400, 75, 1040, 4860)]


@pytest.mark.parametrize(
    "name, text, dpi, words",
    [
        ("a.cit.aux.xml", arcgis(links(in_inches(BENT))), 200, "in inches at 200 dpi"),
        ("a.cit.aux.xml", arcgis(links(y_up(HUDDLED))), 300, "close together"),
        ("a.cit.aux.xml", arcgis(links(y_up(STRAYING))), 300, "far outside the image: 1 of 4"),
        ("a.cit.points", qgis(y_up(HUDDLED)), 300, "close together"),
        ("a.cit.points", qgis(y_up(STRAYING)), 300, "far outside the image: 1 of 4"),
        ("a.cit.points", qgis(CORNERS), 300, "far outside the image: 1 of 3"),
    ],
    ids=range(6),
)
def test_unlikely_points_are_warned_of(name, text, dpi, words):
    ingr("edit", "a.cit", "--dpi", dpi)
    write(name, text)
    assert words in ingr("convert", "a.cit", "a.tif", "--strict", status=1).stderr
    for path in "a.cit", "/vsiingr/a.cit":
        gdal.warnings.clear()
        assert reading(path).points
        assert name in gdal.warnings[0]
        assert words in gdal.warnings[0]


@pytest.mark.parametrize("is_set_in_update", [False, True])
def test_gdals_points_outrank_the_header(forge, is_set_in_update):
    write("a.cit", forge.ingr(24, picture(24), matrix=ELSEWHERE))
    if is_set_in_update:
        with gdal.open("a.cit", update=True) as dataset:
            set_points(dataset, BENT)
            assert dataset.geotransform is None
    else:
        write("a.cit.aux.xml", f"<PAMDataset>{gdal_points(BENT)}</PAMDataset>")
    assert all(found.is_at(points=BENT) for found in everywhere())
    assert "a.cit.aux.xml is used" in warnings()
    with gdal.open("a.cit", update=True) as dataset:
        dataset.geotransform = GEOTRANSFORM
        assert dataset.geotransform == GEOTRANSFORM
    assert all(found.geotransform == GEOTRANSFORM for found in everywhere())


def test_a_false_code_of_gdals_points_is_dropped():
    text = wkt(26918).replace("-75]", "-74.5]")
    write("a.cit.aux.xml", f"<PAMDataset>{gdal_points(BENT, text)}</PAMDataset>")
    for found in everywhere():
        assert found.is_at(points=BENT)
        assert system(found.crs).GetAuthorityCode(None) is None


@pytest.mark.parametrize("by_header", [False, True])
def test_arcgis_corrects_an_earlier_geotransform(forge, by_header):
    if by_header:
        write("a.cit", forge.ingr(24, picture(24), matrix=ELSEWHERE))
    else:
        write("a.ctw", "70 0 0 -70 900035 799965")
    shown = [(9e5 + 70 * column, 8e5 - 70 * row, x, y) for column, row, x, y in BENT]
    write("a.cit.aux.xml", arcgis(links(shown)))
    assert all(found.is_at(points=BENT) for found in everywhere())
    back = doubles("CoeffX", [1000 - 9e5 / 35, 1 / 35, 0]) + doubles(
        "CoeffY", [5000 - 8e5 / 35, 0, 1 / 35]
    )
    write("a.cit.aux.xml", arcgis(back))
    assert all(found.is_at(GEOTRANSFORM) for found in everywhere())


def test_arcgis_coefficients_are_of_pixel_centres():
    terms = doubles("CoeffX", [1001.25, 2, -0.5]) + doubles("CoeffY", [4999.5, 1, 2])
    write("a.cit.aux.xml", arcgis(f"<PolynomialOrder>1</PolynomialOrder>{terms}", wkt(26986)))
    write("a.ctwx", "2 1 0.5 -2 1001.25 4999.5")
    for found in everywhere():
        assert found.is_at((1000, 2, 0.5, 5000, 1, -2))
        assert "Massachusetts" in found.crs
    assert warnings() == ""
    # Neither a copy's header nor a world file made from it is a geotransform that it corrects.
    gdal.save("b.cit", gdal.open("a.cit"))
    Path("a.ctwx").rename("a.ctw")
    for found in everywhere() + everywhere("b.cit"):
        assert found.is_at((1000, 2, 0.5, 5000, 1, -2))


@pytest.mark.parametrize("asks_first", [False, True])
def test_arcgis_points_outlast_gdal_saving_the_file(asks_first):
    write("a.cit.aux.xml", arcgis(links(in_inches(BENT)), wkt(26712)))
    with gdal.open("a.cit") as dataset:
        if asks_first:
            assert dataset.geotransform is None
        dataset.set("NOTE", "checked")
    assert "<GCPList" in Path("a.cit.aux.xml").read_text()
    assert all(found.is_at(points=BENT) and "NAD27" in found.crs for found in everywhere())
    assert gdal.open("/vsiingr/a.cit").metadata()["NOTE"] == "checked"


@pytest.mark.parametrize("update", [False, True])
def test_a_new_geotransform_overrules_arcgis(update):
    write("a.cit.aux.xml", arcgis(links(y_up(BENT))))
    with gdal.open("a.cit", update=update) as dataset:
        dataset.geotransform = GEOTRANSFORM
        assert dataset.geotransform == GEOTRANSFORM
    assert all(found.geotransform == GEOTRANSFORM for found in everywhere())
    assert "SourceGCPs" in Path("a.cit.aux.xml").read_text()


def test_arcgis_with_a_system_of_gdal_beside_it():
    write("a.cit.aux.xml", arcgis(links(y_up(BENT)), wkt(26712), f"<SRS>{wkt(4326)}</SRS>"))
    assert all(found.is_at(points=BENT) and "NAD27" in found.crs for found in everywhere())


def test_an_unknown_transformation_gives_way_to_its_approximation():
    write("a.cit.aux.xml", arcgis(f"<XF_0>{links(y_up(BENT))}</XF_0>", wkt(26712)))
    write("a.ctwx", WORLD_FILE)
    assert all(found.is_at(GEOTRANSFORM) and "NAD27" in found.crs for found in everywhere())
    assert "a.cit.aux.xml: ArcGIS's transformation is left unused" in warnings()


@pytest.mark.parametrize("name", ["a.ctwx", "a.citwx", "a.wldx", "a.tfwx", "A.CTWX"])
def test_world_files_that_end_in_x(name):
    write(name, WORLD_FILE)
    assert all(found.is_at(GEOTRANSFORM) for found in everywhere())
    assert info()["images"][0]["world_file"] == name
    write("a.cit.aux.xml", arcgis(links(y_up(BENT))))
    assert all(found.is_at(points=BENT) for found in everywhere())
    assert warnings() == ""


def test_files_of_other_rasters_and_of_vectors_are_left_alone():
    gdal.save("a.tif", picture(2), "GTiff")
    write("a.tfwx", WORLD_FILE)
    write("a.tab", tab(file="C:\\maps\\a.tif"))
    assert all(found.is_at(None) for found in everywhere())
    assert "a.tfwx is left unused" in warnings()
    assert "a.tab is left unused" in warnings()
    Path("a.tfwx").unlink()
    for text in tab().replace("RASTER", "NATIVE"), "name\tyear\n" * 9999:
        write("a.tab", text)
        assert all(found.is_at(None) for found in everywhere())
        assert warnings() == ""


@pytest.mark.parametrize(
    "points",
    [
        CORNERS,
        CORNERS[::2],
        [(0, 0, 10, 90), (150, 0, 310, 127.5), (40, 100, 140, -200)],
        [*CORNERS, (15, 75, 1030.3, 4850.2)],
        BENT,
        [(0, 0, 10, 90), (50, 0, 20, 80), (100, 0, 30, 70)],
    ],
    ids=["three", "two", "turned", "nearly", "bent", "in a row"],
)
def test_a_tab_is_read_as_gdal_does(points):
    write("A.TAB", tab(points, file="renamed.CIT"))
    expected = beside_a_tiff(".tab", tab(points))
    assert expected.geotransform or expected.points == points
    for found in everywhere():
        assert found.is_at(expected.geotransform, expected.points)
        assert "Nonearth" in found.crs


def on_the_globe(crs, target=None):
    """The longitudes and latitudes of two points near the system's origin."""
    source = system(crs)
    transformation = osr.CoordinateTransformation(
        source, system(target or source.CloneGeogCS().ExportToWkt())
    )
    x = source.GetProjParm("false_easting")
    y = source.GetProjParm("false_northing")
    step = 1 if source.IsGeographic() else 1000 / source.GetLinearUnits()
    points = transformation.TransformPoints(
        [(x + 12 * step, y + 34 * step), (x - 80 * step, y - 70 * step)]
    )
    return [number for point in points for number in point[:2]]


@pytest.mark.parametrize(
    "clause",
    [
        "1, 104",
        '3, 1002, "m", 0, 46.8, 45.8989188889, 47.6960144444, 600000, 2200000',
        '6, 62, "ft", -96, 23, 29.5, 45.5, 1000, 2000',
        '8, 79, "m", -2, 49, 0.9996012717, 400000, -100000 Bounds (-7, -9) (8, 4)',
        "2008, 115, 7, 15, 0, 0.9996, 500000, 0",
        '9, 116, "km", 132, 0, -18, -36, 10, 20',
        '10, 104, "m", 20',
        '10, 157, "m", 0',
        '18, 31, "m", 173, -41, 2510000, 6023150',
        '19, 1019, "m", 4.3569397222, 90, 49.8333333333, 51.1666666667, 150000.01256, 5400088.4378',
        '20, 109, "m", 5.38763888889, 52.1561605556, 0.9999079, 155000, 463000',
        '24, 1016, "m", 27, 0, 1, 3500000, 0',
        '25, 1003, "m", 7.4395833333, 46.9524055555, 600000, 200000',
        '26, 104, "m", 51, 42',
        '27, 92, "m", -54, 0, 5000000, 10000000',
        '30, 1000, "m", 13.6272036667, 52.4186482778, 40000, 10000',
        '31, 151, "m", -66.5, 46.5, 0.999912, 2500000, 7500000',
    ],
)
def test_coordsys_is_read_as_gdal_does(clause):
    text = tab(system=f"Earth Projection {clause}")
    write("a.tab", text)
    expected = beside_a_tiff(".tab", text).crs
    for found in everywhere():
        assert on_the_globe(found.crs) == pytest.approx(on_the_globe(expected), abs=1e-9)
        for name in "false_easting", "false_northing":
            assert system(found.crs).GetProjParm(name) == system(expected).GetProjParm(name)


@pytest.mark.parametrize(
    "datum",
    [
        "999, 3, 28, -130, -95",
        "9999, 10, 570.8, 85.7, 462.8, -4.9, -1.5, -5.2, 3.56, -17.5",
        "1002",
    ],
)
def test_a_datum_lies_where_gdal_has_it(datum):
    text = tab(system=f'Earth Projection 8, {datum}, "m", 3, 47, 1, 0, 0')
    write("a.tab", text)
    with gdal.config("MITAB_SET_TOWGS84_ON_KNOWN_DATUM", "YES"):
        expected = on_the_globe(beside_a_tiff(".tab", text).crs, "EPSG:4326")
    for found in everywhere():
        assert on_the_globe(found.crs, "EPSG:4326") == pytest.approx(expected, abs=1e-8)


def test_a_state_plane_in_feet():
    """GDAL takes this one's false easting for metres, so EPSG is the measure."""
    clause = '3, 74, "survey ft", -74, 40.1666666667, 40.6666666667, 41.0333333333, 984250, 0'
    write("a.tab", tab(system=f"Earth Projection {clause}"))
    for found in everywhere():
        assert on_the_globe(found.crs) == pytest.approx(on_the_globe("EPSG:2263"), abs=1e-9)
        assert system(found.crs).GetProjParm("false_easting") == 984250


def test_points_in_degrees_have_a_geographic_system():
    write("a.tab", tab(system='Earth Projection 8, 28, "m", 9, 0, 1, 0, 0', units="degree"))
    assert all(system(found.crs).IsSame(system("EPSG:4230")) for found in everywhere())


@pytest.mark.parametrize(
    "clause, words",
    [
        ('Earth Projection 99, 104, "m", 0', "projection 99"),
        ("Earth Projection 1, 777", "datum 777"),
        ('Earth Projection 8, 104, "m", 9, 0', "ends too soon"),
        ('Earth Projection 10, 104, "m", 0 Affine Units "m", 2, 0, 0, 0, 2, 0', "Affine"),
        ('Earth Projection 10, 104, "ft", 0', "unit"),
    ],
)
def test_a_coordsys_that_we_cannot_read_is_warned_of(clause, words):
    write("a.tab", tab(system=clause, units="m"))
    assert all(found.is_at(GEOTRANSFORM) and found.crs == "" for found in everywhere())
    assert "a.tab: its CoordSys is left unused" in warnings()
    assert words in warnings()
    write("a.prj", wkt(25832))
    assert all("25832" in found.crs for found in everywhere())
    assert warnings() == ""


def test_a_tab_gives_its_system_only_to_its_own_georeferencing():
    write("a.tab", tab(system='Earth Projection 8, 115, "m", 9, 0, 0.9996, 500000, 0'))
    write("a.wld", WORLD_FILE)
    assert all(system(found.crs).IsSame(system("EPSG:25832")) for found in everywhere())
    write("a.prj", wkt(25832, "WKT1_ESRI"))
    assert warnings() == ""
    write("a.prj", wkt(25833))
    assert "the coordinate system in a.tab is left unused" in warnings()
    Path("a.prj").unlink()
    write("a.wld", WORLD_FILE.replace("1001", "1003"))
    assert all(found.crs == "" for found in everywhere())
    assert "a.wld and a.tab disagree" in warnings()
    assert reading("a.cit", GEOREF_SOURCES="TABFILE,WORLDFILE").is_at(GEOTRANSFORM)
    assert reading("/vsiingr/{GEOREF_SOURCES=TABFILE+WORLDFILE}/a.cit").is_at(GEOTRANSFORM)


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"source": "pixel"},
        {",0,0,0": "", ",dX,dY,residual": "", ",": "\t"},
        {",": ";", "1040": "1040,0", "\n": "\r\n"},
    ],
    ids=["today", "older", "oldest", "spreadsheet"],
)
def test_qgis_points(change):
    text = qgis(y_up(BENT), "{}") + "7,7,7,-7,0,0,0,0\n"
    for old, new in change.items():
        text = text.replace(old, new)
    write("a.cit.points", text.format(wkt(25832, "WKT2_2019")))
    write("a.cit.aux.xml", "<PAMDataset><SRS>EPSG:4326</SRS></PAMDataset>")
    for found in everywhere():
        assert found.is_at(points=BENT)
        assert system(found.crs).IsSame(system("EPSG:25832"))
    assert "the coordinate system in a.cit.aux.xml is left unused" in warnings()


def test_qgis_points_rank_last():
    write("a.cit.points", qgis(y_up(BENT)))
    write("a.prj", wkt(25832))
    assert all(found.is_at(points=BENT) and "25832" in found.crs for found in everywhere())
    write("a.tab", tab())
    assert all(found.is_at(GEOTRANSFORM) for found in everywhere())
    assert "the control points in a.cit.points are left unused" in warnings()
    write("a.cit.points", qgis(y_up(CORNERS)))
    assert warnings() == ""


def test_gdals_points_take_the_system_of_a_prj():
    shutil.move("a.cit", "b.cit")
    gdal.translate(
        "a.cit", gdal.open("b.cit"), " ".join("-gcp {} {} {} {}".format(*point) for point in BENT)
    )
    write("a.prj", wkt(25832))
    write("a.ctwx", WORLD_FILE)
    assert all(found.is_at(points=BENT) and "25832" in found.crs for found in everywhere())


@pytest.mark.parametrize(
    "name, text, words",
    [
        ("a.cit.aux.xml", arcgis(links([(9e5, -8e5, 1, 2)] * 3)), "outside the image"),
        ("a.cit.aux.xml", arcgis(links(CORNERS).replace("<Double>1000</Double>", "")), "pairs"),
        ("a.cit.aux.xml", arcgis(links(CORNERS).replace("1000", "NaN")), "NaN"),
        ("a.tab", tab().replace("(1000,", "(1000,5,"), "line 7"),
        ("a.tab", tab(CORNERS[:1]), "fewer than two"),
        ("a.cit.points", qgis([(9e5, 8e5, 1, 2)] * 3), "outside the image"),
        ("a.cit.points", qgis(y_up(BENT)).replace("1040", "1040,5"), "line 6"),
        ("a.cit.points", qgis(y_up(BENT)).replace("1040", "#VALUE!"), "line 6"),
    ],
    ids=range(8),
)
def test_a_bad_file_is_named_and_georeferences_nothing(name, text, words):
    write(name, text)
    message = ingr("convert", "a.cit", "a.tif", status=1).stderr
    assert f"{name} is ignored" in message
    assert words in message
    for path in "a.cit", "/vsiingr/a.cit":
        gdal.warnings.clear()
        assert reading(path).is_at(None)
        assert words in gdal.warnings[0]


def test_gdalwarp_uses_the_points():
    write("a.cit.points", qgis(y_up(CORNERS), wkt(25832)))
    for path in "a.cit", "/vsiingr/a.cit":
        run("gdalwarp", "-overwrite", "-tr", 2, 2, path, "warped.tif")
        assert reading("warped.tif").is_at(GEOTRANSFORM)
        assert "25832" in reading("warped.tif").crs
        assert (gdal.read("warped.tif") == picture(24)).all()
