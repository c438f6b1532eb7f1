"""The enumerations that have moved between QGIS 3.22 and 4."""

from operator import attrgetter
from typing import Any

from qgis import core


def _first_that_exists(*names: str) -> Any:
    for name in names[:-1]:
        try:
            return attrgetter(name)(core)
        except AttributeError:
            pass
    return attrgetter(names[-1])(core)


FILES = _first_that_exists("Qgis.DataItemProviderCapability.Files", "QgsDataProvider.File")
RASTER_LAYER = _first_that_exists("Qgis.LayerType.Raster", "QgsMapLayerType.RasterLayer")
FOLDER = _first_that_exists(
    "Qgis.ProcessingFileParameterBehavior.Folder", "QgsProcessingParameterFile.Folder"
)
AVERAGE = _first_that_exists(
    "Qgis.RasterResamplingMethod.Average", "QgsRasterDataProvider.ResamplingMethod.Average"
)
ALPHA = _first_that_exists("Qgis.RasterColorInterpretation.AlphaBand", "QgsRaster.AlphaBand")
WKT = _first_that_exists(
    "Qgis.CrsWktVariant.Preferred", "QgsCoordinateReferenceSystem.WKT_PREFERRED"
)
