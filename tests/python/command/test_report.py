"""The report is evidence, so it loses nothing."""

import csv
import io
import json
import os
import re
import shutil
from pathlib import Path

import pytest

from archiving import TREE, latest_rows, rows_of, sha256
from support import FIXTURES, INGR, WORLD_FILE, cut, ingr, picture, run, running, wait_until, write

FIRST_COLUMNS = (
    "source,output,status,error,warnings,geotransform,placed_by,source_sha256,output_sha256"
)
in_both_formats = pytest.mark.parametrize("report", ["r.csv", "r.json"])


@pytest.fixture(autouse=True)
def sheet(forge):
    def make(path, width=150):
        return write(path, forge.ingr(24, picture(24, width)))

    make("in/a.cit")
    make('in/é, "b";.cit', 90)
    write("in/a.wld", WORLD_FILE)
    return make


def proofs(report):
    rows = rows_of(report)
    return {(row["source_sha256"], row["output_sha256"]) for row in rows if row["output_sha256"]}


def test_the_columns():
    ingr(*TREE, "--check", "--epsg", 25832, "--report=r.json")
    ingr(*TREE, "--epsg", 25832, "--report=r.csv")
    assert Path("r.csv").read_text("utf-8-sig").startswith(FIRST_COLUMNS + ",")
    row = latest_rows("r.json")["in/a.cit"]
    assert list(row) == list(latest_rows("r.csv")["in/a.cit"])
    assert re.fullmatch(r"20\d\d-\d\d-\d\dT\d\d:\d\d:\d\dZ", row["time"])
    assert row["version"] == ingr("--version").stdout.strip()
    assert row["options"] == "--to tif --epsg=25832 --check"
    assert [row[name] for name in ("pages", "width", "height", "checked")] == [1, 150, 100, True]
    assert row["source_bytes"] == os.path.getsize("in/a.cit")
    assert latest_rows("r.csv")["in/a.cit"]["checked"] == "no"


@in_both_formats
def test_a_second_disc_and_another_format_add_rows(sheet, report):
    ingr(*TREE, "--check", "--report", report)
    first = proofs(report)
    ingr("convert", "in", "out", "--to=pdf", "--report", report)
    sheet("in/a.cit", 70)
    ingr(*TREE, "--report", report)
    assert first < proofs(report)
    assert len(proofs(report)) == 6
    count = len(rows_of(report))
    ingr(*TREE, "--report", report)
    assert len(rows_of(report)) == count
    untouched = [
        row for row in rows_of(report) if row["output"] and row["output"].endswith(";.tif")
    ]
    assert [row["checked"] for row in untouched] in (["yes"], [True])


@in_both_formats
def test_a_changed_checksum_is_news(report):
    ingr(*TREE, "--report", report)
    first = proofs(report)
    write("out/a.tif", Path("out/a.tif").read_bytes() + b"more")
    for _ in range(2):
        assert (
            "no longer has the checksum"
            in ingr(*TREE, "--strict", "--report", report, status=1).stderr
        )
        assert "CHANGED" in ingr("verify", "--report", report, status=1).stdout
    assert "no longer has the checksum" in ingr(*TREE, "--report", report).stderr
    assert first < proofs(report)


SPREADSHEETS = {
    "plain": dict(),
    "german": dict(delimiter=";", encoding="cp1252"),
    "unicode text": dict(delimiter="\t", encoding="utf-16"),
    "with a separator line": dict(delimiter=";", above="sep=;\r\n"),
    "with a title": dict(above="Register of 2026,,\r\n,,\r\n", encoding="utf-8-sig"),
    "old mac": dict(lineterminator="\r", encoding="mac-roman"),
    "quoted": dict(quoting=csv.QUOTE_ALL, lineterminator="\n"),
}


