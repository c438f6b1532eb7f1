"""The checksums by which the library knows EPSG's systems, computed again from PROJ's WKT.

With INGR_WRITE_CHECKSUMS set, the test writes the table anew, as a newer PROJ makes necessary.
"""

import ctypes as c
import os
import re
import sqlite3
import struct
from typing import NamedTuple

from support import PROJECT, TOOLS, require

TABLE = PROJECT / "src/format/side/crs/epsg_checksums.bin"
RECORD = struct.Struct("<7H")
# PROJ's numbers for WKT 2 of 2019, GDAL's WKT 1 and ArcGIS's.
DIALECTS = 2, 4, 5
NOTES = "AUTHORITY ID USAGE SCOPE AREA BBOX REMARK MEMBER ENSEMBLEACCURACY ANCHOR ANCHOREPOCH"
NAMED = "DATUM ENSEMBLE PROJECTION METHOD PARAMETER EXTENSION"
UNITS = "UNIT LENGTHUNIT ANGLEUNIT"


class Node(NamedTuple):
    word: str
    items: list

    def is_any_of(self, keywords):
        return bool(self.items) and self.word in keywords.split()

    def child(self, keywords):
        return next((item for item in self.items if item.is_any_of(keywords)), None)

    def value(self):
        return float(self.items[1].word)

    def all_nodes(self):
        yield self
        for item in self.items:
            yield from item.all_nodes()


def parse(text):
    open_lists = [[]]
    for word in re.findall(r'(?:"[^"]*")+|[][]|[^][,\s]+', text):
        if word == "[":
            open_lists.append(open_lists[-1][-1].items)
        elif word == "]":
            open_lists.pop()
        else:
            open_lists[-1].append(Node(word, []))
    return open_lists[0][0]


def rounded(number, decimals):
    digits, exponent = f"{number + 0.0:.{decimals}e}".split("e")
    return f"{digits}e{int(exponent)}"


def main_numbers(system):
    parts = (n for n in system.all_nodes() if n.is_any_of("SPHEROID ELLIPSOID PARAMETER"))
    numbers = {rounded(part.value(), 4) for part in parts if part.value() not in (0, 1)}
    unit = system.child(UNITS) or system.child("AXIS").child(UNITS)
    return [*sorted(numbers), rounded(unit.value(), 5)]


def definition(node):
    if node.is_any_of(NOTES):
        return
    if node.is_any_of("AXIS") and [i.word.lower() for i in node.items[1:]] in (["east"], ["north"]):
        return
    is_number = node.word[0] in "-0123456789"
    yield (
        rounded(float(node.word), 9) if is_number else re.sub("[^A-Za-z0-9]", "", node.word).lower()
    )
    for item in node.items:
        if node.is_any_of(NAMED) or not item.word.startswith('"'):
            yield from definition(item)


def checksum(words):
    total = 0x811C9DC5
    for byte in " ".join(words).encode():
        total = (total ^ byte) * 0x01000193 & 0xFFFFFFFF
    return total >> 16 ^ total & 0xFFFF


def systems(folder, step):
    """Codes that GeoTIFF can name in full, each with its text in the dialects that have one."""
    proj = c.CDLL(next(folder.glob("lib/libproj*")))
    proj.proj_context_create.restype = proj.proj_create.restype = c.c_void_p
    proj.proj_as_wkt.restype = c.c_char_p
    context = c.c_void_p(proj.proj_context_create())
    database = folder / "data/proj/proj.db"
    assert proj.proj_context_set_database_path(context, bytes(database), None, None)
    proj.proj_log_level(context, 0)
    query = """select cast(code as integer) as number from crs_view where auth_name = 'EPSG'
        and type in ('geographic 2D', 'projected') and number < 32767 order by number"""
    codes = sqlite3.connect(f"file:{database}?mode=ro", uri=True).execute(query).fetchall()
    for (code,) in codes[::step]:
        system = c.c_void_p(proj.proj_create(context, f"EPSG:{code}".encode()))
        texts = (proj.proj_as_wkt(context, system, dialect, None) for dialect in DIALECTS)
        yield code, [text.decode() for text in texts if text]
        proj.proj_destroy(system)


def record(code, texts):
    words = [code]
    for place in range(len(DIALECTS)):
        system = parse(texts[place % len(texts)])
        words += [checksum(main_numbers(system)), checksum(definition(system))]
    return tuple(words)


def test_the_table_is_current():
    folder = require(TOOLS / "gdal-3.12")
    if os.getenv("INGR_WRITE_CHECKSUMS"):
        TABLE.write_bytes(b"".join(RECORD.pack(*record(*each)) for each in systems(folder, 1)))
    sample = [record(*each) for each in systems(folder, 20)]
    assert list(RECORD.iter_unpack(TABLE.read_bytes()))[::20] == sample
