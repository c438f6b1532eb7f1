"""A surveyor's jobs, in the window of each QGIS. The jobs themselves are in in_window/."""

import os
import zipfile
from configparser import ConfigParser
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from released.qgis_session import VERSIONS, environment, run_in_window, within
from support import FIXTURES, INGR, PROJECT, run

HERE = Path(__file__).parent


@pytest.fixture
def plugin(dist):
    return next(dist.glob("ingr-qgis-*.zip"))


def run_jobs(version, plugin, *names):
    jobs = " ".join([*names, os.getenv("INGR_JOB_OPTIONS", "")])
    earlier = os.getenv("INGR_EARLIER_ZIP", "")
    given = dict(INGR_ZIP=plugin, INGR_EARLIER_ZIP=earlier, INGR_JOBS=jobs)
    result = run_in_window(version, HERE / "in_window/start.py", **given, INGR_JOB_FOLDER=HERE)
    assert " passed" in result.stdout


@pytest.mark.parametrize("version", VERSIONS)
def test_the_jobs(version, plugin):
    run_jobs(version, plugin, "opening.py", "projects.py", "looks.py", "tools.py", "installing.py")


@pytest.mark.parametrize("version", VERSIONS)
def test_an_upgrade_from_version_1_1(version, plugin):
    run_jobs(version, plugin, "upgrading.py")


def test_qgis_server_draws_a_project(plugin):
    zipfile.ZipFile(plugin).extractall("plugins")
    query = "SERVICE=WMS&VERSION=1.1.1&REQUEST=GetMap&LAYERS=group4&SRS=EPSG:25832&FORMAT=image/png"
    query += "&BBOX=440720,3751301.5,440742.5,3751320&WIDTH=45&HEIGHT=37"
    variables = environment(
        QGIS_PLUGINPATH=Path("plugins").absolute(),
        QGIS_PROJECT_FILE=FIXTURES / "1.2/project.qgs",
        QGIS_OPTIONS_PATH=os.getcwd(),
        QUERY_STRING=query,
        REQUEST_METHOD="GET",
        QT_QPA_PLATFORM="offscreen",
    )
    server = "/usr/lib/cgi-bin/qgis_mapserv.fcgi"
    answer = run(*within("qgis-trixie"), server, env=variables, text=False).stdout
    assert b"\x89PNG" in answer, answer
    png_start = answer.index(b"\x89PNG")
    Path("map.png").write_bytes(answer[png_start:])
    run(INGR, "convert", FIXTURES / "group4.cit", "a.png")
    drawn = np.array(Image.open("map.png").convert("L"))
    wanted = np.array(Image.open("a.png").convert("L"))
    assert np.array_equal(drawn, wanted)


def test_the_repositorys_keys_come_from_the_releases_settings(plugin, monkeypatch):
    monkeypatch.syspath_prepend(PROJECT / "dev/release")
    import qgis_plugin

    for key in qgis_plugin.ADDRESS_KEYS:
        monkeypatch.delenv(f"INGR_RELEASE_{key.upper()}", raising=False)
    assert b"http" not in qgis_plugin.metadata() and b"@" not in qgis_plugin.metadata()
    for key in qgis_plugin.ADDRESS_KEYS:
        monkeypatch.setenv(f"INGR_RELEASE_{key.upper()}", f"{key}%20given")
    parser = ConfigParser()
    parser.read_string(qgis_plugin.metadata().decode())
    keys = parser["general"]
    required = "name description about version qgisMinimumVersion author email repository tracker"
    assert all(keys[name] for name in required.split()) and keys["email"] == "email%20given"
    assert f"ingr_qgis/{keys['icon']}" in zipfile.ZipFile(plugin).namelist()
