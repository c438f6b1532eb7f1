"""epsg_wkt.py GDAL_FOLDER | zstd -19 > src/convert/crs/epsg_wkt.zst

Lists EPSG's systems in GDAL's WKT 1, each after its code and a tab. A line that starts with "c" has
the code of a projection, and that of a system which uses it. The folder is from scripts/fetch-gdal.
"""

import ctypes as c
import sqlite3
import sys
from pathlib import Path

WKT1_GDAL = 4
SYSTEMS = """select cast(code as integer) as number from crs_view where auth_name = 'EPSG'
    and type in ('geographic 2D', 'projected') and number < 32767 order by number"""
# The last row of each counts: a system in use, and among those the oldest.
PROJECTIONS = """select cast(conversion_code as integer), cast(code as integer) as number
    from projected_crs where auth_name = 'EPSG' order by deprecated desc, number desc"""

folder = Path(sys.argv[1])
database_path = folder / "data/proj/proj.db"
database = sqlite3.connect(database_path)
proj = c.CDLL(str(next(folder.glob("lib/libproj*"))))
proj.proj_context_create.restype = c.c_void_p
proj.proj_create.restype = c.c_void_p
proj.proj_as_wkt.restype = c.c_char_p
context = c.c_void_p(proj.proj_context_create())
proj.proj_context_set_database_path(context, bytes(database_path), None, None)
proj.proj_log_level(context, 0)
one_line = (c.c_char_p * 2)(b"MULTILINE=NO", None)

(version,) = database.execute("select value from metadata where key = 'EPSG.VERSION'").fetchone()
print(f"# From the EPSG Geodetic Parameter Dataset {version} (IOGP), by scripts/epsg_wkt.py.")
listed = set()
for (code,) in database.execute(SYSTEMS):
    system = c.c_void_p(proj.proj_create(context, b"EPSG:%d" % code))
    if wkt := proj.proj_as_wkt(context, system, WKT1_GDAL, one_line):
        print(code, wkt.decode(), sep="\t")
        listed.add(code)
users = {own: user for own, user in database.execute(PROJECTIONS) if user in listed}
for projection, user in sorted(users.items()):
    print(f"c{projection}\t{user}")
