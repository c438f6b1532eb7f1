"""--strict passes no tree that holds something which may be a sheet, or may georeference one."""

import os

import pytest
from PIL import Image

import gdal
from archiving import TREE, latest_rows, sha256
from forge_dgn import design, element, reference
from support import FIXTURES, WORLD_FILE, ingr, listing, picture, write

SHEET = (FIXTURES / "group4.cit").read_bytes()
FLIPPED = bytes([SHEET[0] ^ 0xFF]) + SHEET[1:]
ORIGIN = (995000, 4020000)
SIZE = (60000, 50000)

DOUBTS = {
    "DRAW.001": (FLIPPED, "failed"),
    "X.CIT;1": (FLIPPED, "failed"),
    "DRAW.002": (b"", "failed"),
    "DRAW.003": (b"\xf6" * 999, "failed"),
    "plan.old": (FLIPPED, "ignored"),
    "lost.ciw": (WORLD_FILE, "ignored"),
    "a.jgw": (WORLD_FILE, "ignored"),
    "lost.cit.aux.xml": ("<PAMDataset/>", "ignored"),
    "plan.dgn": (design(), "ignored"),
    "b.cal": (b"srcdocid: NONE".ljust(2048) + SHEET[2048:], "ignored"),
    "b.tif": ((FIXTURES / "1.1/recorded.tif").read_bytes(), "ignored"),
    "b.ecw": (bytes(range(256)), "ignored"),
}


@pytest.fixture
def sheet(forge):
    return lambda path: write(path, forge.ingr(24, picture(24), slo=2))


@pytest.mark.parametrize("name", DOUBTS)
def test_a_doubtful_file_fails_a_strict_run(sheet, name):
    content, status = DOUBTS[name]
    sheet("in/a.cit")
    write(f"in/{name}", content)
    assert name in ingr(*TREE, "--strict", "--report=r.json", status=1).stderr
    row = latest_rows("r.json")[f"in/{name}"]
    assert row["status"] == status
    assert row["source_sha256"] == sha256(f"in/{name}")
    assert row["error"] or row["warnings"]
    ingr(*TREE, "--strict", "--ignore", name.split(".")[-1].split(";")[0])


def test_harmless_files_and_used_side_files_pass(sheet):
    sheet("in/a.cit")
    write("in/a.wld", WORLD_FILE)
    write("in/READ.ME", "Scanned in 1994")
    write("in/Thumbs.db", bytes(range(256)))
    write("in/._a.cit", b"\0\x05\x16\x07" + bytes(99))
    for _ in range(2):
        printed = ingr(
            "convert", "in", "in", "--to=png", "--world-file", "--strict", "--report=in/r.csv"
        )
        assert printed.stderr == ""
    row = latest_rows("in/r.csv")["in/a.wld"]
    assert row["status"] == "side file"
    assert row["output"] == "in/a.png"
    assert "in/r.csv" not in latest_rows("in/r.csv")


def test_side_files_fall_to_the_part_of_their_sheet(sheet):
    for number in range(12):
        sheet(f"in/{number}.cit")
        write(f"in/{number}.WLD", WORLD_FILE)
    for part in "1/3", "2/3", "3/3":
        ingr(*TREE, "--strict", "--part", part, "--report=r.csv")
    statuses = sorted(row["status"] for row in latest_rows("r.csv").values())
    assert statuses == ["converted"] * 12 + ["side file"] * 12


@pytest.mark.parametrize("odd", [element(93, bytes(4)), reference("gone.cit", ORIGIN, SIZE)])
def test_a_design_files_own_warnings_count(sheet, odd):
    sheet("in/a.cit")
    command = *TREE, "--strict", "--design-file=in/plan.dgn", "--report=r.json"
    write("in/plan.dgn", design(reference("a.cit", ORIGIN, SIZE)))
    ingr(*command)
    write("in/plan.dgn", design(reference("a.cit", ORIGIN, SIZE), odd))
    ingr(*command, status=1)
    assert latest_rows("r.json")["in/plan.dgn"]["warnings"]


@pytest.mark.parametrize("where", ["plan.dgn", "in/plan.dgn"])
def test_a_reference_georeferences_only_the_sheet_in_its_folder(sheet, where):
    sheet("in/north/a.cit")
    sheet("in/south/a.cit")
    write(where, design(reference(r"D:\maps\north\a.cit", ORIGIN, SIZE)))
    printed = ingr(*TREE, "--design-file", where, status=1).stderr
    assert "south/a.cit: " in printed
    assert "no reference" in printed
    assert listing("out") == ["north/a.tif"]
    assert gdal.open("out/north/a.tif").geotransform[0] == 1000


def test_a_sheet_that_is_known_by_its_name_alone_is_a_warning(sheet):
    sheet("in/a.cit")
    write("plan.dgn", design(reference(r"D:\maps\a.cit", ORIGIN, SIZE)))
    assert "name alone" in ingr(*TREE, "--design-file=plan.dgn").stderr
    assert ingr(*TREE, "--design-file=plan.dgn", r"--logical-name=d:\maps=in").stderr == ""


def test_sheets_that_are_passed_over_on_the_way_back(sheet):
    sheet("in/a.cit")
    Image.fromarray(picture(2)).save("in/b.tif")
    printed = ingr("convert", "in", "out", "--from=tif", "--to=cot", "--strict", status=1).stderr
    assert "a.cit: passed over" in printed
    assert os.listdir("out") == ["b.cot"]
