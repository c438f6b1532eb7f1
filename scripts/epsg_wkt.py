"""epsg_wkt.py GDAL_FOLDER | zstd -19 > src/convert/crs/epsg_wkt.zst

Lists EPSG's systems in GDAL's WKT 1, each after its code and a tab. A line that starts with "c" has
the code of a projection, and that of a system which uses it. The folder is from scripts/fetch-gdal.
"""

import ctypes as c
import sqlite3
import sys
from pathlib import Path

WKT1_GDAL = 4
LOG_NONE = 0
VERSION = "select value from metadata where key = 'EPSG.VERSION'"
SYSTEMS = """select cast(code as integer) as number from crs_view where auth_name = 'EPSG'
    and type in ('geographic 2D', 'projected') and number < 32767 order by number"""
# The last row of each counts: a system in use, and among those the oldest.
PROJECTIONS = """select cast(conversion_code as integer), cast(code as integer) as number
    from projected_crs where auth_name = 'EPSG' order by deprecated desc, number desc"""


class Proj:
    def __init__(self, library_path: Path, database_path: Path) -> None:
        self.lib = c.CDLL(str(library_path))
        self.lib.proj_context_create.restype = c.c_void_p
        self.lib.proj_create.restype = c.c_void_p
        self.lib.proj_as_wkt.restype = c.c_char_p
        self.context = c.c_void_p(self.lib.proj_context_create())
        self.lib.proj_context_set_database_path(self.context, bytes(database_path), None, None)
        self.lib.proj_log_level(self.context, LOG_NONE)

    def wkt(self, code: int) -> str | None:
        """None if WKT 1 cannot express that system."""
        system = c.c_void_p(self.lib.proj_create(self.context, b"EPSG:%d" % code))
        options = (c.c_char_p * 2)(b"MULTILINE=NO", None)
        wkt = self.lib.proj_as_wkt(self.context, system, WKT1_GDAL, options)
        return wkt.decode() if wkt else None


def main(folder: Path) -> None:
    database_path = folder / "data/proj/proj.db"
    database = sqlite3.connect(database_path)
    proj = Proj(next(folder.glob("lib/libproj*")), database_path)

    (version,) = database.execute(VERSION).fetchone()
    print(f"# From the EPSG Geodetic Parameter Dataset {version} (IOGP), by scripts/epsg_wkt.py.")
    listed = set()
    for (code,) in database.execute(SYSTEMS):
        wkt = proj.wkt(code)
        if wkt:
            print(code, wkt, sep="\t")
            listed.add(code)

    system_by_projection = {
        projection: system
        for projection, system in database.execute(PROJECTIONS)
        if system in listed
    }
    for projection, system in sorted(system_by_projection.items()):
        print(f"c{projection}\t{system}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
