import os
import re
import sys
from pathlib import Path

import pytest

from support import FIXTURES, PROJECT, TOOLS, listing, run

SHEET = FIXTURES / "group4.cit"


@pytest.fixture(scope="module")
def prefix(unpack):
    return unpack("*-linux-x86_64.tar.gz")


def test_every_file_has_its_checksum(dist):
    assert run("sha256sum", "--check", "SHA256SUMS", cwd=dist).stdout.count(": OK") == 7
    assert len(listing(dist)) == 8


@pytest.mark.parametrize(
    "pattern", ["*.tar.gz", "*manylinux*", "*qgis*", "*windows*", "*win_amd64*"]
)
def test_binaries_need_little_and_come_with_licences(unpack, pattern):
    files = [path for path in unpack(pattern).rglob("*") if path.is_file()]
    (licences,) = (path.read_text() for path in files if "THIRD-PARTY" in path.name)
    assert all(word in licences for word in ("encoding_rs", "clap", "jpeg-encoder"))
    binaries = [path for path in files if path.read_bytes().startswith((b"\x7fELF", b"MZ"))]
    assert len(binaries) >= 3
    for path in binaries:
        is_elf = path.read_bytes().startswith(b"\x7fELF")
        needs = run("objdump" if is_elf else "x86_64-w64-mingw32-objdump", "-p", path).stdout
        libraries = re.findall(r"(?:NEEDED|DLL Name:)\s+(\S+)", needs)
        system = r"lib(c|m|dl|pthread|util)\.so.*|ld-linux.*|api-ms-.*"
        system += r"|(kernel32|advapi32|msvcrt|ntdll|userenv|ws2_32|bcrypt\w*)\.dll"
        assert libraries, libraries
        assert all(re.fullmatch(system, name.lower()) for name in libraries), libraries
        if is_elf:
            assert max(map(int, re.findall(r"GLIBC_2\.(\d+)", needs))) <= 28


def test_the_tarball(prefix):
    assert "ok" in run(prefix / "bin/ingr", "verify", SHEET).stdout
    library = f"-L{prefix}/lib", "-lingr", f"-Wl,-rpath,{prefix}/lib"
    run("cc", PROJECT / "examples-c/print_header.c", f"-I{prefix}/include", *library)
    assert "45 x 37" in run("./a.out", SHEET).stdout
    environment = {"PATH": "/usr/bin", "GDAL_DRIVER_PATH": prefix / "gdalplugins"}
    assert "Size is 45, 37" in run("gdalinfo", f"/vsiingr/{SHEET}", env=environment).stdout


def test_the_deb(dist):
    run("dpkg", "--extract", next(dist.glob("*.deb")), ".")
    names = {Path(name).name for name in listing()}
    assert {"gdal_INGR.so", "gdal_VSIINGR.so", "THIRD-PARTY-LICENSES.txt"} < names
    assert "ok" in run("usr/bin/ingr", "verify", SHEET).stdout


def bundled_gdal(release):
    if release == "3.3.2":
        script = "import gdal_c; print(gdal_c.old_libgdal()._name)"
        return Path(
            run(sys.executable, "-B", "-c", script, cwd=PROJECT / "dev/tools").stdout.strip()
        )
    folder = {"3.10": "venv/lib/*/site-packages/rasterio.libs", "3.12": "gdal-3.12/lib"}[release]
    return next(TOOLS.glob(f"{folder}/libgdal*"))


@pytest.mark.parametrize("release", ["3.3.2", "3.6", "3.10", "3.12"])
def test_one_binary_serves_any_gdal(prefix, release):
    environment = os.environ | dict(
        GDAL_DRIVER_PATH=prefix / "gdalplugins", INGR_GDAL_RELEASE=release
    )
    if release != "3.6":
        library = bundled_gdal(release)
        environment |= dict(INGR_LIBGDAL=library, LD_LIBRARY_PATH=library.parent)
    suite = "-B", "-m", "pytest", "-q", "-p", "no:cacheprovider", "vsi"
    run(sys.executable, *suite, cwd=PROJECT / "tests/python", env=environment)
