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

import numpy as np
from numpy.typing import NDArray
from osgeo import gdal, osr
from PIL import TiffImagePlugin

Pixels = NDArray[np.float64]

ORIENTATION = 274
EXTRA_SAMPLES = 338
MOST_SAMPLES = 100_000_000
# For each of TIFF's orientations: whether to transpose, and then the steps down and across.
TURNS = {
    2: (0, 1, -1),
    3: (0, -1, -1),
    4: (0, -1, 1),
    5: (1, 1, 1),
    6: (1, 1, -1),
    7: (1, -1, -1),
    8: (1, -1, 1),
}


def first_value(path: Path, tag: int) -> int:
    with path.open("rb") as file:
        header = file.read(16)
        if header[:2] not in (b"II", b"MM"):
            return 0
        tags = TiffImagePlugin.ImageFileDirectory_v2(header if header[2] == 43 else header[:8])
        file.seek(tags.next)
        tags.load(file)
        value = tags.get(tag, 0)
        return int(value[0] if isinstance(value, bytes | tuple) else value)


def look_of(dataset: gdal.Dataset, is_premultiplied: bool) -> Pixels:
    """Its colours as they lie on white paper; or its numbers, if it is one deep band."""
    if dataset.RasterXSize * dataset.RasterYSize * dataset.RasterCount > MOST_SAMPLES:
        raise RuntimeError("too large to compare")
    bands = [dataset.GetRasterBand(number + 1) for number in range(dataset.RasterCount)]
    meanings = [band.GetColorInterpretation() for band in bands]
    planes = [band.ReadAsArray().real.astype(float) for band in bands]
    bits = bands[0].GetMetadataItem("NBITS", "IMAGE_STRUCTURE")
    kind = gdal.GetDataTypeName(bands[0].DataType)
    depth = int(bits or gdal.GetDataTypeSize(bands[0].DataType)) - kind.startswith("Int")
    full = 1 if kind.startswith("Float") else 2**depth - 1
    if bands[0].GetMetadataItem("PIXELTYPE", "IMAGE_STRUCTURE") == "SIGNEDBYTE":
        planes = [plane - 256 * (plane > 127) for plane in planes]
    alpha = (
        planes[meanings.index(gdal.GCI_AlphaBand)] / full if gdal.GCI_AlphaBand in meanings else 1.0
    )

    if dataset.GetMetadataItem("MINISWHITE", "IMAGE_STRUCTURE") and depth > 8:
        colors = np.atleast_3d(full - planes[0])
    elif table := bands[0].GetColorTable():
        entries = np.array([table.GetColorEntry(index) for index in range(table.GetCount())], float)
        shown = entries[planes[0].astype(int).clip(0, len(entries) - 1)]
        is_png = dataset.GetDriver().ShortName == "PNG"
        colors, alpha, full = shown[..., :3], alpha * (shown[..., 3] / 255 if is_png else 1), 255
    else:
        count = {gdal.GCI_RedBand: 3, gdal.GCI_CyanBand: 4}.get(meanings[0], 1)
        colors = np.dstack(planes[:count])
        if key := dataset.GetMetadataItem("NODATA_VALUES"):
            alpha = (colors != np.array(key.split(), float)).any(axis=2).astype(float)
        elif dataset.GetDriver().ShortName == "PNG" and bands[0].GetNoDataValue() is not None:
            alpha = (planes[0] != bands[0].GetNoDataValue()).astype(float)
    opacity = np.atleast_3d(alpha)
    paper = 0 if meanings[0] == gdal.GCI_CyanBand else full
    colors = (colors if is_premultiplied else colors * opacity) + paper * (1 - opacity)
    is_scaled = colors.shape[2] > 1 or (depth < 8 and full < 255)
    return np.asarray((colors * 255 / full).clip(0, 255) if is_scaled else colors)


def expected_look(path: Path) -> Pixels:
    dataset = gdal.Open(str(path))
    if dataset.GetMetadataItem("SOURCE_COLOR_SPACE", "IMAGE_STRUCTURE") == "CMYK":
        dataset = gdal.Open(f"GTIFF_RAW:{path}")
    look = look_of(dataset, first_value(path, EXTRA_SAMPLES) == 1)
    transposes, down, across = TURNS.get(first_value(path, ORIENTATION), (0, 1, 1))
    return (look.swapaxes(0, 1) if transposes else look)[::down, ::across]


def has_crs(dataset: gdal.Dataset, crs: osr.SpatialReference) -> bool:
    found = dataset.GetSpatialRef()
    crs.StripVertical()
    return bool(found and (found.IsSame(crs) or found.ExportToProj4() == crs.ExportToProj4()))


def judge(command: str, path: Path, output: Path) -> tuple[str, str]:
    """The verdict, and why."""
    arguments = [command, "convert", str(path), str(output), "--overwrite", "--image=0", "--check"]
    result = subprocess.run(arguments, capture_output=True, text=True, errors="replace")
    try:
        expected = expected_look(path)
    except (RuntimeError, SyntaxError, AttributeError) as cause:
        return (
            "refused by both" if result.returncode else "read by us alone"
        ), f"{result.stderr} {cause}"
    if result.returncode:
        return "refused", result.stderr
    crs = gdal.Open(str(path)).GetSpatialRef()
    is_on_earth = crs and (crs.IsProjected() or crs.IsGeographic())
    if is_on_earth and not has_crs(gdal.Open(str(output)), crs):
        return ("loses its CRS" if "coordinate system" in result.stderr else "differs"), "CRS"
    found = look_of(gdal.Open(str(output)), is_premultiplied=False)
    if found.shape[:2] != expected.shape[:2] or {found.shape[2], expected.shape[2]} == {3, 4}:
        return "differs", f"{found.shape} and {expected.shape}"
    errors = np.nan_to_num(abs(found - expected))
    is_jpeg = "JPEG" in (
        gdal.Open(str(path)).GetMetadataItem("COMPRESSION", "IMAGE_STRUCTURE") or ""
    )
    is_same = errors.mean() < 3 if is_jpeg else errors.max() <= 2
    return (
        "same" if is_same else "differs"
    ), f"mean {errors.mean():.1f}, most {errors.max():.0f} {result.stderr}"


def main(command: str, folder: str) -> None:
    gdal.UseExceptions()
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    gdal.SetConfigOption("GDAL_PAM_ENABLED", "NO")
    counts: collections.Counter[str] = collections.Counter()
    with tempfile.TemporaryDirectory() as scratch:
        for path in sorted(Path(folder).rglob("*")):
            if path.suffix.lower() not in (".tif", ".tiff", ".png"):
                continue
            verdict, why = judge(command, path, Path(scratch, "output.ingr"))
            counts[verdict] += 1
            Path(scratch, "output.prj").unlink(missing_ok=True)
            if verdict != "same":
                print(
                    verdict,
                    path,
                    " ".join(why.replace(f"{path}:", "").split()),
                    sep="\t",
                    flush=True,
                )
    print(dict(counts))


if __name__ == "__main__":
    main(*sys.argv[1:])
