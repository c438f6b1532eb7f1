"""Installing again, removing, and other platforms."""

import os
import platform
import sysconfig
from pathlib import Path

import pytest
from qgis import core, utils
from window import drop, install, layers, messages, settle, sheet, shows_plan

pytestmark = pytest.mark.usefixtures("plugin")


def restart_plugin():
    assert utils.unloadPlugin("ingr_qgis")
    assert utils.loadPlugin("ingr_qgis")
    assert utils.startPlugin("ingr_qgis")


def test_installing_again_leaves_the_work_open():
    drop(sheet("a.cit"))
    assert "plugins/ingr_qgis" not in Path("/proc/self/maps").read_text()
    install(os.environ["INGR_ZIP"])
    settle()
    assert shows_plan(*layers())
    assert shows_plan(drop(sheet("b.cit"))[0]) and len(layers()) == 2
    assert os.environ["GDAL_DRIVER_PATH"].count("/ingr/bin/") == 1


def test_it_goes_by_the_platform_of_qgis_and_not_of_the_processor(monkeypatch):
    monkeypatch.setattr(platform, "machine", lambda: "ARM64")
    restart_plugin()
    assert shows_plan(*drop(sheet("a.cit")))


def test_on_macos_it_explains(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sysconfig, "get_platform", lambda: "macosx-14.0-arm64")
        restart_plugin()
    assert "this QGIS is for macOS" in messages()
    assert "GDAL_DRIVER_PATH" not in os.environ
    restart_plugin()


def test_osgeo4ws_batch_files_are_copied_without_their_reset():
    from ingr_qgis import programs

    reset = b'call "%OSGEO4W_ROOT%\\bin\\o4w_env.bat"\r\n'
    start = b'python -u "%OSGEO4W_ROOT%\\apps\\Python312\\Scripts\\gdal_merge.py" %*\r\n'
    Path("gdal_merge.bat").write_bytes(reset + start)
    Path("other.bat").write_bytes(start)
    assert programs.copy_batch_files(Path(), Path("copies"))
    copies = {path.name: path.read_bytes() for path in Path("copies").iterdir()}
    assert copies == {"gdal_merge.bat": start}


def test_a_failure_while_a_path_is_resolved_does_not_crash_qgis(monkeypatch):
    from ingr_qgis import uris

    monkeypatch.setattr(uris, "uri_of", lambda origin: 1 / 0)
    stored = f"{sheet('a.cit').absolute()}|option:SALVAGE=YES"
    assert core.QgsPathResolver().readPath(stored) == stored
