import io
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import gdal
from support import picture, run, same

READ_RLA = """
import numpy, OpenImageIO
source = OpenImageIO.ImageInput.open("a.rla")
numpy.save("a.npy", source.read_image(source.spec().format).squeeze())
"""


@pytest.mark.parametrize("dtype", ["u1", "u2", "u4", "f4"])
@pytest.mark.parametrize("count", [1, 3, 4])
def test_openimageio_reads_our_rla(tools_python, count, dtype):
    scale = 1 / 255 if dtype == "f4" else np.iinfo(dtype).max // 255 - (dtype != "u1")
    pixels = (picture(67)[..., :count].squeeze().astype(float) * scale).astype(dtype)
    gdal.save("a.rla", pixels, "RLA")
    run(tools_python, "-c", READ_RLA)
    assert same(np.load("a.npy"), pixels)


def test_imgtoppm_reads_our_scmi():
    source = gdal.in_memory(picture(2), palette=[(n, 255 - n, n // 3) for n in range(256)])
    ppm = run("imgtoppm", gdal.save("a.p", source, "SCMI"), text=False).stdout
    assert same(np.array(Image.open(io.BytesIO(ppm))), source.shown())


@pytest.mark.parametrize(
    "pixels", [picture(2), np.random.default_rng(4).integers(0, 9, (900, 900), "u1")]
)
def test_gzip_reads_our_z(pixels):
    unpacked = run("gzip", "-dc", gdal.save("a.p.Z", pixels, "SCMI"), text=False).stdout
    assert unpacked == Path(gdal.save("b.p", pixels, "SCMI")).read_bytes()
