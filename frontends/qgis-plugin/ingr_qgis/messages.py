"""What the message bar says: damage, warnings, and why a file does not open."""

from __future__ import annotations

import html
import re
from typing import Any

from osgeo import gdal
from qgis.core import Qgis, QgsMessageLog
from qgis.PyQt.QtCore import QTimer

from .sheets import quietly

TITLE = "Intergraph rasters"
# Sheets are read in QGIS's threads. The library keeps what it has to say of them in this file.
MESSAGES = "/vsiingr/:messages"
POLL_MILLISECONDS = 400
UNTIL_CLOSED = 0
BRIEFLY = 8


def take() -> list[str] | None:
    """None if an earlier version of the library serves this QGIS."""
    file = None
    with quietly():
        file = gdal.VSIFOpenL(MESSAGES, "rb")
    if file is None:
        return None
    data = b""
    while chunk := gdal.VSIFReadL(1, 1 << 16, file):
        data += chunk
    gdal.VSIFCloseL(file)
    return [own.decode(errors="replace") for own in data.split(b"\0") if own]


def show(bar: Any, lines: list[str], level: Any = Qgis.MessageLevel.Warning) -> None:
    """The bar takes HTML, and names come from files."""
    # It has one line, which a sheet's folders would fill.
    text = html.escape(re.sub(r"^(/|[A-Za-z]:/)[^:]*/", "", lines[0]), quote=False)
    seconds = UNTIL_CLOSED if level == Qgis.MessageLevel.Warning else BRIEFLY
    if len(lines) == 1:
        bar.pushMessage(TITLE, text, level, seconds)
    else:
        text += f" (and {len(lines) - 1} more)"
        bar.pushMessage(TITLE, text, "\n".join(lines), level, seconds)
    for line in lines:
        QgsMessageLog.logMessage(html.escape(line, quote=False), TITLE, level, False)


class Messages:
    def __init__(self, iface: Any) -> None:
        self.bar = iface.messageBar()
        # Each opening of a sheet repeats its warnings. A dictionary keeps their order.
        self.said: dict[str, None] = {}
        self.timer = QTimer()
        self.timer.timeout.connect(self.poll)
        if take() is None:
            self.warn(
                "An earlier version of ingr is still loaded, so damaged sheets are not reported. "
                "Restart QGIS. If this stays, upgrade the ingr that is installed for GDAL."
            )
        else:
            self.timer.start(POLL_MILLISECONDS)

    def warn(self, *lines: str) -> None:
        show(self.bar, list(lines))

    def inform(self, line: str) -> None:
        show(self.bar, [line], Qgis.MessageLevel.Info)

    def poll(self) -> None:
        new = [line for line in dict.fromkeys(take() or []) if line not in self.said]
        self.said.update(dict.fromkeys(new))
        if new:
            self.warn(*new)

    def about(self, path: str) -> list[str]:
        """All that has been said of a file, or of the files in a folder."""
        self.poll()
        return [line for line in self.said if path in line]

    def forget(self, path: str = "") -> None:
        """What concerns this path is news again."""
        self.said = {line: None for line in self.said if path not in line}

    def close(self) -> None:
        self.timer.stop()


class UnavailablePlugin:
    """Stands in for the plugin where its library cannot be loaded, and says why."""

    def __init__(self, iface: Any, cause: str) -> None:
        self.iface = iface
        self.text = f"The plugin cannot work here. {cause}"

    def initProcessing(self) -> None:
        QgsMessageLog.logMessage(self.text, TITLE, Qgis.MessageLevel.Warning)

    def initGui(self) -> None:
        show(self.iface.messageBar(), [self.text])

    def unload(self) -> None:
        """It has hooked nothing in."""
