import json
import os
from pathlib import Path

import numpy as np
import pytest

import gdal
from forge_dgn import design, element, reference
from support import ingr, map_point, picture, run, upright, write

# In master units this covers x from 1000 to 1060, and y from 4000 to 4050.
ORIGIN = (995000, 4020000)
SIZE = (60000, 50000)


def info(*options, **more):
    return json.loads(ingr("info", "--json", *options, **more).stdout)[0]


def middle_endian(four_bytes):
    return int.from_bytes(four_bytes[2:] + four_bytes[:2], "little", signed=True)


def test_every_field():
    deleted = bytearray(reference("gone.cit", ORIGIN, SIZE))
    deleted[1] |= 0x80
    write(
        "plan.dgn", design(element(3, bytes(16)), deleted, reference("a.cit", ORIGIN, SIZE, 70001))
    )
    found = info("plan.dgn")
    assert found["units"] == dict(
        master="m", sub="cm", subs_per_master=100, uors_per_sub=10, global_origin=[-5000, 20000, 0]
    )
    colors = dict(foreground=[10, 20, 30], background=[250, 240, 230], are_indices=False)
    colors |= dict(foreground_is_transparent=False, background_is_transparent=True)
    assert found["warnings"] == []
    assert found["references"] == [
        dict(
            file_specification="a.cit",
            found=None,
            raster_id=7,
            image_number=70001,
            origin=[*ORIGIN, 0],
            width=60000,
            height=50000,
            logical_name="base",
            description="Sheet 14",
            flags=3,
            colors=colors,
            is_clipped=False,
        )
        | {"class": "bi-level"}
    ]
    assert "NOT FOUND" in ingr("info", "plan.dgn").stdout


@pytest.mark.parametrize("orientation", range(8))
def test_the_first_pixel_is_at_the_lower_left_and_lines_run_upwards(forge, orientation):
    stored = np.zeros((30, 50), "u1")
    stored[3, 7] = 1
    write("SHEET.CIT", forge.ingr(24, stored, slo=orientation))
    write("plan.dgn", design(reference("/usr2/raster/sheet.cit", ORIGIN, SIZE)))
    assert ingr("convert", "SHEET.CIT", "a.tif", "--design-file", "plan.dgn").stderr == ""
    ((row, column),) = np.argwhere(upright(stored, orientation)) + 0.5
    centre = map_point(gdal.open("a.tif").geotransform, column, row)
    assert centre == pytest.approx((1000 + 3.5 * 2, 4000 + 7.5))


@pytest.mark.parametrize("dimensions", ["2d", "3d"])
def test_container_and_units_agree_with_gdals_driver(forge, dimensions):
    write("p.json", '{"type": "LineString", "coordinates": [[1000.5, 4000.25], [1200, 4100]]}')
    units = (
        "SUB_UNITS_PER_MASTER_UNIT=100",
        "UOR_PER_SUB_UNIT=40",
        "ORIGIN=-700,300,0",
        "MASTER_UNIT_NAME=ft",
    )
    seed = f"SEED={run('gdal-config', '--datadir').stdout.strip()}/seed_{dimensions}.dgn"
    options = (
        word for item in (*units, seed, f"3D={dimensions == '3d'}") for word in ("-dsco", item)
    )
    run("ogr2ogr", "-f", "DGN", *options, "plan.dgn", "p.json")
    data = Path("plan.dgn").read_bytes()
    offset = 0
    while data[offset + 1] & 0x7F not in (3, 4):
        offset += 4 + 2 * int.from_bytes(data[offset + 2 : offset + 4], "little")
    start = offset + (36 if data[offset + 1] == 3 else 38)
    x = middle_endian(data[start : start + 4])
    y = middle_endian(data[start + 4 : start + 8])
    write("plan.dgn", data[:offset] + reference("b.cit", (x, y), (4000, 4000)) + data[offset:])
    assert "1000.5 4000.25" in run("ogrinfo", "-al", "plan.dgn").stdout
    assert info("plan.dgn")["units"]["master"] == "ft"

    write(
        "a.cit",
        forge.ingr(24, picture(24), matrix=[2000, 0, 0, x, 0, 2000, 0, y, 0, 0, 1, 0, 0, 0, 0, 1]),
    )
    write("b.cit", forge.ingr(24, picture(24, 100, 100), slo=2))
    ingr("convert", "a.cit", "b.cit", "out", "--to", "tif", "--design-file", "plan.dgn")
    assert gdal.open("out/a.tif").geotransform == pytest.approx((1000.5, 0.5, 0, 4000.25, 0, -0.5))
    assert gdal.open("out/b.tif").geotransform == pytest.approx(
        (1000.5, 0.01, 0, 4001.25, 0, -0.01)
    )


def test_the_three_ways_and_no_others():
    here = "/proc/self/cwd"
    for name in "scans/Sub/A.CIT", "b.cit", "plans/C.cit", "secret.cit", "secret.txt":
        write(name, "")
    expected = {
        "RASTERS:sub/a.cit": "scans/Sub/A.CIT",
        "WIFES_FILE": "b.cit",
        f"{here}/b.cit": f"{here}/b.cit",
        r"D:\old\c.CIT": "plans/C.cit",
        "DUA0:[MAPS]C.CIT;2": "plans/C.cit",
        **dict.fromkeys(["RASTERS:../secret.cit", "../secret.cit", f"{here}/secret.txt", "..", ""]),
        **dict.fromkeys(["ELSEWHERE:secret.cit", "SECRET", "$SECRET", "RASTERS:"]),
    }
    write("plans/plan.dgn", design(*(reference(name, ORIGIN, SIZE) for name in expected)))
    table = "--logical-name=rasters=scans", "--logical-name=WIFES_FILE=b.cit"
    found = info("plans/plan.dgn", *table, env=dict(ELSEWHERE=os.getcwd(), SECRET="secret.cit"))
    assert {
        entry["file_specification"]: entry["found"] for entry in found["references"]
    } == expected


def test_what_we_do_not_know_is_named(forge):
    write("plan.dgn", design(reference("a.cit", ORIGIN, SIZE, version=2), element(93, bytes(4))))
    found = info("plan.dgn")
    assert found["references"] == []
    assert [entry["type"] for entry in found["unknown_elements"]] == [
        90,
        90,
        93,
    ]
    write("a.cit", forge.ingr(24, picture(24)))
    printed = ingr("convert", "a.cit", "a.tif", "--design-file", "plan.dgn", status=1).stderr
    assert "not known" in printed
    assert "no reference" in printed
    write("new.dgn", bytes.fromhex("D0CF11E0A1B11AE1") + bytes(2000))
    assert "new.dgn: an OLE container, as version 8" in ingr("info", "new.dgn", status=1).stderr
