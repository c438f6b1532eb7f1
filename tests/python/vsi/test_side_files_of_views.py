"""When /vsiingr/ looks for side files, and at what cost."""

import sys
from pathlib import Path
from subprocess import PIPE

import pytest

import gdal
from side_files import BENT, arcgis, in_inches, links, qgis, reading, tab, y_up
from support import GEOTRANSFORM, WORLD_FILE, picture, running, write

VIEW = "/vsiingr/a.cit"
# In a process of its own, since a call into GDAL must not wait for ours. It serves ranges of files,
# lists no folder, and notes each request.
SERVER = """
import http.server, pathlib

class Handler(http.server.BaseHTTPRequestHandler):
    def do_HEAD(self):
        with open("requests", "a") as log:
            print(self.command, self.path, file=log)
        file = pathlib.Path(self.path.rpartition("/")[2])
        data = file.read_bytes() if file.is_file() else b""
        asked = self.headers.get("Range")
        self.send_response((206 if asked else 200) if data else 404)
        if data and asked:
            first, last = map(int, asked.removeprefix("bytes=").split("-"))
            last = min(last, len(data) - 1)
            self.send_header("Content-Range", f"bytes {first}-{last}/{len(data)}")
            data = data[first : last + 1]
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        return data

    def do_GET(self):
        self.wfile.write(self.do_HEAD())

    def log_message(self, *_):
        pass

server = http.server.HTTPServer(("127.0.0.1", 0), Handler)
print(server.server_port, flush=True)
server.serve_forever()
"""


@pytest.fixture(autouse=True)
def sheet(in_empty_folder, forge):
    write("a.cit", forge.ingr(24, picture(24)))
    gdal.warnings.clear()


@pytest.fixture
def url(monkeypatch, tmp_path):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with running(sys.executable, "-c", SERVER, stdout=PIPE, text=True) as server:
        yield f"/vsicurl/http://127.0.0.1:{int(server.stdout.readline())}/{tmp_path.name}/a.cit"


def requests():
    return Path("requests").read_text().splitlines()


def test_changes_are_seen_while_another_handle_is_open():
    with gdal.open(VIEW) as first:
        write("a.wld", WORLD_FILE)
        with gdal.open(VIEW) as second:
            # Of the same size, and within the same second.
            write("a.wld", WORLD_FILE.replace("1001", "3001"))
            assert gdal.open(VIEW).geotransform == (3000, 2, 0, 5000, 0, -2)
            write("a.prj", 'LOCAL_CS["Site grid",UNIT["metre",1]]')
            assert "Site grid" in gdal.open(VIEW).crs()
            write("a.hgr", "words")
            assert gdal.open(VIEW).geotransform
            assert "a.hgr is left unused" in gdal.warnings[-1]
            Path("a.hgr").unlink()
            Path("a.wld").unlink()
            assert gdal.open(VIEW).geotransform is None
            assert second.geotransform == GEOTRANSFORM
            assert (first.read() == picture(24)).all()


def test_a_new_ovr_is_seen_while_another_handle_is_open(forge):
    write("a.cit", forge.ingr(24, picture(24, 600, 400)))
    with gdal.open(VIEW) as first:
        assert len(first.overviews()) == 2
        gdal.save("a.cit.ovr", picture(9, 200, 134), "GTiff")
        assert [level.shape for level in gdal.open(VIEW).overviews()] == [(134, 200)]


def test_handles_share_a_view_while_nothing_changes():
    write("a.wld", "2\n")
    with gdal.open(VIEW), gdal.open(VIEW):
        assert len(gdal.warnings) == 1


@pytest.mark.parametrize(
    "name, text",
    [
        ("a.cit.aux.xml", arcgis(links(y_up(BENT)))),
        ("a.cit.aux.xml", arcgis(links(in_inches(BENT)))),
        ("a.tab", tab(BENT)),
        ("a.cit.points", qgis(y_up(BENT))),
    ],
    ids=["pixels", "inches", "tab", "points"],
)
@pytest.mark.parametrize("is_unlisted", ["NO", "TRUE"])
def test_control_points_in_any_gdal(name, text, is_unlisted):
    write(name, text)
    with gdal.config("GDAL_DISABLE_READDIR_ON_OPEN", is_unlisted):
        assert reading(VIEW).is_at(points=BENT)
        assert gdal.warnings == []


def test_the_order_of_sources_holds_for_the_aux_xml_too():
    write("a.cit.aux.xml", "<PAMDataset><GeoTransform>7,1,0,8,0,-1</GeoTransform></PAMDataset>")
    write("a.wld", WORLD_FILE)
    assert gdal.open("/vsiingr/{GEOREF_SOURCES=WORLDFILE+PAM}/a.cit").geotransform == GEOTRANSFORM


@pytest.mark.parametrize(
    "setting, geotransform", [("FALSE", GEOTRANSFORM), ("TRUE", None), ("EMPTY_DIR", None)]
)
def test_a_name_in_mixed_case_needs_the_listing(setting, geotransform):
    write("A.Wld", WORLD_FILE)
    with gdal.config("GDAL_DISABLE_READDIR_ON_OPEN", setting):
        assert gdal.open(VIEW).geotransform == geotransform


def test_an_empty_dir_costs_no_request(url):
    write("a.wld", WORLD_FILE)
    with gdal.config("GDAL_DISABLE_READDIR_ON_OPEN", "EMPTY_DIR"):
        dataset = gdal.open(f"/vsiingr/{url}")
        assert dataset.geotransform is None
        assert (dataset.read() == picture(24)).all()
    assert 1 <= len(requests()) <= 2
    assert all(line.endswith("/a.cit") for line in requests())


def test_without_a_listing_a_georeferenced_sheet_is_spared_the_rarer_files(url):
    write("a.wld", WORLD_FILE)
    with gdal.config("GDAL_DISABLE_READDIR_ON_OPEN", "TRUE"):
        assert gdal.open(f"/vsiingr/{url}").geotransform == GEOTRANSFORM
    assert not [line for line in requests() if line.lower().endswith(("wx", ".points"))]
