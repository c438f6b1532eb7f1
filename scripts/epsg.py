"""epsg.py PROJ.DB > src/tiff/epsg.txt: lists the codes that GeoTIFF can name, by kind."""

import itertools
import sqlite3
import sys
import textwrap

database = sqlite3.connect(sys.argv[1])
(version,) = database.execute("select value from metadata where key = 'EPSG.VERSION'").fetchone()
print(f"# From the EPSG Geodetic Parameter Dataset {version} (IOGP), by scripts/epsg.py.")
for kind in "geographic", "projected":
    query = "select code from crs_view where auth_name = 'EPSG' and type like ?"
    codes = sorted(int(code) for (code,) in database.execute(query, [f"{kind}%"]))
    numbered = enumerate(code for code in codes if code < 32767)
    runs = (
        [code for _, code in run] for _, run in itertools.groupby(numbered, lambda p: p[1] - p[0])
    )
    print(f"\n{textwrap.fill(' '.join(f'{run[0]}-{run[-1]}' for run in runs), 100)}")
