"""The checksums by which the library knows EPSG's systems, computed again from PROJ's WKT.

With INGR_WRITE_CHECKSUMS set, the test writes the tables anew, as a newer PROJ makes necessary.
"""

import ctypes as c
import math
import os
import re
import sqlite3
import struct
from typing import NamedTuple

from support import PROJECT, TOOLS, require

TABLE = PROJECT / "src/format/side/crs/epsg_checksums.bin"
RECORD = struct.Struct("<9Hh")
NAMES = TABLE.with_name("epsg_names.bin")
NAME_RECORD = struct.Struct("<IH")
# Since version 10, EPSG has moved systems to these datums from others, which older files name.
FORMER_DATUMS = {1193: 6140, 1305: 6258, 1329: 6686, 1391: 6258, 1407: 6258, 1421: 6747}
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
    parts = (node for node in system.all_nodes() if node.is_any_of("SPHEROID ELLIPSOID PARAMETER"))
    numbers = {rounded(part.value(), 4) for part in parts if part.value() not in (0, 1)}
    unit = system.child(UNITS) or system.child("AXIS").child(UNITS)
    return [*sorted(numbers), rounded(unit.value(), 5)]


def plain(word):
    return re.sub("[^A-Za-z0-9]", "", word).lower()


def definition(node):
    if node.is_any_of(NOTES):
        return
    if node.is_any_of("AXIS") and [item.word.lower() for item in node.items[1:]] in (
        ["east"],
        ["north"],
    ):
        return
    is_number = node.word[0] in "-0123456789"
    yield rounded(float(node.word), 9) if is_number else plain(node.word)
    for item in node.items:
        if node.is_any_of(NAMED) or not item.word.startswith('"'):
            yield from definition(item)


def long_checksum(words):
    """FNV-1a of 32 bits."""
    total = 0x811C9DC5
    for byte in " ".join(words).encode():
        total = (total ^ byte) * 0x01000193 & 0xFFFFFFFF
    return total


def checksum(words):
    total = long_checksum(words)
    return total >> 16 ^ total & 0xFFFF


class System(NamedTuple):
    code: int
    datum: int
    method: int
    # In the dialects that have a text for it.
    trees: list


def query_of(folder, text):
    return sqlite3.connect(f"file:{folder}/data/proj/proj.db?mode=ro", uri=True).execute(text)


def stand_ins(folder):
    """Pairs of datums, of which the first may go by the names of the second."""
    # Esri has one name for a datum on any prime meridian, and for an ensemble and its members.
    query = """select own.code, twin.code from geodetic_datum own join geodetic_datum twin
            on own.name like twin.name || ' (%)' and twin.auth_name = 'EPSG'
            where own.auth_name = 'EPSG' and own.prime_meridian_code != 8901
        union select member_code, ensemble_code from geodetic_datum_ensemble_member"""
    return [
        *FORMER_DATUMS.items(),
        *((int(first), int(second)) for first, second in query_of(folder, query)),
    ]


def systems(folder, step):
    """Those that GeoTIFF can name in full."""
    proj = c.CDLL(next(folder.glob("lib/libproj*")))
    proj.proj_context_create.restype = proj.proj_create.restype = c.c_void_p
    proj.proj_as_wkt.restype = c.c_char_p
    context = c.c_void_p(proj.proj_context_create())
    database = folder / "data/proj/proj.db"
    assert proj.proj_context_set_database_path(context, bytes(database), None, None)
    proj.proj_log_level(context, 0)
    query = """select cast(code as integer) as number, datum_code, 0 from geodetic_crs
            where auth_name = 'EPSG' and type = 'geographic 2D' and number < 32767
        union select cast(p.code as integer) as number, g.datum_code, m.method_code
            from projected_crs p
            join geodetic_crs g on g.auth_name = 'EPSG' and g.code = p.geodetic_crs_code
            join conversion m on m.auth_name = 'EPSG' and m.code = p.conversion_code
            where p.auth_name = 'EPSG' and number < 32767
        order by number"""
    for code, datum, method in query_of(folder, query).fetchall()[::step]:
        system = c.c_void_p(proj.proj_create(context, f"EPSG:{code}".encode()))
        texts = (proj.proj_as_wkt(context, system, dialect, None) for dialect in DIALECTS)
        yield System(
            code, int(datum), int(method), [parse(text.decode()) for text in texts if text]
        )
        proj.proj_destroy(system)


def record(system):
    words = [system.code]
    for index in range(len(DIALECTS)):
        tree = system.trees[index % len(system.trees)]
        words += [checksum(main_numbers(tree)), checksum(definition(tree))]
    (meridian,) = (node for node in system.trees[0].all_nodes() if node.is_any_of("PRIMEM"))
    degrees = math.degrees(meridian.value() * meridian.child(UNITS).value())
    return (*words, system.datum, system.method, round(100 * degrees))


def name_records(system, pairs):
    datums = [system.datum, *(stand_in for stand_in, other in pairs if other == system.datum)]
    for node in (node for tree in system.trees for node in tree.all_nodes()):
        if node.is_any_of("DATUM ENSEMBLE"):
            for datum in datums:
                yield long_checksum(["datum", plain(node.items[0].word)]), datum
        if node.is_any_of("PROJECTION METHOD"):
            yield long_checksum(["method", plain(node.items[0].word)]), system.method


def names_of(chosen, folder):
    pairs = stand_ins(folder)
    return {name for system in chosen for name in name_records(system, pairs)}


def test_the_tables_are_current():
    folder = require(TOOLS / "gdal-3.12")
    if os.getenv("INGR_WRITE_CHECKSUMS"):
        every = list(systems(folder, 1))
        TABLE.write_bytes(b"".join(RECORD.pack(*record(system)) for system in every))
        names = sorted(names_of(every, folder))
        NAMES.write_bytes(b"".join(NAME_RECORD.pack(*name) for name in names))
    sample = list(systems(folder, 20))
    assert list(RECORD.iter_unpack(TABLE.read_bytes()))[::20] == list(map(record, sample))
    assert names_of(sample, folder) <= set(NAME_RECORD.iter_unpack(NAMES.read_bytes()))
