"""The Windows files, under Wine."""

import functools
import os
import shutil
import signal
import subprocess
import sys
import zlib
from pathlib import Path

import pytest

import gdal
from support import (
    FIXTURES,
    GEOTRANSFORM,
    PATIENCE,
    PROJECT,
    SHARED,
    TOOLS,
    WORLD_FILE,
    expectations,
    listing,
    picture,
    require,
    run,
    running,
    same,
    wait_until,
    write,
)

GCC = "x86_64-w64-mingw32-gcc", "-Wall", "-Wextra", "-Werror"
SOURCES = PROJECT / "tests/windows"
NAME = "Plzeň/Žďár.CIT"


def on_z(path):
    return "Z:" + str(Path(path).absolute()).replace("/", "\\")


def quietly(variables, *command):
    """Wine's services would hold a pipe open for as long as they run."""
    nowhere = subprocess.DEVNULL
    subprocess.run(command, env=variables, check=True, stdout=nowhere, stderr=nowhere)


@pytest.fixture(scope="module")
def prefix(unpack):
    return unpack("*-windows-x86_64.zip")


@pytest.fixture(scope="module")
def environment(prefix, tmp_path_factory):
    home = tmp_path_factory.mktemp("wine")
    variables = dict(
        PATH=os.environ["PATH"],
        HOME=home,
        WINEPREFIX=home,
        WINEDEBUG="-all",
        LC_ALL="C.UTF-8",
        WINEPATH=on_z(prefix / "bin"),
        WINEDLLOVERRIDES="mscoree,mshtml=",
    )
    quietly(variables, "wineserver", "-p")
    quietly(variables, "wineboot", "--init")
    stand_in = home / "drive_c/windows/system32/bcryptprimitives.dll"
    if not stand_in.exists():
        run(*GCC, "-shared", "-o", stand_in, SOURCES / "process_prng.c", "-ladvapi32")
    yield variables
    quietly(variables, "wineserver", "-k")


@pytest.fixture
def wine(environment):
    return lambda *command, status=0, **more: run(
        "wine", *command, status=status, env=environment | more
    )


def test_the_c_tests(prefix, wine):
    tests = [
        path
        for path in (PROJECT / "tests/c").glob("*.c*")
        if path.stem not in ("limits", "posix_files")
    ]
    definitions = f'-DCORPUS="Z:{SHARED}/corpus"', f'-DFIXTURES="Z:{FIXTURES}"', "-D_GNU_SOURCE"
    library = (
        f"-I{prefix}/include",
        prefix / "lib/libingr.dll.a",
        "-static",
        "-lstdc++",
        "-lpthread",
    )
    run(*GCC, *definitions, *tests, SOURCES / "open_files.c", *library)
    assert int(wine("a.exe").stdout.split()[-1]) >= 35


def test_the_import_library_in_msvcs_form(prefix, wine, tools_python):
    zig = tools_python, "-m", "ziglang", "cc", "--target=x86_64-windows-gnu"
    run(
        *zig,
        PROJECT / "examples-c/print_header.c",
        f"-I{prefix}/include",
        prefix / "lib/ingr.lib",
        "-o",
        "a.exe",
    )
    assert "45 x 37" in wine("a.exe", on_z(FIXTURES / "group4.cit")).stdout


def test_the_corpus_converts(corpus, wine):
    for row in [row for row in expectations(corpus) if "nc10" not in row["file"]][::3]:
        wine("ingr", "convert", on_z(corpus / row["file"]), "a.tif", "--overwrite")
        assert zlib.crc32(gdal.read("a.tif")) == int(row["crc32_upright"], 16)
    assert listing() == ["a.tif"]
    assert "25 ok" in wine("ingr", "verify", on_z(corpus)).stdout


def test_names_paths_and_wildcards(forge, wine, environment, tmp_path):
    deep = "/".join(["a folder with a long name"] * 12)
    for name in NAME, f"{deep}/b.cit":
        write(f"in/{name}", forge.ingr(24, picture(24)))
    write("in/Plzeň/ŽĎÁR.ciw", WORLD_FILE)
    share = environment["WINEPREFIX"] / "dosdevices/unc/archive/scans"
    share.parent.mkdir(parents=True)
    share.symlink_to(tmp_path)
    tree = "ingr", "convert", r"\\archive\scans\in", on_z("out"), "--to", "tif"
    assert wine(*tree).stdout.startswith("2 converted")
    assert listing("out") == ["Plzeň/Žďár.tif", f"{deep}/b.tif"]
    assert gdal.open("out/Plzeň/Žďár.tif").geotransform == GEOTRANSFORM
    assert wine(*tree).stdout.startswith("0 converted, 2 already there")
    assert wine("ingr", "verify", r"in\Plzeň\*.cit").stdout.strip() == r"in\Plzeň\Žďár.CIT: ok"


def test_a_replaced_file_keeps_its_access_list(wine):
    # Wine keeps an access list as the file's mode, of which only the bits for others carry over.
    write("a.tif", "old").chmod(0o600)
    assert wine("ingr", "convert", FIXTURES / "group4.cit", "a.tif", "--overwrite").stderr == ""
    assert gdal.open("a.tif").width == 45
    assert os.stat("a.tif").st_mode & 0o007 == 0


