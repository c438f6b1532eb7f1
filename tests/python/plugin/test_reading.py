import zipfile
import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import gdal
from file_fields import Offset, overwrite
from support import FIXTURES, expectations, listing, picture, psnr, same, upright, write


def test_corpus_has_the_expected_pixels(corpus):
    for row in expectations(corpus):
        dataset = gdal.open(corpus / row["file"])
        shape = [dataset.width, dataset.height, dataset.count]
        assert shape == [int(row[name]) for name in ("width", "height", "bands")], row
        assert dataset.dtype() == row["sample"], row
        assert zlib.crc32(dataset.read()) == int(row["crc32_upright"], 16), row
        if row["crc32_stored"] != "-":
            stored = gdal.read(corpus / row["file"], ORIENTATION="STORED")
            assert zlib.crc32(stored) == int(row["crc32_stored"], 16), row


def test_corpus_jpeg_is_close_to_its_twin(corpus):
    gray = gdal.read(corpus / "ingr/frmt30.cot")
    gray_twin = gdal.read(corpus / "ingr/frmt02.cot")
    color = gdal.read(corpus / "ingr/frmt31.cot")
    color_twin = gdal.read(corpus / "ingr/frmt28.cot")
    assert psnr(gray, gray_twin) >= 27.5
    assert psnr(color[:100, :150], color_twin) >= 21.4


def test_corpus_has_the_former_drivers_metadata(corpus):
    dataset = gdal.open(corpus / "ingr/frmt09t.cot")
    structure = gdal.metadata(dataset.band(), "IMAGE_STRUCTURE")
    assert structure["NBITS"] == "1"
    assert structure["TILED"] == "YES"
    assert {"VERSION", "FORMAT", "ORIENTATION", "TILESSIZE"} < structure.keys()
    assert "RESOLUTION" in dataset.metadata()
    assert dataset.palette == [(0, 0, 0), (255, 255, 255)]
    assert gdal.open(corpus / "ingr/uint32.cot").geotransform == (440690, 60, 0, 3751290, 0, -60)


@pytest.mark.parametrize("tile", [0, 64])
@pytest.mark.parametrize("code", [2, 3, 4, 5, 6, 7, 8, 9, 10, 24, 27, 28, 29, 67, 69])
def test_forged_files_in_every_orientation(forge, code, tile):
    stored = picture(code)
    values = 255 - stored if code in (67, 69) else stored
    for orientation in range(8):
        has_headers = code in (9, 10) and orientation % 2 == 1
        write("a", forge.ingr(code, stored, tile, orientation, has_headers))
        dataset = gdal.open("a")
        expected = upright(values, orientation)
        assert same(dataset.read(), expected)
        assert same(dataset.read((13, 61, 70, 30)), expected[61:91, 13:83])
        assert same(gdal.read_blocks(dataset.band(dataset.count)), np.atleast_3d(expected)[..., -1])
        assert same(gdal.read("a", ORIENTATION="STORED"), values)


@pytest.mark.parametrize("tile", [0, 64])
@pytest.mark.parametrize("code", [30, 31])
def test_forged_jpeg(forge, code, tile):
    write("a", forge.ingr(code, picture(code), tile))
    assert psnr(gdal.read("a"), picture(code)) > 38
    assert psnr(gdal.read("a", JPEG_FACTOR=60), picture(code)) < 25


def test_the_config_option_gives_the_stored_order():
    gdal.save("a.cit", picture(24), ORIENTATION=2)
    with gdal.config("INGR_ORIENTATION", "STORED"):
        assert same(upright(gdal.read("a.cit"), 2), picture(24))
        assert same(gdal.read("a.cit", ORIENTATION="UPRIGHT"), picture(24))
    with pytest.raises(gdal.Error, match="a.cit: ORIENTATION cannot be SIDEWAYS"):
        gdal.open("a.cit", ORIENTATION="SIDEWAYS")


def test_options_choose_the_sample_type(forge):
    write("a", forge.ingr(3, picture(3)))
    assert same(gdal.read("a", UNSIGNED="YES"), picture(3).view("u2"))
    wide = picture(2).astype("u2") * 3
    write("b", forge.ingr(10, wide))
    with pytest.raises(gdal.Error, match="(?i)type10_bits"):
        gdal.read("b")
    assert same(gdal.read("b", TYPE10_BITS=16), wide)


