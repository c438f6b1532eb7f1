"""The package behaves as numpy, Pillow and rasterio have taught people."""

import io
import multiprocessing
import os
import pickle
import random
import shutil
import sys
import warnings
import zipfile
from pathlib import Path

import ingr
import numpy as np
import pytest
from PIL import Image

from support import (
    FIXTURES,
    GEOTRANSFORM,
    WORLD_FILE,
    code_to_use_up_open_files,
    listing,
    osgeo_gdal,
    picture,
    run,
    same,
    write,
)

COMMAND = shutil.which("ingr", path=Path(sys.executable).parent)


@pytest.fixture(autouse=True)
def no_stray_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("error", ingr.FileWarning)
        yield


@pytest.mark.parametrize("name", ["a.tif", "a.PNG", "a.jpg"])
def test_another_formats_name_is_refused(name):
    with pytest.raises(ValueError, match=name):
        ingr.write(name, picture(2))
    assert listing() == []
    with pytest.warns(ingr.FileWarning, match="a.vrt: .*not what its name says"):
        ingr.write("a.vrt", picture(2))


def test_ink_is_dark_whichever_value_that_is(corpus):
    real = ingr.open(corpus / "ingr/frmt24.cit")
    assert real.palette[0] == (0, 0, 0)
    assert same(real.read(mode="ink"), real.read() == 0)
    ingr.write("copy.cit", real.read(mode="ink"))
    assert same(ingr.open("copy.cit").read(mode="gray"), real.read(mode="gray"))
    assert ingr.open("copy.cit").read(size=50, mode="ink").dtype == bool
    with pytest.raises(ValueError, match="bi-level"):
        ingr.open(corpus / "ingr/frmt02.cot").read(mode="ink")


def any_index(generator, length):
    def bound():
        return generator.choice([None, generator.randint(-length - 3, length + 3)])

    return generator.choice(
        [
            generator.randint(-length, length - 1),
            slice(bound(), bound(), generator.choice([None, 1, 2, 13, -1, -5])),
            [generator.randint(-length, length - 1) for _ in range(3)],
            np.isin(np.arange(length), generator.sample(range(length), 3)),
            slice(None),
        ]
    )


@pytest.mark.parametrize("code", [24, 3, 27])
def test_indexing_is_numpys(forge, code):
    pixels = picture(code)
    sheet = ingr.open(forge.ingr(code, pixels, 64))
    assert sheet.shape == pixels.shape
    assert sheet.ndim == pixels.ndim
    assert same(np.asarray(sheet), pixels)
    assert np.asarray(sheet, float).dtype == float
    generator = random.Random(code)
    keys = [..., (..., 0), (None, 3), (5, ..., 2), pixels > 1, (), (np.array([[1], [9]]), [2, 4])]
    for _ in range(300):
        lengths = pixels.shape[: generator.randint(1, 3)]
        keys.append(tuple(any_index(generator, length) for length in lengths))
    for key in keys:
        assert same(sheet[key], pixels[key]), key
    for wrong in 100, (0, -151), (0, 0, 0, 0), 1.5:
        with pytest.raises(IndexError):
            sheet[wrong]


class Counting(io.BytesIO):
    count = 0

    def read(self, size=-1):
        data = super().read(size)
        self.count += len(data)
        return data


def test_a_slice_reads_only_what_it_needs(forge):
    pixels = picture(2, 2000, 2000)
    file = Counting(forge.ingr(2, pixels))
    assert same(ingr.open(file)[::500, 10:20], pixels[::500, 10:20])
    assert file.count < pixels.size / 10


def test_dask_takes_an_image(forge):
    import dask.array

    array = dask.array.from_array(ingr.open(write("a", forge.ingr(27, picture(27)))), chunks=40)
    assert same(array.compute(), picture(27))


def test_bytes_file_objects_and_members_of_a_zip(forge):
    data = forge.ingr(24, picture(24))
    with zipfile.ZipFile("a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.cit", data)
    with zipfile.ZipFile("a.zip") as archive, archive.open("a.cit") as member:
        zipped = ingr.open(member)
    with open(write("a.cit", data), "rb") as file:
        sheets = [
            zipped,
            *map(ingr.open, (data, bytearray(data), io.BytesIO(data), file, b"a.cit")),
        ]
        for sheet in sheets:
            assert same(sheet.read(), picture(24))
            assert same(pickle.loads(pickle.dumps(sheet)).read(), picture(24))
        late = ingr.open(file)
    with pytest.raises(ingr.Error, match="a.cit") as failure:
        late.read()
    assert isinstance(failure.value.__cause__, ValueError)


def test_an_image_goes_to_a_spawned_process_from_any_folder(forge):
    sheet = ingr.open(write("in/a.cit", forge.ingr(24, picture(24))).as_posix())
    os.chdir("in")
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert same(pool.apply(np.asarray, [sheet]), picture(24))
        with pytest.raises(FileNotFoundError):
            pool.apply(ingr.open, ["gone.cit"])


def test_the_systems_errors_are_pythons_too():
    for act in lambda: ingr.open("gone.cit"), lambda: ingr.write("gone/a.cot", picture(2)):
        with pytest.raises(FileNotFoundError, match="gone") as failure:
            act()
        assert isinstance(failure.value, ingr.Error)
        assert failure.value.errno == 2


@pytest.mark.skipif(sys.platform != "linux", reason="it needs a file that only Linux has")
def test_a_forbidden_file_is_pythons_error_too():
    # Not even the superuser may read this.
    with pytest.raises(PermissionError) as failure:
        ingr.open("/proc/sys/vm/drop_caches")
    assert isinstance(failure.value, ingr.Error)


