"""What a caller gives to write or save arrives, or a warning says that it does not."""

import io
import multiprocessing
from concurrent.futures import ThreadPoolExecutor

import dask.array
import ingr
import numpy as np
import pytest
from PIL import Image

from support import GEOTRANSFORM, picture, same, write

pytestmark = pytest.mark.filterwarnings("error::ingr.FileWarning")
NOISE = np.random.default_rng(1).integers(0, 256, (2048, 1024), "u1")
inherited = []


def is_strip_right(sheet, number):
    rows = slice(32 * number, 32 * number + 32)
    return same(sheet[rows], NOISE[rows])


def is_inherited_strip_right(number):
    return is_strip_right(inherited[0], number)


def test_images_and_processes_may_share_a_file_object():
    ingr.write("a.cot", NOISE, tile_size=32)
    with open("a.cot", "rb") as on_disk:
        for file in io.BytesIO(on_disk.read()), on_disk:
            sheets = [ingr.open(file, cache_bytes=0) for _ in range(4)]
            with ThreadPoolExecutor(4) as pool:
                assert all(pool.map(is_strip_right, sheets * 16, range(64)))
        if "fork" not in multiprocessing.get_all_start_methods():
            return
        inherited[:] = sheets
        with multiprocessing.get_context("fork").Pool(4) as pool:
            assert all(pool.map(is_inherited_strip_right, range(64), 1))


def test_a_former_files_side_files_are_warned_of():
    ingr.write("a.cot", picture(2))
    write("a.tif.ovr", "the former file's")
    with pytest.warns(ingr.FileWarning, match=r"a\.tif.*\.ovr"):
        ingr.open("a.cot").save("a.tif", dpi=(300, 300))
    write("a.cot.ovr", "the former file's")
    with pytest.warns(ingr.FileWarning, match="overviews"):
        ingr.write("a.cot", picture(2))


@pytest.mark.parametrize("name", ["a.cot", "a.rla", "a.p"])
def test_the_geotransform_given_is_the_one_read(name):
    ingr.write(name, picture(2), control_points=[(0, 0, 5, 5), (9, 0, 7, 5), (0, 9, 5, 1)])
    ingr.write(name, picture(2), geotransform=GEOTRANSFORM)
    assert ingr.open(name).geotransform == GEOTRANSFORM


def test_what_a_format_cannot_hold_is_warned_of():
    with pytest.warns(ingr.FileWarning, match="dpi is lost"):
        ingr.write("a.rla", picture(2), dpi=300)
    with pytest.warns(ingr.FileWarning, match="JPEG changes values"):
        ingr.write("a.cmp", picture(2), nodata=0)
    with pytest.warns(ingr.FileWarning) as caught:
        ingr.write("a.cit", picture(24) > 0, palette=[(0, 0, 0), (255, 255, 255)])
    assert "True is the light colour" in str(caught[0].message)


def test_images_keep_their_looks(corpus):
    for mode in "1", "P":
        drawn = Image.fromarray(picture(27)).convert(mode)
        ingr.write("a.ingr", drawn)
        assert same(ingr.open("a.ingr").read(mode="rgb"), np.array(drawn.convert("RGB")))
    deep = ingr.open(corpus / "rla/ginsu_rgba_nc10.rla")
    ingr.write("a.rla", deep, premultiplied=True)
    assert same(ingr.open("a.rla").read(mode="rgba"), deep.read(mode="rgba"))


@pytest.mark.parametrize("orientation", [0, 1, 2, 3, 5, 6, 7])
def test_the_fields_of_a_turned_sheet_keep_its_georeferencing(corpus, orientation):
    sheet = ingr.open(corpus.parent / f"imagepp/t24-o{orientation}-shear.cit")
    ingr.write("a.cit", sheet.read(mode="ink"), fields=sheet.fields)
    assert ingr.open("a.cit").geotransform == pytest.approx(sheet.geotransform, abs=1e-6)


def test_nodata_is_clear_in_a_preview_and_stretches_nothing():
    heights = np.ma.masked_less(np.arange(400, dtype="i2").reshape(20, 20), 100)
    ingr.write("a.grd", dask.array.from_array(heights, asarray=False), nodata=-9999)
    sheet = ingr.open("a.grd")
    preview = np.array(Image.open(io.BytesIO(sheet._repr_png_())))
    assert same(preview[..., 3] == 0, heights.mask)
    assert sheet.read(mode="gray")[[5, 19], [0, 19]].tolist() == [0, 255]
