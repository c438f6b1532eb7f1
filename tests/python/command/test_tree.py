import os
import pty
import subprocess
from pathlib import Path

import gdal
from support import FIXTURES, INGR, ingr, listing, picture, running, same, wait_until, write

SHEET = (FIXTURES / "group4.cit").read_bytes()
TREE = ("convert", "in", "out", "--to", "tif")


def test_a_tree_is_mirrored_and_bad_files_are_named():
    latin1 = os.fsdecode(b"\xe9.cit")
    for name in "a.cit", "a.rle", "x/y/B.CIT", "x/no extension", latin1:
        write(f"in/{name}", SHEET)
    write("in/bad/cut.cit", (FIXTURES / "runs.rle").read_bytes()[:3000])
    write("in/notes.txt", "not ours")
    gdal.save("in/set.a", picture(27), "SCMI")
    result = ingr(*TREE, status=1)
    assert result.stdout == "6 converted, 0 already there, 1 failed, 1 other files ignored\n"
    assert "in/bad/cut.cit: " in result.stderr
    made = ["a.cit.tif", "a.rle.tif", "set.tif", "x/no extension.tif", "x/y/B.tif"]
    assert listing("out") == [*made, latin1.replace("cit", "tif")]
    assert same(gdal.read("out/x/y/B.tif"), gdal.read("in/a.cit"))


def test_outputs_are_kept_unless_overwritten():
    write("in/a.cit", SHEET)
    write("out/a.tif", "precious")
    assert ingr(*TREE).stdout.startswith("1 converted, 0 already there")
    assert Path("out/a.tif").read_text() == "precious"
    assert listing("out") == ["a.cit.tif", "a.tif"]
    assert ingr(*TREE, "--overwrite").stdout.startswith("1 converted")


def test_a_killed_run_resumes():
    pixels = picture(2, 1200, 1200)
    data = Path(gdal.save("a.c29", pixels)).read_bytes()
    for number in range(20):
        write(f"in/{number}.c29", data)
    with running(INGR, *TREE):
        wait_until(lambda: list(Path("out").glob("*")))
    done = len(listing("out"))
    assert ingr(*TREE).stdout.startswith(f"{20 - done} converted, {done} already there")
    assert len(listing("out")) == 20
    assert all(same(gdal.read(f"out/{name}"), pixels) for name in listing("out"))


def test_parts_share_out_the_tree_whatever_is_added_between_them():
    for number in range(40):
        write(f"in/{number}.cit", SHEET)
    ingr(*TREE, "--part", "2/2")
    count = len(listing("out"))
    assert 10 < count < 30
    write("in/!first.cit", SHEET)
    assert " 0 already there" in ingr(*TREE, "--part", "1/2").stdout
    assert {f"{number}.tif" for number in range(40)} <= set(listing("out"))


def test_namesakes_in_a_list_find_their_outputs_in_any_order(forge):
    names = [f"disc{number}/a.cit" for number in range(30)]
    for number, name in enumerate(names):
        write(name, forge.ingr(24, picture(24, 20 + number, 9)))
    command = "convert", "out", "--to", "tif", "--files-from", "-"
    assert ingr(*command, input="\n".join(names[1:20])).stdout.startswith("19 converted")
    printed = ingr(*command, input="\n".join(reversed(names))).stdout
    assert printed.startswith("11 converted, 19 already there")
    assert ingr(*command, input="\n".join(names)).stdout.startswith("0 converted, 30 already")
    assert sorted(gdal.open(path).read().shape[1] for path in Path("out").iterdir()) == [
        *range(20, 50)
    ]


def test_progress_shows_only_on_a_terminal():
    write("in/a.cit", SHEET)
    assert ingr(*TREE).stderr == ""
    screen, terminal = pty.openpty()
    subprocess.run([INGR, *TREE], stderr=terminal, env={"TERM": "xterm"}, check=True)
    os.close(terminal)
    shown = os.read(screen, 4096)
    assert b"/1 files" in shown
    assert b" 0/1 files" in shown
