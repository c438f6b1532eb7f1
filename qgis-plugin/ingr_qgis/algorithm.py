"""The Processing algorithm that converts a folder, by running the command."""

from __future__ import annotations

import os
import re
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import QProcess

from . import enums, native

FORMATS = {
    "GeoTIFF": ["--to=tif"],
    "Cloud Optimized GeoTIFF": ["--to=tif", "--cog"],
    "PDF": ["--to=pdf"],
    "PNG": ["--to=png"],
}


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
        self.addParameter(
            core.QgsProcessingParameterCrs("CRS", "Coordinate system, for GeoTIFF", optional=True)
        )
        self.addParameter(
            core.QgsProcessingParameterBoolean(
                "CHECK", "Read each output back and compare it", False
            )
        )
        self.addParameter(core.QgsProcessingParameterFolderDestination("OUTPUT", "Output folder"))
        self.addOutput(core.QgsProcessingOutputFile("REPORT", "Report"))

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, str]:
        folder = os.path.abspath(self.parameterAsFile(parameters, "INPUT", context))
        output = os.path.abspath(self.parameterAsString(parameters, "OUTPUT", context))
        report, crs = (
            os.path.join(output, "ingr-report.csv"),
            self.parameterAsCrs(parameters, "CRS", context),
        )
        arguments = ["convert", folder, output, "--progress", f"--report={report}"]
        arguments += list(FORMATS.values())[self.parameterAsEnum(parameters, "FORMAT", context)]
        arguments += ["--check"] * self.parameterAsBoolean(parameters, "CHECK", context)
        if crs.isValid():
            arguments.append(f"--epsg={crs.authid()}")
        run(arguments, feedback)
        return {"OUTPUT": output, "REPORT": report}


def run(arguments: list[str], feedback: Any) -> None:
    process = QProcess()
    process.setProcessChannelMode(QProcess.ProcessChannelMode.MergedChannels)
    process.start(str(native.command()), arguments)
    if not process.waitForStarted():
        raise core.QgsProcessingException(f"ingr does not start: {process.errorString()}")
    line, is_running = "", True
    while is_running and not feedback.isCanceled():
        process.waitForFinished(50)
        is_running = process.state() != QProcess.ProcessState.NotRunning
        while process.canReadLine():
            line = bytes(process.readLine()).decode(errors="replace").strip()
            progress = re.fullmatch(r"progress: (\d+)%", line)
            if progress:
                feedback.setProgress(int(progress[1]))
            else:
                (feedback.pushWarning if line.startswith("ingr: ") else feedback.pushInfo)(line)
    if feedback.isCanceled():
        # An output appears only when it is complete, so this leaves none half made.
        process.kill()
        process.waitForFinished()
    elif process.exitCode() != 0 or process.exitStatus() != QProcess.ExitStatus.NormalExit:
        raise core.QgsProcessingException(line)


class Provider(core.QgsProcessingProvider):
    def id(self) -> str:
        return "ingr"

    def name(self) -> str:
        return "Intergraph rasters"

    def loadAlgorithms(self) -> None:
        self.addAlgorithm(ConvertFolder())
