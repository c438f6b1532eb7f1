"""The enumerations that have moved between QGIS 3.22 and 4."""

from operator import attrgetter
from typing import Any

from qgis import core


def _first(*names: str) -> Any:
    for name in names[:-1]:
        try:
            return attrgetter(name)(core)
        except AttributeError:
            pass
    return attrgetter(names[-1])(core)


FILES = _first("Qgis.DataItemProviderCapability.Files", "QgsDataProvider.File")
RASTER_LAYER = _first("Qgis.LayerType.Raster", "QgsMapLayerType.RasterLayer")
FOLDER = _first("Qgis.ProcessingFileParameterBehavior.Folder", "QgsProcessingParameterFile.Folder")
AVERAGE = _first(
    "Qgis.RasterResamplingMethod.Average", "QgsRasterDataProvider.ResamplingMethod.Average"
)
ALPHA = _first("Qgis.RasterColorInterpretation.AlphaBand", "QgsRaster.AlphaBand")
WKT = _first("Qgis.CrsWktVariant.Preferred", "QgsCoordinateReferenceSystem.WKT_PREFERRED")