@pytest.mark.parametrize("kind", SPREADSHEETS)
def test_it_comes_back_from_a_spreadsheet(sheet, kind):
    ingr(*TREE, "--check", "--report=r.csv")
    rows = rows_of("r.csv")
    before = proofs("r.csv")
    dialect = dict(SPREADSHEETS[kind])
    encoding = dialect.pop("encoding", "utf-8")
    text = io.StringIO(dialect.pop("above", ""))
    text.seek(0, io.SEEK_END)
    writer = csv.DictWriter(text, ["Box", *reversed(rows[0])], **dialect)
    writer.writeheader()
    writer.writerows(row | {"Box": '17\n"top"'} for row in reversed(rows))
    write("r.csv", text.getvalue().encode(encoding))

    assert ingr("verify", "--report=r.csv").stdout == "2 ok, 0 changed, 0 missing\n"
    sheet("in/c.cit", 33)
    ingr(*TREE, "--report=r.csv")
    assert before < proofs("r.csv")
    assert len(proofs("r.csv")) == 3
    row = latest_rows("r.csv")["in/a.cit"]
    assert row["status"] == "already there"
    assert row["Box"] == '17\n"top"'
    assert row["checked"] == "yes"
    assert ("Register of 2026" in Path("r.csv").read_text()) == (kind == "with a title")


@in_both_formats
def test_a_row_that_is_not_understood_is_kept(report):
    ingr(*TREE, "--report", report)
    lines = Path(report).read_bytes().splitlines(keepends=True)
    write(report, b"".join([*lines[:2], b'"from the old register\n', *lines[2:]]))
    before = ingr("verify", "--report", report).stdout
    for _ in range(2):
        ingr(*TREE, "--report", report)
        assert sum("from the old register" in str(row) for row in rows_of(report)) == 1
    assert ingr("verify", "--report", report).stdout == before


def test_json_that_was_laid_out_anew():
    ingr(*TREE, "--report=r.json")
    before = proofs("r.json")
    write("r.json", json.dumps(rows_of("r.json"), indent=4, sort_keys=True).encode("utf-16"))
    ingr("convert", "in", "out", "--to=png", "--report=r.json")
    assert before < proofs("r.json")


@in_both_formats
def test_the_outputs_are_proved_when_the_originals_are_gone(sheet, report):
    sheet(os.fsdecode(b"in/\xe8\\\n.cit"), 40)
    ingr(*TREE, "--check", "--world-file", "--report", f"out/{report}")
    shutil.rmtree("in")
    os.mkdir("shelf")
    os.rename("out", "shelf/tiffs")
    prove = "verify", "--report", f"shelf/tiffs/{report}"
    assert ingr(*prove, "--manifest=shelf/SHA256SUMS").stdout == "4 ok, 0 changed, 0 missing\n"
    assert run("sha256sum", "-c", "SHA256SUMS", cwd="shelf", text=False).stdout.count(b": OK") == 4
    ingr(*prove, "--manifest", write("mine", "words"), status=1)
    assert Path("mine").read_text() == "words"

    write("shelf/tiffs/a.tfw", "1")
    os.remove("shelf/tiffs/a.tif")
    found = json.loads(ingr(*prove, "--json", status=1).stdout)
    faults = {Path(entry["path"]).name: entry["status"] for entry in found if not entry["ok"]}
    assert faults == {"a.tfw": "changed", "a.tif": "missing"}


def test_a_manifest_grows_with_the_archive_and_loses_no_line(sheet):
    prove = "verify", "--report=r.csv", "--manifest=SHA256SUMS"
    ingr(*TREE, "--report=r.csv")
    ingr(*prove)
    sheet("in/later.cit", 60)
    ingr(*TREE, "--report=r.csv")
    ingr(*prove)
    assert run("sha256sum", "-c", "SHA256SUMS").stdout.count(": OK") == 3

    listed = Path("SHA256SUMS").read_bytes()
    sheet("in/later.cit", 70)
    ingr(*TREE, "--report=r.csv")
    assert "delete it" in ingr(*prove, status=1).stderr
    assert Path("SHA256SUMS").read_bytes() == listed


def test_a_proof_says_what_it_does_not_cover():
    write("in/bad.cit", "")
    ingr(*TREE, "--report=r.csv", status=1)
    printed = ingr("verify", "--report=r.csv", "--strict", status=1).stderr
    assert "bad.cit" in printed
    assert "2 output(s) are not on record as checked" in printed


