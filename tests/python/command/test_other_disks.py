"""File systems that the tests do not have, imitated as flock(2), link(2) and rename(2) tell."""

import fcntl
import os
import sys
from pathlib import Path

import pytest

import gdal
from support import BUILD, FIXTURES, INGR, PROJECT, listing, run, write

SHEET = FIXTURES / "group4.cit"
FORKING_WRITER = """
import os, sys, ctypes as c
ingr, file, image, writer = c.CDLL(sys.argv[1]), c.c_void_p(), c.c_void_p(), c.c_void_p()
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
    assert listing() == ["a.cit"] and Path("a.cit").read_bytes() == before
    on_disk(disk, *replace)
    assert Path("a.cit").read_bytes() != before


@pytest.mark.parametrize("disk", ["", "no-flags", "no-links", "no-flags no-links"])
def test_a_file_that_appears_at_the_last_moment_is_not_replaced(on_disk, disk):
    on_disk(disk, INGR, "convert", SHEET, "a.tif")
    assert listing() == ["a.tif"] and gdal.open("a.tif").width == 45
    # With neither, we hold the name before the other program can take it.
    wins = disk == "no-flags no-links"
    on_disk(f"{disk} raced", INGR, "convert", SHEET, "b.tif", status=0 if wins else 1)
    assert listing() == ["a.tif", "b.tif"] + ([] if wins else ["raced"])
    assert Path("b.tif").read_bytes() == (Path("a.tif").read_bytes() if wins else b"theirs")


def test_closing_a_forked_copy_of_a_writer_costs_the_parent_nothing(on_disk):
    on_disk("", sys.executable, "-c", FORKING_WRITER, BUILD / "lib/libingr.so", SHEET)
    assert listing() == ["a.cit"] and gdal.open("a.cit").width == 45
