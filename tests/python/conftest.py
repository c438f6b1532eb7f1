"""Fixtures for all the Python tests. Each test starts in an empty folder of its own."""

import importlib
import os

import pytest

from support import SHARED, TOOLS, require


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def corpus():
    return require(SHARED / "corpus")


@pytest.fixture
def forge():
    """A second implementation of the format."""
    return importlib.import_module("forge")


@pytest.fixture
def tools_python():
    return require(TOOLS / "venv/bin/python")


def pytest_terminal_summary(terminalreporter):
    """A line that scripts/test can pick from ctest's log."""
    outcomes = ("passed", "failed", "skipped")
    counts = (f"{len(terminalreporter.stats.get(name, []))} {name}" for name in outcomes)
    terminalreporter.write_line(f"[{os.getenv('INGR_TEST_NAME')}] {', '.join(counts)}")