@pytest.mark.parametrize("version", ["1.1", "1.2"])
@pytest.mark.parametrize("report", ["report.csv", "report.json"])
def test_released_reports_stay_readable(version, report):
    shutil.rmtree("in")
    write("in/recorded.cit", (FIXTURES / "group4.cit").read_bytes())
    output = write("out/recorded.tif", (FIXTURES / version / "recorded.tif").read_bytes())
    write(report, (FIXTURES / version / report).read_bytes())
    assert ingr("verify", "--report", report).stdout == "1 ok, 0 changed, 0 missing\n"
    result = ingr(*TREE, "--check", "--strict", "--report", report)
    assert result.stdout.startswith("0 converted, 1 already there")
    assert ("lacks the application packets" in result.stderr) == (version == "1.1")
    ingr("verify", "--report", report, "--strict", status=int(version == "1.1"))
    (row,) = rows_of(report)
    assert row["status"] == "already there"
    assert row["output_sha256"] == sha256(output)


def test_excel_with_semicolons_takes_each_row_for_one_cell():
    os.rename('in/é, "b";.cit', "in/é.cit")
    ingr(*TREE, "--check", "--report=r.csv")
    before = proofs("r.csv")
    with open("r.csv", encoding="utf-8", newline="") as file:
        cells = list(csv.reader(file, delimiter=";"))
    with open("r.csv", "w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter=";").writerows(cells)
    assert ingr("verify", "--report=r.csv", "--strict").stdout == "2 ok, 0 changed, 0 missing\n"
    ingr(*TREE, "--report=r.csv")
    assert proofs("r.csv") == before


def test_sorting_changes_no_verdict(sheet):
    ingr(*TREE, "--check", "--report=r.csv")
    write("r.csv", re.sub(rb'"20\d\d-', b'"1999-', Path("r.csv").read_bytes()))
    sheet("in/a.cit", 70)
    ingr(*TREE, "--check", "--report=r.csv")
    header, *rows = Path("r.csv").read_bytes().splitlines(keepends=True)
    write("r.csv", b"".join([header, *reversed(rows)]))
    assert " 0 changed" in ingr("verify", "--report=r.csv").stdout
    ingr(*TREE, "--check", "--strict", "--report=r.csv")


def test_a_run_follows_a_report_that_is_saved_over_and_says_if_it_was_killed(sheet):
    data = Path("in/a.cit").read_bytes()
    for number in range(600):
        write(f"in/{number}.cit", data)
    command = INGR, *TREE, "--check", "--report=r.csv"
    with running(*command):
        wait_until(lambda: Path("out/10.tif").exists())
    assert "has not finished" in ingr("verify", "--report=r.csv", "--strict", status=1).stderr
    with running(*command) as process:
        wait_until(lambda: Path("out/20.tif").exists())
        shutil.copy("r.csv", "saved")
        os.replace("saved", "r.csv")
        assert process.wait() == 0
    assert ingr("verify", "--report=r.csv", "--strict").stdout.startswith("602 ok")


def test_a_failure_stands_until_that_sheet_is_converted(sheet):
    def convert(folder, status):
        ingr(
            "convert",
            ".",
            "../out",
            "--to=tif",
            "--check",
            "--report=../r.csv",
            cwd=folder,
            status=status,
        )

    write("cd1/a.cit", "")
    sheet("cd2/a.cit")
    convert("cd1", 1)
    convert("cd2", 0)
    assert "has failed" in ingr("verify", "--report=r.csv", "--strict", status=1).stderr
    sheet("cd1/a.cit", 60)
    ingr("convert", Path("cd1").absolute(), "out", "--to=tif", "--check", "--report=r.csv")
    ingr("verify", "--report=r.csv", "--strict")


def test_a_proof_repeats_the_warnings_on_record():
    cut("in/a.cit", 0.8)
    ingr(*TREE, "--check", "--salvage", "--report=r.json")
    assert "on record: in/a.cit" in ingr("verify", "--report=r.json", "--strict", status=1).stderr
