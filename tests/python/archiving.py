"""What the tests of a migration share."""

import csv
import hashlib
import json
from pathlib import Path

import numpy as np
from PIL import Image

from support import PROJECT, TOOLS, require, run

TREE = "convert", "in", "out", "--to", "tif"


def sha256(path):
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def contents(folder):
    """The checksums of all files under a folder that are not empty."""
    files = [path for path in Path(folder).rglob("*") if path.is_file()]
    return {sha256(path) for path in files if path.stat().st_size}


def set_aside(name):
    """The former outputs of this name that runs have moved out of the way."""
    return sorted(Path("out/ingr-replaced").glob(f"*/{name}"))


def rows_of(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        if str(path).endswith("json"):
            return json.load(file)
        return list(csv.DictReader(file))


def latest_rows(path):
    return {row["source"]: row for row in rows_of(path)}


def drawn_by_pdfium(dpi, *paths):
    """For each PDF, its pages in RGB."""
    run(require(TOOLS / "venv/bin/python"), PROJECT / "dev/tools/pdfium_pages.py", dpi, *paths)
    drawn = []
    for path in map(Path, paths):
        pages = sorted(path.parent.glob(f"{path.name}.*.ppm"))
        drawn.append([np.array(Image.open(page)) for page in pages])
        for page in pages:
            page.unlink()
    return drawn