def test_two_discs_in_one_drive(forge, wine, environment, tmp_path):
    drive = environment["WINEPREFIX"] / "dosdevices/r:"
    sheets = [picture(24), picture(9)]
    for number, pixels in enumerate(sheets, 1):
        write(f"cd{number}/DRAW.001", forge.ingr(24, pixels))
        write(f"cd{number}/.windows-serial", f"{number:08x}")
        drive.symlink_to(tmp_path / f"cd{number}")
        # Wine looks at its drives only when it starts.
        for step in "wineserver -k", "wineserver -w", "wineserver -p", "wineboot":
            quietly(environment, *step.split())
        wine("ingr", "convert", "R:\\", "out", "--to", "tif")
        drive.unlink()
    assert same(gdal.read("out/DRAW.tif"), sheets[0])
    assert same(gdal.read("out/DRAW.001.tif"), sheets[1])


def test_ctrl_c_leaves_no_litter(prefix, forge, environment):
    write("a.cit", forge.header(24, 200000, 200000) + b"\xff" * 25000)
    os.mkdir("out")
    # A test that runs in the background has inherited deafness to the signal.
    command = "env", "--default-signal=INT", "wine", prefix / "bin/ingr.exe"
    with running(*command, "convert", "a.cit", "out/a.png", env=environment) as process:
        wait_until(lambda: any(part.stat().st_size for part in Path("out").iterdir()))
        # Wine makes this a Ctrl-C. One typed at a terminal arrives twice, which can deadlock Wine.
        process.send_signal(signal.SIGINT)
        process.wait(PATIENCE)
    wait_until(lambda: not listing("out"))


def test_the_plugin_in_a_gdal_built_by_msvc(prefix, corpus, forge, wine):
    (library,) = require(TOOLS / "windows-gdal").glob("*.libs/gdal*.dll")
    run(*GCC, "-municode", SOURCES / "gdal_host.c", "-o", "host.exe")
    write(NAME, forge.ingr(24, picture(24)))
    write("Plzeň/Žďár.wld", WORLD_FILE)
    rows = expectations(corpus)
    names = [f"/vsiingr/{on_z(path)}" for path in [*(corpus / row["file"] for row in rows), NAME]]
    host = ("host.exe", on_z(library))
    plugins = dict(GDAL_DRIVER_PATH=on_z(prefix / "gdalplugins"))
    printed = wine(*host, *names, "/vsiingr/{BILEVEL=GRAY}/" + NAME, **plugins).stdout.splitlines()
    for number, row in enumerate(rows):
        assert zlib.crc32(Path(f"{number}.raw").read_bytes()) == int(row["crc32_upright"], 16), row
    assert printed[-1] == f"150 x 100 at 1000 5000, {12288 + 256 * 256} bytes"
    assert Path(f"{len(rows) + 1}.raw").read_bytes() == (255 - 255 * picture(24)).tobytes()
    assert "not an Intergraph" in wine(*host, "/vsiingr/host.exe", status=1, **plugins).stderr


@pytest.fixture
def python(dist, wine):
    """Runs a Python for Windows that has the wheel, under a user's name with accents."""
    if not shutil.which("micromamba"):
        pytest.skip("there is no micromamba to fetch a Python for Windows")
    home = Path("Jiří")
    shutil.copytree(require(TOOLS / "windows-python"), home)
    (wheel,) = dist.glob("*win_amd64.whl")
    packages = home / "Lib/site-packages"
    foreign = "--platform", "win_amd64", "--no-deps", "--no-index", "--upgrade"
    run(sys.executable, "-m", "pip", "install", *foreign, "--target", packages, wheel)
    # Beside Python, as in a virtual environment.
    shutil.move(packages / "bin/ingr.exe", home)
    # Wine's C library lacks functions that numpy calls. Microsoft's comes with this Python.
    # Wine's WMI crashes when the module `platform` asks it, and Python can do without.
    overrides = "mscoree,mshtml,wbemprox=;ucrtbase=n,b"
    return functools.partial(wine, home / "python.exe", "-B", WINEDLLOVERRIDES=overrides)


def test_the_wheel(python):
    suite = "-m", "pytest", "-q", "-p", "no:cacheprovider", on_z(PROJECT / "tests/python/package")
    python(
        *suite,
        PYTHONPATH=on_z(require(TOOLS / "windows-gdal")),
        INGR_SHARED=on_z(SHARED),
        INGR_REQUIRE_ALL=os.getenv("INGR_REQUIRE_ALL", ""),
    )


def test_the_wheel_with_rasterio_and_spawned_workers(python, forge):
    write(NAME, forge.ingr(24, picture(24)))
    write("Plzeň/Žďár.wld", WORLD_FILE)
    script = f"""import multiprocessing, ingr, rasterio

def describe(path):
    with rasterio.open(path) as dataset:
        return int(dataset.read(1).sum()), int(dataset.bounds.top)

if __name__ == "__main__":
    ingr.register_gdal()
    print(*describe("/vsiingr/{NAME}"))
    with multiprocessing.Pool(1, initializer=ingr.register_gdal) as pool:
        print(*pool.apply(describe, ["/vsiingr/{NAME}"]))
"""
    printed = python(write("script.py", script)).stdout
    assert printed.splitlines() == [f"{picture(24).sum()} 5000"] * 2
