"""Every file that a run finds is accounted for: reports, checks, and strictness."""

import csv
import hashlib
import json
import os
import shutil
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pytest

import gdal
from support import (
    FIXTURES,
    GEOTRANSFORM,
    INGR,
    WORLD_FILE,
    ingr,
    listing,
    picture,
    run,
    running,
    wait_until,
    write,
)

NOBODY = 65534
SHEET = (FIXTURES / "group4.cit").read_bytes()
TREE = "convert", "in", "out", "--to", "tif"


def rows_of(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        rows = json.load(file) if path.endswith("json") else list(csv.DictReader(file))
    by_source = {row["source"]: row for row in rows}
    assert len(by_source) == len(rows)
    return by_source


def sha256(path):
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def short_sheet(forge):
    return forge.header(24, 150, 1000) + forge.group4(picture(24, 150, 64))


@pytest.mark.parametrize("report", ["r.csv", "r.json"])
def test_the_report_has_every_file(forge, report):
    write("in/a.cit", forge.ingr(24, picture(24)))
    write("in/a.wld", WORLD_FILE)
    write("in/short.cit", short_sheet(forge))
    for name in "b.rgb", "DRAW.001":
        write(f"in/{name}", bytes(512) + SHEET[512:])
    write("in/out/stray.cit", SHEET)
    write("elsewhere/c.cit", SHEET)
    os.symlink("../elsewhere", "in/link")
    with zipfile.ZipFile("in/old.zip", "w") as archive:
        archive.writestr("d.cit", SHEET)
    for done in "converted", "already there":
        result = ingr("convert", "in", "in/out", "--to", "tif", "--report", report, status=1)
        rows = rows_of(report)
        assert {name[3:]: row["status"] for name, row in rows.items()} == {
            "a.cit": done, "short.cit": done, "b.rgb": "failed", "DRAW.001": "failed",
            "a.wld": "side file", **dict.fromkeys(["link", "old.zip", "out/stray.cit"], "ignored"),
        }  # fmt: skip
        assert all(name in result.stderr for name in ("link", "old.zip", "stray.cit", "DRAW.001"))
        assert result.stdout.endswith("4 with warnings\n")
        first = rows["in/a.cit"]
        assert first["source_sha256"] == sha256("in/a.cit")
        assert first["output_sha256"] == sha256(first["output"])
        assert first["placed_by"] == "in/a.wld"
        assert json.loads(str(first["geotransform"])) == list(GEOTRANSFORM)
        assert "ends here" in str(rows["in/short.cit"]["warnings"])


@pytest.mark.parametrize("report", ["r.csv", "r.json"])
def test_parts_share_a_report_that_survives_a_kill(report):
    for number in range(300):
        write(f"in/{number}.cit", SHEET)
    with running(INGR, *TREE, "--report", report):
        wait_until(lambda: len(list(Path("out").glob("*"))) >= 10)
    assert len(listing("out")) - 2 <= len(rows_of(report)) <= len(listing("out"))
    parts = [
        subprocess.Popen([INGR, *TREE, "--report", report, f"--part={number}/3"])
        for number in (1, 2, 3)
    ]
    assert [part.wait() for part in parts] == [0] * 3
    assert len(rows_of(report)) == 300


def test_text_stays_text_and_other_files_stay():
    names = ["=1+1.cit", '@a",b\n.cit', "0012"]
    for name in names:
        write(name, SHEET)
    ingr("convert", *names, "out", "--to", "tif", "--report", "r.csv")
    assert set(rows_of("r.csv")) == {"'=1+1.cit", "'@a\",b\\n.cit", "'0012"}
    ingr("convert", "0012", "a.tif", "--report", write("mine.csv", "a,b"), status=1)
    assert Path("mine.csv").read_text() == "a,b"


def test_strict_fails_on_warnings(forge):
    write("in/a.cit", short_sheet(forge))
    assert ingr("verify", "in").stdout.endswith("1 ok, 0 damaged, 1 with warnings\n")
    ingr("verify", "in", "--strict", status=1)
    assert "1 failed" in ingr(*TREE, "--strict", status=1).stdout
    assert listing("out") == []
    ingr(*TREE)
    ingr(*TREE, "--strict", status=1)


def test_finding_nothing_is_a_warning():
    write("in/notes.txt", "words")
    for command in TREE, ("verify", "in"), ("info", "in"):
        assert "no raster was found" in ingr(*command).stderr
    ingr(*TREE, "--strict", status=1)


def test_a_file_that_may_not_be_read_is_not_damaged():
    write("a.cit", SHEET).chmod(0)
    os.chmod(".", 0o755)
    shutil.copy(INGR, "ingr")
    user = dict(user=NOBODY) if os.geteuid() == 0 else {}
    result = subprocess.run(["./ingr", "verify", "a.cit"], capture_output=True, text=True, **user)
    assert result.returncode == 1
    assert "a.cit: UNREADABLE" in result.stdout


@pytest.mark.parametrize("to", ["tif", "png", "pdf", "rla", "x --type 28", "cmp", "tif --cog"])
def test_check_finds_a_changed_output(forge, to):
    write("in/a.rgb", forge.ingr(27, picture(31, 600, 300), slo=2))
    command = "convert", "in", "out", "--check", "--to", *to.split()
    ingr(*command)
    (output,) = Path("out").iterdir()
    data = bytearray(output.read_bytes())
    start = len(data) * 3 // 4
    data[start : start + 40] = range(1, 41)
    write(output, data)
    result = subprocess.run([INGR, *command], capture_output=True, text=True)
    # Where the damage shows without the source, the output is simply made again.
    assert "fails the check" in result.stderr or result.stdout.startswith("1 converted")


def test_every_fixture_passes_the_check():
    for to in "tif", "png", "pdf":
        assert " 0 failed" in ingr("convert", FIXTURES, to, "--to", to, "--check").stdout


def test_dry_run_and_times():
    os.utime(write("in/a.cit", SHEET), (1e9, 1e9))
    printed = ingr(*TREE, "--dry-run").stdout
    assert printed.startswith("in/a.cit -> out/a.tif\n1 to convert")
    assert os.listdir() == ["in"]
    ingr(*TREE, "--keep-times")
    assert os.path.getmtime("out/a.tif") == 1e9


def test_a_full_disk_stops_the_run():
    for number in range(40):
        write(f"in/{number}.cit", SHEET)
    # A library in front of the C library makes every positional write fail so.
    write("full.c", "#include <errno.h>\nlong pwrite64() { errno = ENOSPC; return -1; }")
    subprocess.run("cc -shared -fPIC full.c -o full.so".split(), check=True)
    result = ingr(*TREE, "-j1", status=1, env={"LD_PRELOAD": "./full.so"})
    assert "1 failed" in result.stdout
    assert "39 not tried" in result.stdout
    assert "the disk is full" in result.stderr
    assert listing("out") == []


def test_jpeg_passes_the_check_however_busy_and_another_picture_does_not(forge):
    noise = np.random.default_rng(1).integers(0, 256, (100, 150, 3), "u1")
    write("in/a.rgb", forge.ingr(28, noise))
    # Two sheets that are alike but for one short line.
    plan = np.full((100, 150), 255, "u1")
    write("out/b.cmp", forge.ingr(30, plan, 128))
    plan[40:43, 20:60] = 0
    write("in/b.rgb", forge.ingr(2, plan))
    ingr("convert", "in", "out", "--to", "cmp", "--check")
    assert listing("out") == ["a.cmp", "b.cmp", "b.rgb.cmp"]


def test_a_failing_drive_is_no_damage(forge):
    write("a.cit", forge.ingr(2, picture(2, 3000, 100)))
    write(
        "failing.c",
        """#include <errno.h>
        long syscall(long, ...);
        long pread64(int file, void *to, long count, long offset) {
            if (offset > 100000) {
                errno = EIO;
                return -1;
            }
            return syscall(SYS_pread64, file, to, count, offset);
        }""",
    )
    run("cc", "-shared", "-fPIC", "-include", "sys/syscall.h", "failing.c", "-o", "failing.so")
    printed = ingr("verify", "a.cit", status=1, env={"LD_PRELOAD": "./failing.so"}).stdout
    assert printed.startswith("a.cit: UNREADABLE")
    assert "Input/output error" in printed


@pytest.mark.parametrize("report", ["r.csv", "r.json"])
def test_the_next_run_clears_a_report_of_half_a_row(report):
    for name in "abc":
        write(f"in/{name}.cit", SHEET)
    ingr(*TREE, "--report", report)
    lines = Path(report).read_bytes().splitlines(keepends=True)
    # What a kill leaves while older rows are being dropped.
    write(report, b"".join([*lines[:2], lines[2][40:], *lines[2:]]))
    ingr(*TREE, "--report", report)
    assert sorted(rows_of(report)) == ["in/a.cit", "in/b.cit", "in/c.cit"]


def test_several_inputs_and_a_list():
    for name in "cd1/a.cit", "cd2/a.cit", "b.cit", "c c.cit":
        write(name, SHEET)
    write("list.txt", "\ufeffc c.cit\r\n".encode("utf-16-le"))
    ingr("convert", "cd1", "cd2", "b.cit", "out", "--files-from", "list.txt", "--to", "tif")
    assert listing("out") == ["b.tif", "c c.tif", "cd1/a.tif", "cd2/a.tif"]
    assert [file["path"] for file in json.loads(ingr("info", "cd2", "--json").stdout)] == [
        "cd2/a.cit"
    ]
    assert ingr("verify", "--files-from", "-", input="b.cit\n").stdout == "b.cit: ok\n"
    assert gdal.open("out/cd1/a.tif").metadata()["CONVERTED_FROM_SHA256"] == sha256("b.cit")
