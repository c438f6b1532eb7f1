"""Converts every TIFF and PNG under a folder to INGR, and compares the look with GDAL's reading.

    survey_imports.py INGR FOLDER

It needs GDAL's Python modules, and our driver in GDAL_DRIVER_PATH. It prints a line for each file
that is refused or differs, and then the counts.
"""

import collections
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from osgeo import gdal, osr
from PIL import TiffImagePlugin

Pixels = NDArray[np.float64]

BIG_TIFF_VERSION = 43
ORIENTATION = 274
EXTRA_SAMPLES = 338
PREMULTIPLIED_ALPHA = 1
MAX_SAMPLES = 100_000_000
# In levels of 255. JPEG decoders differ at edges, so JPEG is judged by its mean error.
MAX_ERROR = 2
MAX_MEAN_JPEG_ERROR = 3


class Turn(NamedTuple):
    """Makes stored pixels upright: first the transposition, then the steps."""

    transposes: bool = False
    step_down: int = 1
    step_across: int = 1


# By TIFF's orientation.
TURNS = {
    2: Turn(False, 1, -1),
    3: Turn(False, -1, -1),
    4: Turn(False, -1, 1),
    5: Turn(True, 1, 1),
    6: Turn(True, 1, -1),
    7: Turn(True, -1, -1),
    8: Turn(True, -1, 1),
}


class Judgement(NamedTuple):
    verdict: str
    reason: str


def first_value(path: Path, tag: int) -> int:
    """0 if the file is not a TIFF, or lacks the tag."""
    with path.open("rb") as file:
        header = file.read(16)
        if header[:2] not in (b"II", b"MM"):
            return 0
        is_big_tiff = header[2] == BIG_TIFF_VERSION
        tags = TiffImagePlugin.ImageFileDirectory_v2(header if is_big_tiff else header[:8])
        file.seek(tags.next)
        tags.load(file)
        value = tags.get(tag, 0)
        return int(value[0] if isinstance(value, bytes | tuple) else value)


def structure_item(owner: gdal.Dataset | gdal.Band, name: str) -> str:
    return str(owner.GetMetadataItem(name, "IMAGE_STRUCTURE") or "")


def is_png(dataset: gdal.Dataset) -> bool:
    return bool(dataset.GetDriver().ShortName == "PNG")


def value_bits(band: gdal.Band) -> int:
    """Without the sign."""
    bits = int(structure_item(band, "NBITS") or gdal.GetDataTypeSize(band.DataType))
    is_signed = gdal.GetDataTypeName(band.DataType).startswith("Int")
    return bits - 1 if is_signed else bits


def full_level(band: gdal.Band) -> int:
    is_float = gdal.GetDataTypeName(band.DataType).startswith("Float")
    return 1 if is_float else int(2 ** value_bits(band)) - 1


def planes_of(bands: list[gdal.Band]) -> list[Pixels]:
    planes = [band.ReadAsArray().real.astype(float) for band in bands]
    if structure_item(bands[0], "PIXELTYPE") == "SIGNEDBYTE":
        return [np.where(plane > 127, plane - 256, plane) for plane in planes]
    return planes


def palette_colors(table: gdal.ColorTable, indices: Pixels) -> Pixels:
    """RGBA for each pixel."""
    entries = np.array([table.GetColorEntry(index) for index in range(table.GetCount())], float)
    valid_indices = indices.astype(int).clip(0, len(entries) - 1)
    return np.asarray(entries[valid_indices])


def alpha_by_color_key(dataset: gdal.Dataset, colors: Pixels) -> Pixels | None:
    """None unless one colour stands for transparent."""
    key = dataset.GetMetadataItem("NODATA_VALUES")
    if key:
        differs = colors != np.array(key.split(), float)
        return np.asarray(differs.any(axis=2), float)
    nodata = dataset.GetRasterBand(1).GetNoDataValue()
    if is_png(dataset) and nodata is not None:
        return np.asarray(colors[..., 0] != nodata, float)
    return None


