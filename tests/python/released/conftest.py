"""The files of scripts/release, unpacked outside the checkout."""

import shutil

import pytest

from support import PROJECT, require


@pytest.fixture(scope="session")
def dist(tmp_path_factory):
    return shutil.copytree(require(PROJECT / "dist"), tmp_path_factory.mktemp("dist") / "dist")


@pytest.fixture(scope="session")
def unpack(dist, tmp_path_factory):
    def unpack(pattern):
        (archive,), folder = dist.glob(pattern), tmp_path_factory.mktemp("unpacked")
        shutil.unpack_archive(archive, folder, "zip" if archive.suffix == ".whl" else None)
        inside = list(folder.iterdir())
        return inside[0] if len(inside) == 1 else folder

    return unpack
