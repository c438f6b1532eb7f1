"""epsg.py PROJ.DB > src/tiff/epsg.txt: lists the codes that GeoTIFF can name, by kind."""

import sqlite3
import sys
import textwrap

# In GeoTIFF, the codes from here on are not EPSG's.
USER_DEFINED = 32767
LINE_WIDTH = 100
VERSION = "select value from metadata where key = 'EPSG.VERSION'"
CODES = "select code from crs_view where auth_name = 'EPSG' and type like ?"


def consecutive_runs(codes: list[int]) -> list[list[int]]:
    runs: list[list[int]] = []
    for code in sorted(codes):
        if runs and code == runs[-1][-1] + 1:
            runs[-1].append(code)
        else:
            runs.append([code])
    return runs


def main(database_path: str) -> None:
    database = sqlite3.connect(database_path)
    (version,) = database.execute(VERSION).fetchone()
    print(f"# From the EPSG Geodetic Parameter Dataset {version} (IOGP), by scripts/epsg.py.")
    for kind in "geographic", "projected":
        codes = [int(code) for (code,) in database.execute(CODES, [f"{kind}%"])]
        runs = consecutive_runs([code for code in codes if code < USER_DEFINED])
        ranges = " ".join(f"{run[0]}-{run[-1]}" for run in runs)
        print()
        print(textwrap.fill(ranges, LINE_WIDTH))


if __name__ == "__main__":
    main(sys.argv[1])