def look_of(dataset: gdal.Dataset, is_premultiplied: bool) -> Pixels:
    """Its colours as they lie on white paper; or its numbers, if it is one deep band."""
    if dataset.RasterXSize * dataset.RasterYSize * dataset.RasterCount > MAX_SAMPLES:
        raise RuntimeError("too large to compare")
    bands = [dataset.GetRasterBand(number + 1) for number in range(dataset.RasterCount)]
    meanings = [band.GetColorInterpretation() for band in bands]
    planes = planes_of(bands)
    depth = value_bits(bands[0])
    full = full_level(bands[0])
    table = bands[0].GetColorTable()
    alpha: Pixels | float = 1.0
    if gdal.GCI_AlphaBand in meanings:
        alpha = planes[meanings.index(gdal.GCI_AlphaBand)] / full

    if structure_item(dataset, "MINISWHITE") and depth > 8:
        colors = np.atleast_3d(full - planes[0])
    elif table:
        rgba = palette_colors(table, planes[0])
        colors = rgba[..., :3]
        full = 255
        if is_png(dataset):
            alpha = alpha * (rgba[..., 3] / 255)
    else:
        color_count = {gdal.GCI_RedBand: 3, gdal.GCI_CyanBand: 4}.get(meanings[0], 1)
        colors = np.dstack(planes[:color_count])
        keyed_alpha = alpha_by_color_key(dataset, colors)
        if keyed_alpha is not None:
            alpha = keyed_alpha

    opacity = np.atleast_3d(alpha)
    if not is_premultiplied:
        colors = colors * opacity
    paper = 0 if meanings[0] == gdal.GCI_CyanBand else full
    colors = colors + paper * (1 - opacity)
    is_scaled_to_bytes = colors.shape[2] > 1 or (depth < 8 and full < 255)
    if is_scaled_to_bytes:
        colors = (colors * 255 / full).clip(0, 255)
    return np.asarray(colors)


def expected_look(path: Path) -> Pixels:
    dataset = gdal.Open(str(path))
    if structure_item(dataset, "SOURCE_COLOR_SPACE") == "CMYK":
        dataset = gdal.Open(f"GTIFF_RAW:{path}")
    is_premultiplied = first_value(path, EXTRA_SAMPLES) == PREMULTIPLIED_ALPHA
    look = look_of(dataset, is_premultiplied)
    turn = TURNS.get(first_value(path, ORIENTATION), Turn())
    if turn.transposes:
        look = look.swapaxes(0, 1)
    return look[:: turn.step_down, :: turn.step_across]


def has_crs(dataset: gdal.Dataset, crs: osr.SpatialReference) -> bool:
    found = dataset.GetSpatialRef()
    crs.StripVertical()
    return bool(found and (found.IsSame(crs) or found.ExportToProj4() == crs.ExportToProj4()))


def loses_crs(path: Path, output: Path) -> bool:
    crs = gdal.Open(str(path)).GetSpatialRef()
    is_on_earth = crs and (crs.IsProjected() or crs.IsGeographic())
    return bool(is_on_earth) and not has_crs(gdal.Open(str(output)), crs)


def are_comparable(found: Pixels, expected: Pixels) -> bool:
    """They need one size. Grey compares with colour, but RGB does not with CMYK."""
    band_counts = {found.shape[2], expected.shape[2]}
    return found.shape[:2] == expected.shape[:2] and band_counts != {3, 4}


def judge(command: str, path: Path, output: Path) -> Judgement:
    arguments = [command, "convert", str(path), str(output), "--overwrite", "--image=0", "--check"]
    result = subprocess.run(arguments, capture_output=True, text=True, errors="replace")
    try:
        expected = expected_look(path)
    except (RuntimeError, SyntaxError, AttributeError) as cause:
        verdict = "refused by both" if result.returncode else "read by us alone"
        return Judgement(verdict, f"{result.stderr} {cause}")
    if result.returncode:
        return Judgement("refused", result.stderr)
    if loses_crs(path, output):
        has_warned = "coordinate system" in result.stderr
        return Judgement("loses its CRS" if has_warned else "differs", "CRS")

    found = look_of(gdal.Open(str(output)), is_premultiplied=False)
    if not are_comparable(found, expected):
        return Judgement("differs", f"{found.shape} and {expected.shape}")
    errors = np.nan_to_num(abs(found - expected))
    is_jpeg = "JPEG" in structure_item(gdal.Open(str(path)), "COMPRESSION")
    is_same = errors.mean() < MAX_MEAN_JPEG_ERROR if is_jpeg else errors.max() <= MAX_ERROR
    reason = f"mean {errors.mean():.1f}, most {errors.max():.0f} {result.stderr}"
    return Judgement("same" if is_same else "differs", reason)


def main(command: str, folder: str) -> None:
    gdal.UseExceptions()
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    gdal.SetConfigOption("GDAL_PAM_ENABLED", "NO")
    counts: collections.Counter[str] = collections.Counter()
    with tempfile.TemporaryDirectory() as scratch:
        for path in sorted(Path(folder).rglob("*")):
            if path.suffix.lower() not in (".tif", ".tiff", ".png"):
                continue
            verdict, reason = judge(command, path, Path(scratch, "output.ingr"))
            counts[verdict] += 1
            Path(scratch, "output.prj").unlink(missing_ok=True)
            if verdict != "same":
                words = reason.replace(f"{path}:", "").split()
                print(verdict, path, " ".join(words), sep="\t", flush=True)
    print(dict(counts))


if __name__ == "__main__":
    main(*sys.argv[1:])
