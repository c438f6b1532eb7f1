"""The files of scripts/release, unpacked outside the checkout."""

import os
import shutil
from pathlib import Path

import pytest

from support import PROJECT, require

DIST = Path(os.getenv("INGR_DIST", PROJECT / "dist"))


@pytest.fixture(scope="session")
def dist(tmp_path_factory):
    return shutil.copytree(require(DIST), tmp_path_factory.mktemp("dist") / "dist")


@pytest.fixture(scope="session")
def unpack(dist, tmp_path_factory):
    def unpack(pattern):
        (archive,) = dist.glob(pattern)
        folder = tmp_path_factory.mktemp("unpacked")
        shutil.unpack_archive(archive, folder, "zip" if archive.suffix == ".whl" else None)
        inside = list(folder.iterdir())
        return inside[0] if len(inside) == 1 else folder

    return unpack
