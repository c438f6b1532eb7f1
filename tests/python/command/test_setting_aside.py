"""Without --overwrite no byte is destroyed."""

import os
import subprocess
from pathlib import Path

import pytest

import gdal
from archiving import TREE, contents, latest_rows, set_aside, sha256
from file_fields import Offset
from support import GEOTRANSFORM, INGR, WORLD_FILE, cut, ingr, listing, picture, run, same, write

AUX_XML = "<PAMDataset><GeoTransform>7,1,0,8,0,-1</GeoTransform></PAMDataset>"


@pytest.fixture(autouse=True)
def sheet(forge):
    write("in/a.wld", WORLD_FILE)
    return write("in/a.cit", forge.ingr(24, picture(24)))


def decay_source():
    data = bytearray(Path("in/a.cit").read_bytes())
    data[Offset.DESCRIPTION] = ord("x")
    write("in/a.cit", data)


CHANGES = {
    "thumbnails": (["--epsg=25832", "--max-size=20"], None, "--max-size=20"),
    "no system": ([], None, "coordinate system"),
    "one image": (["--epsg=25832", "--image=0"], None, "--image=0"),
    "decay": (["--epsg=25832"], decay_source, "other content"),
    "lost world file": (["--epsg=25832"], lambda: os.remove("in/a.wld"), "georeferencing"),
    "cut short": (["--epsg=25832"], lambda: cut("out/a.tif", 0.9), "cut short"),
}


@pytest.mark.parametrize("change", CHANGES)
def test_an_outdated_output_goes_aside_with_its_side_files(change):
    options, act, words = CHANGES[change]
    ingr(*TREE, "--epsg=25832")
    write("out/a.tif.aux.xml", AUX_XML)
    if act:
        act()
    old = sha256("out/a.tif")

    assert words in ingr(*TREE, *options, "--strict", status=1).stderr
    assert words in ingr(*TREE, *options, "--dry-run").stderr
    assert listing("out") == ["a.tif", "a.tif.aux.xml"]
    assert sha256("out/a.tif") == old

    result = ingr(*TREE, *options, "--report", "r.csv")
    assert words in result.stderr
    assert result.stdout.startswith("1 converted")
    (moved,) = set_aside("a.tif")
    assert sha256(moved) == old
    assert Path(f"{moved}.aux.xml").read_text() == AUX_XML
    assert not Path("out/a.tif.aux.xml").exists()
    row = latest_rows("r.csv")["out/a.tif"]
    assert row["status"] == "replaced"
    assert row["output"] == str(moved)
    assert row["output_sha256"] == old


def test_a_world_file_goes_with_its_output():
    command = "convert", "in", "out", "--to", "png", "--world-file"
    ingr(*command)
    old = Path("out/a.pgw").read_text()
    ingr(*command, "--max-size=75")
    assert gdal.open("out/a.png").geotransform == (1000, 4, 0, 5000, 0, -4)
    assert [path.read_text() for path in set_aside("a.pgw")] == [old]
    ingr(*command[:-1], "--overwrite")
    assert gdal.open("out/a.png").geotransform is None
    assert len(set_aside("a.pgw")) == 2


def test_the_users_own_georeferencing_stays():
    ingr(*TREE)
    with gdal.open("out/a.tif", update=True) as output:
        output.geotransform = (7, 1, 0, 8, 0, -1)
    before = contents("out")
    result = ingr(*TREE)
    assert "1 already there" in result.stdout
    assert "its georeferencing" in result.stderr
    assert "fails the check" in ingr(*TREE, "--check", status=1).stderr
    assert contents("out") == before
    assert listing("out") == ["a.tif"]


