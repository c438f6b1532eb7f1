"""An output counts as done only if it is, and nothing that is not ours is replaced."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

import gdal
from support import (
    FIXTURES,
    GEOTRANSFORM,
    INGR,
    WORLD_FILE,
    cut,
    ingr,
    listing,
    need,
    picture,
    run,
    same,
    write,
)

ONE = picture(24)
OTHER = picture(9)[::-1]


@pytest.fixture
def sheet(forge):
    return lambda path, pixels=ONE: write(path, forge.ingr(24, pixels))


def convert(source="in", *options, to="tif", target="out", **more):
    """The counts of converted and of kept files."""
    words = ingr("convert", source, target, "--to", to, *options, **more).stdout.split()
    converted = int(words[0])
    kept = int(words[2])
    return converted, kept


@pytest.mark.parametrize("to", ["tif", "png", "pdf", "tg4"])
def test_what_is_outdated_is_made_again(sheet, to):
    sheet("in/a.cit")
    write(f"out/a.{to}", "")
    assert [convert(to=to), convert(to=to)] == [(1, 0), (0, 1)]
    sheet("in/a.cit", OTHER)
    assert convert(to=to) == (1, 0)
    os.truncate(f"out/a.{to}", os.path.getsize(f"out/a.{to}") - 100)
    assert convert(to=to) == (1, 0)
    shutil.move("in", "moved")
    assert convert("moved", "--check", to=to) == (0, 1)
    shutil.move("moved", "in")
    assert convert("in", "--window", "0,0,9,9", to=to) == (1, 0)
    assert sorted(os.listdir("out")) == [f"a.{to}", "ingr-replaced"]


@pytest.mark.parametrize("to", ["tif", "png", "pdf", "tg4"])
@pytest.mark.parametrize("version", ["1.1", "1.2"])
def test_what_a_released_version_made_stays_done(to, version):
    write("in/recorded.cit", (FIXTURES / "group4.cit").read_bytes())
    write(f"out/recorded.{to}", (FIXTURES / f"{version}/recorded.{to}").read_bytes())
    assert convert("in", "--check", to=to) == (0, 1)


def test_a_new_world_file_makes_it_outdated(sheet):
    sheet("in/a.cit")
    convert()
    write("in/a.wld", WORLD_FILE)
    write("out/a.tif.aux.xml", "<PAMDataset><GeoTransform>7,1,0,8,0,-1</GeoTransform></PAMDataset>")
    assert convert() == (1, 0)
    assert gdal.open("out/a.tif").geotransform == GEOTRANSFORM


def test_a_salvaged_output_gives_way_to_a_good_copy(sheet):
    cut(sheet("in/a.cit"), 0.7)
    assert [convert("in", "--salvage"), convert("in", "--salvage")] == [(1, 0), (0, 1)]
    assert "damaged" in gdal.open("out/a.tif").metadata()["SALVAGED"]
    assert convert(status=1) == (0, 0)
    sheet("in/a.cit")
    assert convert() == (1, 0)
    assert same(gdal.read("out/a.tif"), ONE)
    assert "SALVAGED" not in gdal.open("out/a.tif").metadata()


@pytest.mark.parametrize("options", [[], ["--overwrite"]])
@pytest.mark.parametrize("second", ["DRAW.001", "DRAW.002"])
def test_a_second_disc_takes_the_longer_name(sheet, second, options):
    sheet("cd1/DRAW.001")
    sheet(f"cd2/{second}", OTHER)
    assert [convert("cd1"), convert("cd2", *options), convert("cd2")] == [(1, 0), (1, 0), (0, 1)]
    assert same(gdal.read("out/DRAW.tif"), ONE)
    assert same(gdal.read(f"out/{second}.tif"), OTHER)
    assert len(listing("out")) == 2


def test_two_discs_that_are_mounted_at_one_path(sheet):
    unshare = "unshare", "--map-root-user", "--mount"
    need(subprocess.run([*unshare, "true"]).returncode == 0, "the right to mount")
    sheet("cd1/DRAW.001")
    sheet("cd2/DRAW.001", OTHER)
    os.mkdir("drive")
    script = 'mount -t tmpfs disc drive && cp $1/* drive && "$0" convert drive out --to tif'
    for disc in "cd1", "cd2", "cd1":
        run(*unshare, "sh", "-c", script, INGR, disc)
    assert same(gdal.read("out/DRAW.tif"), ONE)
    assert same(gdal.read("out/DRAW.001.tif"), OTHER)
    assert len(listing("out")) == 2


def test_a_namesake_leaves_an_earlier_output_done(sheet):
    sheet("in/a.cit")
    convert()
    sheet("in/a.rle", OTHER)
    assert convert() == (1, 1)
    assert listing("out") == ["a.rle.tif", "a.tif"]


def test_without_a_record_the_pixels_decide(sheet):
    os.mkdir("out")
    for name, pixels in ("a", ONE), ("b", OTHER):
        source = gdal.open(sheet(f"in/{name}.cit", pixels))
        gdal.save(f"out/{name}.tif", gdal.open("in/a.cit"), "GTiff", NBITS=1, COMPRESS="CCITTFAX4")
        source.close()
    assert convert() == (1, 1)
    assert same(gdal.read("out/b.cit.tif"), OTHER)
    assert [convert(to="rla"), convert(to="rla")] == [(2, 0), (0, 2)]


def test_an_original_beside_its_namesake_is_never_replaced(sheet):
    sheet("d/a.cit")
    original = Path(gdal.save("d/a.tif", picture(2), "GTiff")).read_bytes()
    for _ in range(2):
        assert convert("d", "--overwrite", target="d") == (1, 0)
    ingr("convert", "d/a.cit", "d", "--to", "tif", "--overwrite", status=1)
    assert Path("d/a.tif").read_bytes() == original
    assert listing("d") == ["a.cit", "a.cit.tif", "a.tif"]


def test_a_tfw_still_counts_after_converting_in_place(sheet):
    sheet("d/a.cit")
    write("d/a.tfw", WORLD_FILE)
    assert [convert("d", "--strict", target="d") for _ in range(2)] == [(1, 0), (0, 1)]
    assert gdal.open("d/a.cit").geotransform == GEOTRANSFORM


def test_names_that_are_not_utf8_stay_apart(sheet):
    for name, pixels in (b"list_\xe8", ONE), (b"list_\xf8", OTHER):
        sheet(os.fsdecode(b"in/" + name + b".cit"), pixels)
    assert [convert("in", "--report", "r.csv"), convert()] == [(2, 0), (0, 2)]
    assert sorted(os.listdir(b"out")) == [b"list_\xe8.tif", b"list_\xf8.tif"]
    for text in Path("r.csv").read_text(), ingr("verify", "in").stdout:
        assert r"list_\xe8.cit" in text
        assert r"list_\xf8.cit" in text
