"""The size, georeferencing and kind of a page, as GDAL sees them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from osgeo import gdal

from .origins import Origin


class Box(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float


@dataclass(frozen=True)
class Band:
    data_type: str
    color: str
    nodata: float | None
    palette: list[tuple[int, ...]]


@dataclass(frozen=True)
class Sheet:
    source: str
    width: int
    height: int
    bands: list[Band]
    geotransform: tuple[float, ...] | None
    control_points: list[Any]
    # As WKT, or empty.
    crs: str

    @property
    def is_north_up(self) -> bool:
        if not self.geotransform:
            return not self.control_points
        _, x_across, x_down, _, y_across, y_down = self.geotransform
        return x_across > 0 and y_down < 0 and x_down == y_across == 0

    def corners(self) -> list[tuple[float, float]]:
        pixels = (0, 0), (self.width, 0), (0, self.height), (self.width, self.height)
        return [tuple(gdal.ApplyGeoTransform(self.geotransform, *pixel)) for pixel in pixels]

    def box(self) -> Box:
        xs, ys = zip(*self.corners())
        return Box(min(xs), min(ys), max(xs), max(ys))


@contextmanager
def quietly() -> Iterator[None]:
    """What goes wrong reaches the message bar by another way. GDAL may or may not raise it."""
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        with suppress(RuntimeError):
            yield
    finally:
        gdal.PopErrorHandler()


def describe_band(band: Any) -> Band:
    table = band.GetColorTable()
    return Band(
        data_type=gdal.GetDataTypeName(band.DataType),
        color=gdal.GetColorInterpretationName(band.GetColorInterpretation()),
        nodata=band.GetNoDataValue(),
        palette=[table.GetColorEntry(index) for index in range(table.GetCount())] if table else [],
    )


def describe(source: str) -> Sheet | None:
    dataset = None
    with quietly():
        dataset = gdal.Open(source)
    if dataset is None:
        return None
    return Sheet(
        source=source,
        width=dataset.RasterXSize,
        height=dataset.RasterYSize,
        bands=[describe_band(dataset.GetRasterBand(n + 1)) for n in range(dataset.RasterCount)],
        geotransform=dataset.GetGeoTransform(can_return_null=True),
        control_points=[(p.GCPPixel, p.GCPLine, p.GCPX, p.GCPY) for p in dataset.GetGCPs()],
        crs=dataset.GetProjection() or dataset.GetGCPProjection(),
    )


def sheet_of(page: Origin) -> Sheet | None:
    return describe(page.view)