def test_write_takes_what_an_image_gives(corpus):
    for path in sorted((corpus / "ingr").glob("frmt*")):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ingr.FileWarning)
            sheet = ingr.open(path)
            names = "geotransform control_points crs nodata dpi palette fields".split()
            given = {name: getattr(sheet, name) for name in names}
            ingr.write("copy.ingr", sheet, **given)
        copy = ingr.open("copy.ingr")
        assert same(copy.read(mode="rgb"), sheet.read(mode="rgb")), path
        assert copy.dpi == sheet.dpi, path
        assert copy.geotransform == sheet.geotransform, path


@pytest.mark.parametrize("dpi", [(300, 300), (200, 100), (25400 / 63,) * 2])
def test_resolutions(dpi):
    ingr.write("a.cot", picture(2), dpi=dpi)
    assert ingr.open("a.cot").dpi == pytest.approx(dpi)


def test_a_crs_nodata_and_a_mask_reach_gdal():
    gdal = osgeo_gdal()
    heights = np.ma.masked_less(picture(3), 0)
    ingr.write("a.grd", heights, nodata=-9999, crs=25832, geotransform=GEOTRANSFORM)
    ingr.register_gdal()
    dataset = gdal.Open("/vsiingr/a.grd")
    assert "UTM zone 32N" in dataset.GetProjection()
    assert dataset.GetRasterBand(1).GetNoDataValue() == -9999
    # Windows does not replace a file that GDAL has open.
    del dataset
    back = ingr.open("a.grd").read(masked=True)
    assert same(back.mask, heights.mask)
    assert same(back.compressed(), heights.compressed())
    with pytest.warns(ingr.FileWarning, match="CRS and nodata"):
        ingr.write("a.grd", picture(3))
    with pytest.raises(ValueError, match="give a nodata"):
        ingr.write("b.cot", np.ma.masked_less(picture(2), 9))


def test_six_terms_in_affines_order_are_warned_of():
    with pytest.warns(ingr.FileWarning, match="Affine") as caught:
        ingr.write("a.cot", picture(2), geotransform=(2, 0, 1000, 0, -2, 5000))
    assert caught[0].filename == __file__
    for plain in GEOTRANSFORM, (0, 1.5, 0, 0, 0, -1.5), (1000, 0, 2, 0, 2, 0):
        ingr.write("a.cot", picture(2), geotransform=plain)


@pytest.mark.parametrize("ending", ["tif", "pdf", "png", "tg4"])
def test_save_writes_the_commands_bytes(ending):
    shutil.copy(FIXTURES / "group4.cit", "a.cit")
    sheet = ingr.open("a.cit")
    sheet.save(f"ours.{ending}", check=True)
    run(COMMAND, "convert", "a.cit", f"theirs.{ending}")
    assert Path(f"ours.{ending}").read_bytes() == Path(f"theirs.{ending}").read_bytes()
    with pytest.raises(ingr.Error, match="it is the input"):
        sheet.save("./a.cit")


def test_and_so_with_options_and_side_files(forge):
    write("a.cit", forge.ingr(24, picture(24)))
    write("A.WLD", WORLD_FILE)
    ingr.open("a.cit").save("ours.tif", window=(5, 6, 90, 80), max_size=45, crs=25832, cog=True)
    options = "--window=5,6,90,80", "--max-size=45", "--epsg=25832", "--cog"
    run(COMMAND, "convert", "a.cit", "theirs.tif", *options)
    assert Path("ours.tif").read_bytes() == Path("theirs.tif").read_bytes()


def test_bounds_sizes_and_the_preview():
    ingr.write("a.rgb", picture(27), geotransform=GEOTRANSFORM)
    sheet = ingr.open("a.rgb")
    assert sheet.bounds == (1000, 4800, 1300, 5000)
    assert sheet.bounds.top == 5000
    shapes = [sheet.read(size=size).shape[:2] for size in (75, (None, 20), (30, None))]
    assert shapes == [(50, 75), (20, 30), (20, 30)]
    assert same(np.array(Image.open(io.BytesIO(sheet._repr_png_())).convert("RGB")), picture(27))


def test_pillow(corpus):
    ingr.register_pillow()
    for path in [*sorted((corpus / "ingr").glob("frmt*")), FIXTURES / "color.rla"]:
        with Image.open(path) as page:
            assert same(np.array(page.convert("RGB")), ingr.open(path).read(mode="rgb")), path
    book = corpus.parent / "imagepp/pages.mpf"
    with Image.open(book) as pages:
        assert pages.mode == "1"
        assert pages.info["dpi"] == (400, 400)
        for number in 1, 0, pages.n_frames - 1:
            pages.seek(number)
            assert np.array_equal(np.array(pages), ~ingr.open(book, number).read(mode="ink"))
    Image.fromarray(picture(2)).save("a.tga")
    assert Image.open("a.tga").format == "TGA"


@pytest.mark.skipif(sys.platform != "linux", reason="it sets a limit on open files")
def test_a_side_file_that_cannot_be_opened_is_not_taken_for_absent():
    ingr.write("a.cit", np.zeros((9, 9), bool))
    write("a.wld", WORLD_FILE)
    script = f"""import ingr
ingr.open("a.cit").geotransform
{code_to_use_up_open_files(left=1)}
ingr.open("a.cit").geotransform
"""
    (warning,) = run(sys.executable, "-c", script).stderr.splitlines()
    assert "a.wld" in warning and "Too many open files" in warning
