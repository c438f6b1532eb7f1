"""What every job in QGIS's window starts from."""

import os
import sys
import traceback

import pytest
import window
from qgis import utils


@pytest.fixture(autouse=True)
def fresh_project(tmp_path, monkeypatch):
    """A job fails if a slot raises, or if a dialog opens that it does not expect."""
    raised = []

    def record(kind, exception, trace):
        raised.extend(traceback.format_exception(kind, exception, trace))

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "excepthook", record)
    window.iface.mainWindow().resize(1200, 760)
    window.dialogs.reset()
    yield
    window.settle()
    window.project.clear()
    window.iface.messageBar().clearWidgets()
    assert not raised, "".join(raised)
    assert not window.dialogs.unexpected and not window.dialogs.answers


@pytest.fixture
def plugin():
    if "ingr_qgis" not in utils.plugins:
        window.install(os.environ["INGR_ZIP"])
    return utils.plugins["ingr_qgis"]
