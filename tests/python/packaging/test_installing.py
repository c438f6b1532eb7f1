"""The installed product, and separate projects that build on it."""

import os
import shutil
import sys
import tarfile
from pathlib import Path

import pytest

from support import BUILD, FIXTURES, PROJECT, listing, run, write

SHEET = FIXTURES / "group4.cit"
EXAMPLE = PROJECT / "examples-c/print_header.c"
# Kept between runs, and shared by the builds from source.
CARGO_TARGET = BUILD / "packaging-cargo"


@pytest.fixture(autouse=True)
def unoptimised(monkeypatch):
    """Optimising would take most of these tests' time. The module's fixtures come before this."""
    monkeypatch.setenv("CARGO_PROFILE_RELEASE_OPT_LEVEL", "0")


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    staged = tmp_path_factory.mktemp("staged") / "prefix"
    run("cmake", "--install", BUILD, "--prefix", staged)
    return staged.rename(staged.with_name("moved"))


@pytest.fixture(scope="module")
def packages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("packages")
    tested = (BUILD / "lib/libingr.so").read_bytes()
    run("cpack", "-B", folder, cwd=BUILD)
    assert (BUILD / "lib/libingr.so").read_bytes() == tested, "cpack has changed what others test"
    return folder


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree, committed to a repository of its own."""
    folder = tmp_path_factory.mktemp("git") / "ingr"
    shutil.copytree(
        PROJECT, folder, ignore=shutil.ignore_patterns(".git", "build", "build-*", "target", "dist")
    )
    git = "git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@localhost"
    for step in "init -b main", "add .", "commit --no-gpg-sign -m test":
        run(*git, *step.split())
    return folder


def check_runs(program, **options):
    assert "45 x 37" in run(program, SHEET, **options).stdout


def build_with_cmake(how_to_find, target, *options):
    write(
        "user/CMakeLists.txt",
        f"""cmake_minimum_required(VERSION 3.21)
        project(user C)
        {how_to_find}
        add_executable(user {EXAMPLE})
        target_link_libraries(user PRIVATE {target})""",
    )
    run("cmake", "-S", "user", "-B", "built", *options)
    run("cmake", "--build", "built")
    check_runs("built/user")


def test_the_tarball_has_what_is_installed(prefix, packages):
    with tarfile.open(next(packages.glob("*.tar.gz"))) as archive:
        names = sorted(entry.name.split("/", 1)[1] for entry in archive if not entry.isdir())
    assert names == listing(prefix)
    wanted = {"ingr", "ingr.h", "ingr.hpp", "libingr.a", "libingr.so.1", "ingr.pc", "gdal_INGR.so"}
    assert wanted < {Path(name).name for name in names}


def test_the_plugin_stands_alone(prefix):
    (plugin,) = prefix.rglob("gdal_INGR.so")
    assert run("nm", "-D", "--defined-only", "-j", plugin).stdout == "GDALRegister_INGR\n"
    assert "libingr" not in run("ldd", plugin).stdout


@pytest.mark.skipif(
    not os.getenv("INGR_TEST_SYSTEM_INSTALL"), reason="set INGR_TEST_SYSTEM_INSTALL, as root"
)
def test_with_the_deb_installed_gdal_needs_no_variable(packages):
    bare = dict(env={"PATH": "/usr/bin"})
    run("gdalinfo", SHEET, status=1, **bare)
    run("dpkg", "--install", next(packages.glob("*.deb")))
    try:
        assert "Driver: INGR" in run("gdalinfo", SHEET, **bare).stdout
        assert "ok" in run("ingr", "verify", SHEET, **bare).stdout
        run("cc", EXAMPLE, *run("pkg-config", "--cflags", "--libs", "ingr").stdout.split())
        check_runs("./a.out", **bare)
    finally:
        run("dpkg", "--purge", "ingr")


@pytest.mark.parametrize("static", [False, True])
def test_pkg_config(prefix, static):
    (description,) = prefix.rglob("ingr.pc")
    if static:
        query = ["--static"]
        linking = ["-static"]
        environment = {}
    else:
        query = []
        linking = []
        environment = {"LD_LIBRARY_PATH": description.parents[1]}
    flags = run("pkg-config", "--cflags", "--libs", *query, description).stdout
    run("cc", EXAMPLE, *linking, *flags.split())
    check_runs("./a.out", env=environment)


@pytest.mark.parametrize("target", ["ingr::ingr", "ingr::ingr_static"])
def test_find_package(prefix, target):
    build_with_cmake("find_package(ingr 1 REQUIRED)", target, f"-DCMAKE_PREFIX_PATH={prefix}")


def test_fetch_content(repository):
    fetch = f"""include(FetchContent)
        FetchContent_Declare(ingr GIT_REPOSITORY {repository.as_uri()} GIT_TAG main)
        FetchContent_MakeAvailable(ingr)"""
    build_with_cmake(fetch, "ingr::ingr_static", f"-DINGR_CARGO_TARGET_DIR={CARGO_TARGET}")


def test_without_gdal_the_rest_is_configured():
    result = run("cmake", "-S", PROJECT, "-B", "built", "-DCMAKE_DISABLE_FIND_PACKAGE_GDAL=ON")
    assert "building everything but the plugin" in result.stdout


def test_cargo_install(repository):
    source = "--git", repository.as_uri(), "ingr"
    run("cargo", "install", *source, "--locked", "--root", ".", "--target-dir", CARGO_TARGET)
    assert "ok" in run("bin/ingr", "verify", SHEET).stdout


def test_pip_install_from_git(repository):
    run(sys.executable, "-m", "venv", "--system-site-packages", "venv")
    environment = os.environ | {"CARGO_TARGET_DIR": CARGO_TARGET}
    run("venv/bin/pip", "install", "--no-index", f"git+{repository.as_uri()}", env=environment)
    script = f"import ingr; ingr.register_gdal(); print(ingr.open('{SHEET}').read().shape)"
    assert run("venv/bin/python", "-c", script).stdout == "(37, 45)\n"
    assert "ok" in run("venv/bin/ingr", "verify", SHEET).stdout


def test_cargo_package(repository):
    run("cargo", "package", "--locked", "--target-dir", CARGO_TARGET, cwd=repository)
    assert list(CARGO_TARGET.glob("package/ingr-*.crate"))