@pytest.mark.parametrize("saved", ["in an update", "--linearize", "--object-streams=generate"])
def test_an_annotated_pdf_stays_done(saved):
    command = "convert", "in", "out", "--to", "pdf", "--check", "--strict"
    ingr(*command)
    data = Path("out/a.pdf").read_bytes()
    if saved.startswith("--"):
        run("qpdf", saved, write("a.pdf", data), "out/a.pdf")
    else:
        trailer = data[data.rindex(b"trailer") :]
        entries = trailer[: trailer.index(b">>")] + b" /Prev %d >>" % int(trailer.split()[-2])
        note = (
            b"90 0 obj << /Type /Annot /Subtype /Text /Rect [0 0 9 9] /Contents (Seen) >> endobj\n"
        )
        table = b"xref\n90 1\n%010d 00000 n \n" % len(data)
        end = b"\nstartxref\n%d\n%%%%EOF\r\n" % (len(data) + len(note))
        write("out/a.pdf", data + note + table + entries + end)
    assert "1 already there" in ingr(*command).stdout
    assert listing("out") == ["a.pdf"]


def test_a_failed_overwrite_leaves_the_side_files():
    ingr(*TREE)
    write("out/a.tif.aux.xml", AUX_XML)
    before = contents("out")
    write("refusing.c", "#include <errno.h>\nint linkat() { errno = EIO; return -1; }")
    run("cc", "-shared", "-fPIC", "refusing.c", "-o", "refusing.so")
    for options in ["--overwrite"], ["--max-size=20"]:
        ingr(*TREE, *options, status=1, env={"LD_PRELOAD": "./refusing.so"})
        assert listing("out") == ["a.tif", "a.tif.aux.xml"]
        assert contents("out") == before
    ingr(*TREE, "--overwrite")
    assert listing("out") == ["a.tif"]
    assert gdal.open("out/a.tif").geotransform == GEOTRANSFORM


def test_an_output_that_fails_its_check_never_has_the_name():
    ingr(*TREE)
    before = contents("out")
    write(
        "garbling.c",
        """long syscall(long, ...);
        long pwrite64(int file, char *from, long count, long offset) {
            if (count > 1000) from[count - 500] ^= 16;
            return syscall(SYS_pwrite64, file, from, count, offset);
        }""",
    )
    run("cc", "-shared", "-fPIC", "-include", "sys/syscall.h", "garbling.c", "-o", "garbling.so")
    printed = ingr(*TREE, "--overwrite", "--check", status=1, env={"LD_PRELOAD": "./garbling.so"})
    assert "fails the check" in printed.stderr
    assert contents("out") == before


def test_what_was_set_aside_is_no_input():
    command = "convert", "in", "in/out", "--to", "tg4"
    ingr(*command)
    ingr(*command, "--max-size=20")
    assert ingr(*command, "--max-size=20", "--strict").stdout.startswith("0 converted, 1 already")


def test_two_runs_at_once_fail_nothing(sheet):
    os.remove("in/a.wld")
    for number in range(200):
        write(f"in/{number}.cit", sheet.read_bytes())
    for options in [], ["--dpi=200"]:
        command = [INGR, *TREE, "--report=r.csv", *options]
        runs = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        assert [process.wait() for process in runs] == [0, 0]
        assert len(list(Path("out").glob("*.tif"))) == 201
    assert ingr("verify", "--report=r.csv").stdout.endswith("0 changed, 0 missing\n")
    assert all(same(gdal.read(path), picture(24)) for path in Path("out").glob("1*.tif"))


def test_a_wildcard_gets_no_advice_that_destroys(sheet):
    for name in "b.cit", "c.cit":
        write(name, sheet.read_bytes())
    for words in [sheet, "b.cit"], [sheet, "b.cit", "--to=tif"], [sheet, "b.cit", "c.cit"]:
        printed = ingr("convert", *words, status=1).stderr
        assert "add a folder" in printed
        assert "--overwrite" not in printed


def test_overwrite_spares_the_output_of_a_copy_with_other_side_files(sheet):
    write("other/a.cit", sheet.read_bytes())
    ingr(*TREE)
    ingr("convert", "other", "out", "--to=tif", "--overwrite")
    assert gdal.open("out/a.tif").geotransform == GEOTRANSFORM
    assert listing("out") == ["a.cit.tif", "a.tif"]