def test_any_buffer_type_and_layout():
    pixels = picture(27)
    dataset = gdal.open(gdal.save("a.t27", pixels))
    assert dataset.meanings() == ["Red", "Green", "Blue"]
    assert same(dataset.read(dtype="f4", bands=[3, 1, 3]), pixels[..., [2, 0, 2]].astype("f4"))
    planes = np.zeros((3, 100, 150), "u1").transpose(1, 2, 0)
    for buffer in planes, np.zeros_like(pixels)[::-1, ::-1], np.zeros_like(pixels, order="F"):
        dataset.transfer(gdal.GF_READ, None, buffer)
        assert same(buffer, pixels)


@pytest.mark.parametrize("size", [(30, 20), (37, 41), (300, 250)])
def test_scaled_reads_pick_what_gdal_picks(size):
    ours = gdal.open(gdal.save("a.t27", picture(27), ORIENTATION=3))
    window = (7, 5, 131, 89)
    assert same(ours.read(window, size), gdal.in_memory(picture(27)).read(window, size))


def test_virtual_files():
    with zipfile.ZipFile("a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(gdal.save("a.tg4", picture(24), BLOCKSIZE=32))
    assert same(gdal.read("/vsizip/a.zip/a.tg4", NUM_THREADS=2), picture(24))
    assert same(gdal.read(gdal.save("/vsimem/a.cit", picture(24))), picture(24))
    assert gdal.call("VSIReadDir", "/vsimem/", returns=gdal.Texts) == ["a.cit"]


def chain(forge, *pictures):
    data = bytearray()
    for number, (code, pixels) in enumerate(pictures, 1):
        start = len(data)
        data += forge.ingr(code, pixels)
        if number < len(pictures):
            overwrite(data, start + Offset.NEXT_IMAGE, len(data).to_bytes(4, "little"))
    return write("a.cot", data)


def test_like_images_are_bands_and_subdatasets(forge):
    dataset = gdal.open(chain(forge, (2, picture(2)), (29, picture(29))))
    assert same(dataset.read(), np.dstack([picture(2), picture(29)]))
    assert same(gdal.read(dataset.metadata("SUBDATASETS")["SUBDATASET_2_NAME"]), picture(29))


@pytest.mark.parametrize("first, second", [(24, 24), (2, 3), (2, 28)])
def test_other_images_are_only_subdatasets(forge, first, second):
    dataset = gdal.open(chain(forge, (first, picture(first)), (second, picture(second)[::-1])))
    assert same(dataset.read(), picture(first))
    assert same(gdal.read("INGR:2:a.cot"), picture(second)[::-1])
    with pytest.raises(gdal.Error, match="a.cot"):
        gdal.open("INGR:3:a.cot")


def test_an_unpublished_type_opens_and_is_refused_by_name(forge):
    dataset = gdal.open(write("a", forge.header(13, 10, 10) + bytes(100)))
    assert dataset.metadata("INGR")["DATA_TYPE_CODE"] == "13"
    with pytest.raises(gdal.Error, match="type 13"):
        dataset.read()


def test_header_text_stays_text():
    data = bytearray((FIXTURES / "runs.rle").read_bytes())
    overwrite(data, Offset.DESCRIPTION, b"\x1b[2J</a>\n\xe9\0".ljust(16, b"\0"))
    dataset = gdal.open(write("a.rle", data))
    assert dataset.metadata()["INGR_DESCRIPTION"] == "\\x1b[2J</a>\\x0aé"
    dataset.read()
    dataset.close()
    assert listing() == ["a.rle"]


@pytest.mark.parametrize("name, orientation", [("a.cit", 4), ("a.cit", 0), ("a.tg4", 3)])
def test_many_threads_on_one_dataset(name, orientation):
    pixels = picture(24, 1100, 700)
    dataset = gdal.open(gdal.save(name, pixels, ORIENTATION=orientation), NUM_THREADS=2)
    corners = np.random.default_rng(1).integers(0, 400, (200, 2)).tolist()
    with ThreadPoolExecutor(8) as pool:
        windows = pool.map(lambda corner: dataset.read((*corner, 700, 300)), corners)
        for (x, y), window in zip(corners, windows, strict=True):
            assert same(window, pixels[y : y + 300, x : x + 700])


def test_an_image_is_chosen_by_an_option_too():
    gdal.save("a.mpf", picture(24, 90))
    gdal.save("a.mpf", picture(24, 70), APPEND_SUBDATASET="YES")
    assert same(gdal.read("a.mpf", IMAGE=2), picture(24, 70))
    for wrong in "0", "3", "two":
        with pytest.raises(gdal.Error, match="a.mpf"):
            gdal.open("a.mpf", IMAGE=wrong)
