"""Random histories of runs, edits and kills. Nothing is lost, and status 0 is a proof.

The model knows what each source shows, and asks libtiff, GDAL and PDFium what the outputs show.
"""

import csv
import os
import random
import re
import signal
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import gdal
from archiving import contents, drawn_by_pdfium, latest_rows, rows_of
from support import INGR, cut, run, write

NAMES = "a.cit", "a.cot", "sub/b.cit", "c.rgb"
CODES = {".cit": 24, ".cot": 2, ".rgb": 27}
WINDOW = 3, 2, 20, 10


@dataclass
class Sheet:
    shown: np.ndarray
    geotransform: tuple | None = None


def as_rgb(dataset):
    pixels = dataset.shown() if dataset.palette else dataset.read()
    return pixels if pixels.ndim == 3 else np.dstack([pixels] * 3)


class History:
    def __init__(self, forge, seed, killer):
        self.forge = forge
        self.killer = killer
        self.random = random.Random(seed)
        self.sheets = {}
        self.proofs = set()
        self.proven = 0
        for name in NAMES:
            self.write_source(name)

    def write_source(self, name):
        code = CODES[Path(name).suffix]
        height = self.random.randrange(16, 40)
        width = self.random.randrange(30, 60)
        shape = height, width, 3 if code == 27 else 1
        noise = np.random.default_rng(self.random.getrandbits(32))
        stored = noise.integers(0, 2 if code == 24 else 256, shape, "u1")
        write(f"in/{name}", self.forge.ingr(code, stored if code == 27 else stored[..., 0]))
        levels = 255 - 255 * stored if code == 24 else stored
        shown = np.broadcast_to(levels, (height, width, 3))
        geotransform = self.sheets[name].geotransform if name in self.sheets else None
        self.sheets[name] = Sheet(shown, geotransform)

    def change_source(self):
        self.write_source(self.random.choice(NAMES))

    def change_world_file(self):
        name = self.random.choice(NAMES)
        path = Path(f"in/{name}w")
        if path.exists():
            path.unlink()
            self.sheets[name].geotransform = None
        else:
            x = self.random.randrange(1000)
            write(path, f"2\n0\n0\n-2\n{x + 1}\n499\n")
            self.sheets[name].geotransform = x, 2, 0, 500, 0, -2

    def change_output(self):
        outputs = [
            path for path in sorted(Path("out").rglob("*.*")) if path.suffix in (".tif", ".pdf")
        ]
        outputs = [
            path for path in outputs if "ingr-replaced" not in path.parts and path.stat().st_size
        ]
        if not outputs:
            return
        path = self.random.choice(outputs)
        data = bytearray(path.read_bytes())
        match self.random.randrange(6):
            case 0:
                cut(path, self.random.random())
            case 1 | 2:
                position = self.random.randrange(len(data))
                data[position] ^= 1 << self.random.randrange(8)
                write(path, data)
            case 3:
                write(
                    f"{path}.aux.xml", f"<PAMDataset><!-- {self.random.random()} --></PAMDataset>"
                )
            case 4:
                write(path, self.random.choice(outputs).read_bytes())
            case 5:
                path.unlink()

    def put_failing_outputs_away(self):
        """As the message of a failed check advises."""
        printed = subprocess.run(
            [INGR, *self.command, "--dry-run"], capture_output=True, text=True
        ).stderr
        for name in re.findall(r"(\S+) fails the check", printed):
            os.rename(name, f"out/kept-{self.random.getrandbits(32)}")

    def save_report_from_a_spreadsheet(self):
        is_as_written = Path("r.csv").exists() and Path("r.csv").read_bytes()[:1] == b"\xef"
        if not is_as_written or Path("r.csv.ingr-spare").exists():
            return
        with open("r.csv", encoding="utf-8-sig", newline="") as file:
            rows = list(csv.reader(file))
        encoding = self.random.choice(["cp1252", "utf-16"])
        with open("r.csv", "w", encoding=encoding, newline="") as file:
            csv.writer(file, delimiter=self.random.choice(",;\t")).writerows(rows)

    def choose_options(self):
        self.to = self.random.choice(["tif", "tif", "pdf"])
        self.has_window = self.random.random() < 0.25
        self.command = ["convert", "in", "out", "--to", self.to, "--check"]
        if self.has_window:
            self.command.append("--window=" + ",".join(map(str, WINDOW)))
        self.command += self.random.choice(
            [[], [], ["--epsg=25832"], ["--strict"], ["--keep-times"]]
        )

    def convert(self):
        before = contents("out")
        is_killed = self.random.random() < 0.3
        environment = dict(LD_PRELOAD=self.killer, KILL_AT=str(self.random.randrange(1, 25)))
        command = [INGR, *self.command, "--report=r.csv"]
        result = subprocess.run(command, env=environment if is_killed else {}, capture_output=True)
        statuses = [0, 1]
        if is_killed:
            statuses.append(-signal.SIGKILL)
        assert result.returncode in statuses, result
        assert before <= contents("out")
        if result.returncode >= 0:
            proofs = {(row["source_sha256"], row["output_sha256"]) for row in rows_of("r.csv")}
            assert self.proofs <= proofs
            self.proofs = {(source, output) for source, output in proofs if output}
        if result.returncode == 0:
            self.look_at_outputs()

    def look_at_outputs(self):
        rows = latest_rows("r.csv")
        outputs = [rows[f"in/{name}"]["output"] for name in NAMES]
        pdfs = drawn_by_pdfium(5 * 300, *outputs) if self.to == "pdf" else None
        for index, (name, output) in enumerate(zip(NAMES, outputs, strict=True)):
            shown = self.sheets[name].shown
            geotransform = self.sheets[name].geotransform
            if self.has_window:
                x, y, width, height = WINDOW
                shown = shown[y : y + height, x : x + width]
                if geotransform:
                    geotransform = (geotransform[0] + 2 * x, 2, 0, geotransform[3] - 2 * y, 0, -2)
            if pdfs:
                (page,) = pdfs[index]
                assert np.array_equal(page[2::5, 2::5], shown), output
                continue
            with gdal.open(output) as dataset:
                assert np.array_equal(as_rgb(dataset), shown), output
                assert dataset.geotransform == geotransform, output
                assert ("25832" in dataset.crs()) == ("--epsg=25832" in self.command)
            run("tiff2rgba", "-c", "none", output, "seen.tif")
            assert np.array_equal(Image.open("seen.tif").convert("RGB"), shown), output
        self.proven += 1


@pytest.fixture(scope="module")
def killer(tmp_path_factory):
    library = tmp_path_factory.mktemp("killer") / "killing.so"
    source = Path(__file__).with_name("killing.c")
    run("cc", "-shared", "-fPIC", "-Wall", "-Wextra", "-Werror", source, "-o", library)
    return str(library)


@pytest.mark.parametrize("seed", range(int(os.getenv("INGR_HISTORIES", "8"))))
def test_a_history(forge, killer, seed):
    history = History(forge, seed, killer)
    history.choose_options()
    events = {
        history.convert: 8,
        history.choose_options: 3,
        history.change_source: 2,
        history.change_world_file: 1,
        history.change_output: 3,
        history.put_failing_outputs_away: 1,
        history.save_report_from_a_spreadsheet: 1,
    }
    for event in history.random.choices(list(events), list(events.values()), k=60):
        event()
    assert history.proven > 0
