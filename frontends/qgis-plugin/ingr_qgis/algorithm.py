"""The Processing algorithm that converts a folder, by running the command."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any

from osgeo import osr
from qgis import core
from qgis.PyQt.QtCore import QProcess
from qgis.PyQt.QtGui import QIcon

from . import enums, native

FORMATS = {
    "GeoTIFF": ["--to=tif"],
    "Cloud Optimized GeoTIFF": ["--to=tif", "--cog"],
    "PDF": ["--to=pdf"],
    "PNG": ["--to=png"],
}
POLL_MILLISECONDS = 50


def crs_arguments(crs: core.QgsCoordinateReferenceSystem) -> list[str]:
    if not crs.isValid():
        return []
    if not crs.authid().startswith("EPSG:"):
        return [f"--crs={crs.toWkt(enums.WKT)}"]
    # An older QGIS would give only the horizontal part of a compound system.
    system = osr.SpatialReference()
    system.SetFromUserInput(crs.authid())
    if system.GetAxesCount() == 2:
        return [f"--epsg={crs.authid()}"]
    # WKT 2 lists all the members of a datum, and can be too long for a GeoTIFF.
    wkt_version = "WKT1" if system.IsCompound() else "WKT2_2018"
    wkt = system.ExportToWkt([f"FORMAT={wkt_version}"])
    return [f"--crs={wkt}"]


class ConvertFolder(core.QgsProcessingAlgorithm):
    def name(self) -> str:
        return "convertfolder"

    def displayName(self) -> str:
        return "Convert a folder of Intergraph rasters"

    def shortHelpString(self) -> str:
        return (
            "Converts every Intergraph, RLA and Img file in a folder and its subfolders, and lists "
            "them in ingr-report.csv. The originals are not changed. Run it again to resume."
        )

    def createInstance(self) -> ConvertFolder:
        return ConvertFolder()

    def initAlgorithm(self, config: Any = None) -> None:
        self.addParameter(core.QgsProcessingParameterFile("INPUT", "Folder", enums.FOLDER))
        self.addParameter(
            core.QgsProcessingParameterEnum("FORMAT", "Format", list(FORMATS), defaultValue=0)
        )
        self.addParameter(core.QgsProcessingParameterCrs("CRS", "CRS to record", optional=True))
        check = "Check: read each output back and compare it with its sheet"
        self.addParameter(core.QgsProcessingParameterBoolean("CHECK", check, True))
        strict = "Strict: a sheet with a warning counts as failed"
        self.addParameter(core.QgsProcessingParameterBoolean("STRICT", strict, False))
        self.addParameter(core.QgsProcessingParameterFolderDestination("OUTPUT", "Output folder"))
        self.addOutput(core.QgsProcessingOutputFile("REPORT", "Report"))

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, str]:
        folder = os.path.abspath(self.parameterAsFile(parameters, "INPUT", context))
        output = os.path.abspath(self.parameterAsString(parameters, "OUTPUT", context))
        report = os.path.join(output, "ingr-report.csv")
        arguments = ["convert", folder, output, "--progress", f"--report={report}"]
        format_index = self.parameterAsEnum(parameters, "FORMAT", context)
        arguments += list(FORMATS.values())[format_index]
        arguments += crs_arguments(self.parameterAsCrs(parameters, "CRS", context))
        if self.parameterAsBoolean(parameters, "CHECK", context):
            arguments.append("--check")
        if self.parameterAsBoolean(parameters, "STRICT", context):
            arguments.append("--strict")
        run(arguments, feedback)
        return {"OUTPUT": output, "REPORT": report}


def relay_output(process: QProcess, feedback: Any) -> str | None:
    """Passes on the lines that the command has printed so far. Returns the last error in them."""
    last_error = None
    while process.canReadLine():
        line = bytes(process.readLine()).decode(errors="replace").strip()
        progress = re.fullmatch(r"progress: (\d+)%", line)
        if progress:
            feedback.setProgress(int(progress[1]))
        elif line.startswith(("ingr: ", "error: ")):
            last_error = line
            feedback.pushWarning(line)
        else:
            feedback.pushInfo(line)
    return last_error


def run(arguments: list[str], feedback: Any) -> None:
    process = QProcess()
    process.setProcessChannelMode(QProcess.ProcessChannelMode.MergedChannels)
    process.start(str(native.command()), arguments)
    if not process.waitForStarted():
        raise core.QgsProcessingException(f"ingr does not start: {process.errorString()}")
    last_error = "ingr has stopped"
    is_running = True
    while is_running and not feedback.isCanceled():
        process.waitForFinished(POLL_MILLISECONDS)
        is_running = process.state() != QProcess.ProcessState.NotRunning
        last_error = relay_output(process, feedback) or last_error
    if feedback.isCanceled():
        # An output appears only when it is complete, so this leaves none half made.
        process.kill()
        process.waitForFinished()
    elif process.exitCode() != 0 or process.exitStatus() != QProcess.ExitStatus.NormalExit:
        raise core.QgsProcessingException(last_error)


class Provider(core.QgsProcessingProvider):
    def id(self) -> str:
        return "ingr"

    def name(self) -> str:
        return "Intergraph rasters"

    def icon(self) -> QIcon:
        return QIcon(str(Path(__file__).with_name("icon.svg")))

    def loadAlgorithms(self) -> None:
        self.addAlgorithm(ConvertFolder())
