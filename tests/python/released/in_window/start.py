"""Run by QGIS at its start: has pytest do the jobs that INGR_JOBS names, and then ends QGIS."""

import os
import sys
from pathlib import Path

import pytest
from qgis.PyQt.QtCore import QTimer


def main():
    # QGIS does not tell a script where it is.
    folder = Path(os.environ["INGR_JOB_FOLDER"], "in_window")
    sys.path += [str(folder), str(folder.parents[1]), str(folder.parents[3] / "dev/tools")]
    # Beside the jobs' files, it may hold options for pytest.
    words = os.environ["INGR_JOBS"].split()
    jobs = [str(folder / word) if ".py" in word else word for word in words]
    options = "-q --tb=short --show-capture=no -W ignore --import-mode=importlib"
    options += " -p no:cacheprovider -p no:timeout"
    path_options = f"--confcutdir={folder}", f"--basetemp={os.getcwd()}/jobs", "-c", os.devnull
    status = pytest.main([*options.split(), *path_options, *jobs])
    sys.stdout.flush()
    os._exit(status)


QTimer.singleShot(500, main)
