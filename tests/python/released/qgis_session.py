"""Starts the real QGIS window, with a fresh profile and no driver, to run a script in it."""

import os
from pathlib import Path

from support import BUILD, PROJECT, TOOLS, require, run, write

# Otherwise QGIS asks for news and for its repository of plugins.
OFFLINE = (
    "[qgis]\ncheckVersion=false\n[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n"
    "[app]\nplugin_installer\\checkOnStart=false\n"
    "news-feed\\items\\httpsfeedqgisorg\\disabled=true\n"
    "[plugin-manager]\nautomatically-check-for-updates=false\n"
    "[PythonPlugins]\nMetaSearch=false\ndb_manager=false\ngrassprovider=false\n"
)
# "machine" is the one that is installed. Others are folders from scripts/fetch-qgis.
VERSIONS = os.getenv("INGR_QGIS", "machine qgis-trixie").split()


def within(version):
    """What goes before a command, to run it with that QGIS."""
    if version == "machine":
        return []
    return [PROJECT / "scripts/in-folder", require(TOOLS / version)]


def environment(**more):
    basics = dict(PATH="/usr/bin:/bin", HOME=os.getcwd(), LC_ALL="C.UTF-8")
    return dict(basics, PYTHONDONTWRITEBYTECODE="1", INGR_BUILD=BUILD, **more)


def run_in_window(version, script, **variables):
    write("home/profiles/default/QGIS/QGIS3.ini", OFFLINE)
    profiles = "--profiles-path", Path("home").absolute()
    qgis = "qgis", "--nologo", "--noversioncheck", *profiles, "--code", script
    screen = "xvfb-run", "-a", "-s", "-screen 0 1280x800x24"
    timeout = "timeout", os.getenv("INGR_QGIS_SECONDS", 600)
    return run(*timeout, *screen, *within(version), *qgis, env=environment(**variables))
