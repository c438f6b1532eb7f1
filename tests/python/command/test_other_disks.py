"""File systems that the tests do not have, imitated as flock(2), link(2) and rename(2) tell."""

import fcntl
import os
import struct
import sys
from pathlib import Path

import pytest

import gdal
from support import BUILD, FIXTURES, INGR, PROJECT, listing, need, run, write

SHEET = FIXTURES / "group4.cit"
FORKING_WRITER = """
import os, sys, ctypes as c
ingr = c.CDLL(sys.argv[1])
file = c.c_void_p()
image = c.c_void_p()
writer = c.c_void_p()
assert ingr.ingr_open(sys.argv[2].encode(), None, c.byref(file)) == 0
assert ingr.ingr_get_image(file, 0, c.byref(image)) == 0
assert ingr.ingr_writer_open(b"a.cit", None, c.byref(writer)) == 0
assert ingr.ingr_writer_copy_image(writer, image, None, None) == 0
if os.fork() == 0:
    ingr.ingr_writer_close(writer)
    os._exit(0)
os.wait()
assert ingr.ingr_writer_finish(writer) == 0
"""
WATCHED_WRITER = """
import glob, os, sys, ctypes as c
ingr = c.CDLL(sys.argv[1])
writer = c.c_void_p()
assert ingr.ingr_writer_open(b"a.cit", None, c.byref(writer)) == 0
(hidden,) = glob.glob(".ingr-*")
print(oct(os.stat(hidden).st_mode & 0o777))
"""
ACCESS_LIST = "system.posix_acl_access"


@pytest.fixture(scope="module")
def on_disk(tmp_path_factory):
    library = tmp_path_factory.mktemp("disks") / "other_disks.so"
    source = PROJECT / "tests/python/command/other_disks.c"
    run("cc", "-Wall", "-Werror", "-shared", "-fPIC", "-o", library, source, "-ldl")

    def on_disk(kind, *command, status=0):
        return run(*command, status=status, env=os.environ | dict(LD_PRELOAD=library, DISK=kind))

    return on_disk


@pytest.mark.parametrize("disk", ["nfs", "smb"])
def test_an_editors_lock_keeps_writers_and_editors_out(on_disk, disk):
    before = write("a.cit", SHEET.read_bytes()).read_bytes()
    replace = INGR, "convert", FIXTURES / "runs.rle", "a.cit", "--overwrite"
    with open("a.cit", "r+b") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        for command in replace, (INGR, "edit", "a.cit", "--set", "DESCRIPTION=new"):
            assert "another editor" in on_disk(disk, *command, status=1).stderr
    assert listing() == ["a.cit"]
    assert Path("a.cit").read_bytes() == before
    on_disk(disk, *replace)
    assert Path("a.cit").read_bytes() != before


@pytest.mark.parametrize("disk", ["", "no-flags", "no-links", "no-flags no-links"])
def test_a_file_that_appears_at_the_last_moment_is_not_replaced(on_disk, disk):
    on_disk(disk, INGR, "convert", SHEET, "a.tif")
    assert listing() == ["a.tif"]
    assert gdal.open("a.tif").width == 45
    # With neither, we hold the name before the other program can take it.
    wins = disk == "no-flags no-links"
    on_disk(f"{disk} raced", INGR, "convert", SHEET, "b.tif", status=0 if wins else 1)
    assert listing() == ["a.tif", "b.tif"] + ([] if wins else ["raced"])
    assert Path("b.tif").read_bytes() == (Path("a.tif").read_bytes() if wins else b"theirs")


def test_closing_a_forked_copy_of_a_writer_costs_the_parent_nothing(on_disk):
    on_disk("", sys.executable, "-c", FORKING_WRITER, BUILD / "lib/libingr.so", SHEET)
    assert listing() == ["a.cit"]
    assert gdal.open("a.cit").width == 45


def list_that_admits(user):
    """Linux's form of user::rw-, user:USER:r--, group::---, mask::r--, other::---."""
    entries = (1, 6, -1), (2, 4, user), (4, 0, -1), (16, 4, -1), (32, 0, -1)
    return struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)


def admit_to_new_files(user):
    try:
        os.setxattr(".", "system.posix_acl_default", list_that_admits(user))
    except OSError:
        need(False, "a file system with access lists")


@pytest.mark.parametrize("has_own_list", [False, True])
@pytest.mark.parametrize("has_nameless_files", [False, True])
def test_a_replaced_file_gains_no_readers_from_its_folder(
    on_disk, has_nameless_files, has_own_list
):
    def rights(name):
        return os.stat(name).st_mode, {key: os.getxattr(name, key) for key in os.listxattr(name)}

    write("a.cit", "old").chmod(0o640)
    admit_to_new_files(12345)
    if has_own_list:
        os.setxattr("a.cit", ACCESS_LIST, list_that_admits(777))
    before = rights("a.cit")
    for name in "a.cit", "new.cit":
        command = INGR, "convert", SHEET, name, "--overwrite", "--strict"
        if has_nameless_files:
            run(*command)
        else:
            on_disk("", *command)
    assert rights("a.cit") == before
    assert gdal.open("a.cit").width == 45
    assert os.getxattr("new.cit", ACCESS_LIST) == list_that_admits(12345)


def test_what_is_to_replace_a_file_is_private_meanwhile(on_disk):
    write("a.cit", "old").chmod(0o640)
    admit_to_new_files(12345)
    printed = on_disk("", sys.executable, "-c", WATCHED_WRITER, BUILD / "lib/libingr.so").stdout
    assert printed.strip() == "0o600"
