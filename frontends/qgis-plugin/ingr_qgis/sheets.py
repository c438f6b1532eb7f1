"""The size, georeferencing and kind of a page, as GDAL sees them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from osgeo import gdal

from .origins import Origin


class Point(NamedTuple):
    x: float
    y: float


class Corners(NamedTuple):
    """Where the corners of a sheet's pixels are on the map."""

    top_left: Point
    top_right: Point
    bottom_left: Point
    bottom_right: Point


class ControlPoint(NamedTuple):
    column: float
    row: float
    x: float
    y: float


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
    uri: str
    width: int
    height: int
    bands: list[Band]
    geotransform: tuple[float, ...] | None
    control_points: list[ControlPoint]
    # As WKT, or empty.
    crs: str

    @property
    def is_north_up(self) -> bool:
        if not self.geotransform:
            return not self.control_points
        _, x_across, x_down, _, y_across, y_down = self.geotransform
        return x_across > 0 and y_down < 0 and x_down == y_across == 0

    def on_map(self, column: int, row: int) -> Point:
        x, y = gdal.ApplyGeoTransform(self.geotransform, column, row)
        return Point(x, y)

    def corners(self) -> Corners:
        return Corners(
            top_left=self.on_map(0, 0),
            top_right=self.on_map(self.width, 0),
            bottom_left=self.on_map(0, self.height),
            bottom_right=self.on_map(self.width, self.height),
        )

    def box(self) -> Box:
        xs, ys = zip(*self.corners())
        return Box(min(xs), min(ys), max(xs), max(ys))


@contextmanager
def quietly() -> Iterator[None]:
    """Silences GDAL's errors, whether it is set to print or to raise them.

    The library's messages reach the message bar by another way: see messages.py.
    """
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


def describe(uri: str) -> Sheet | None:
    dataset = None
    with quietly():
        dataset = gdal.Open(uri)
    if dataset is None:
        return None
    bands = [dataset.GetRasterBand(number) for number in range(1, dataset.RasterCount + 1)]
    return Sheet(
        uri=uri,
        width=dataset.RasterXSize,
        height=dataset.RasterYSize,
        bands=[describe_band(band) for band in bands],
        geotransform=dataset.GetGeoTransform(can_return_null=True),
        control_points=[
            ControlPoint(gcp.GCPPixel, gcp.GCPLine, gcp.GCPX, gcp.GCPY) for gcp in dataset.GetGCPs()
        ],
        crs=dataset.GetProjection() or dataset.GetGCPProjection(),
    )


def sheet_of(page: Origin) -> Sheet | None:
    return describe(page.view)
