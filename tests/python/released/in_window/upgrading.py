"""From version 1.1, which loaded its library from the plugin's own folder."""

import os
import zipfile

from pyplugin_installer import instance as installer
from window import drop, iface, install, layers, messages, settle, sheet, shows_plan

LOADER = """
import ctypes, pathlib, types

def classFactory(iface):
    ctypes.CDLL(str(pathlib.Path(__file__).parent / "linux/gdal_VSIINGR.so")).ingr_vsi_register()
    return types.SimpleNamespace(initGui=lambda: None, unload=lambda: None)
"""


def like_version_1_1():
    """For when INGR_EARLIER_ZIP does not give the real one."""
    new = zipfile.ZipFile(os.environ["INGR_ZIP"])
    with zipfile.ZipFile("earlier.zip", "w") as old:
        old.writestr("ingr_qgis/__init__.py", LOADER)
        old.writestr("ingr_qgis/metadata.txt", new.read("ingr_qgis/metadata.txt"))
        library = new.read("ingr_qgis/bin/linux/gdal_VSIINGR.so")
        old.writestr("ingr_qgis/linux/gdal_VSIINGR.so", library)
    return os.path.abspath("earlier.zip")


def test_the_open_project_lives_through_it():
    install(os.environ["INGR_EARLIER_ZIP"] or like_version_1_1())
    iface.addRasterLayer(f"/vsiingr/{{BILEVEL=GRAY}}/{sheet('a.cit').absolute()}", "a", "gdal")
    names = zipfile.ZipFile(os.environ["INGR_ZIP"]).namelist()
    former_folders = "ingr_qgis/linux/", "ingr_qgis/windows/"
    assert not [name for name in names if name.startswith(former_folders)]
    installer().installFromZipFile(os.environ["INGR_ZIP"])
    settle()
    assert ("Restart QGIS" in messages()) == bool(os.environ["INGR_EARLIER_ZIP"])
    assert shows_plan(*layers())
    assert shows_plan(drop(sheet("b.cit"))[0])
