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
CHUNK_BYTES = 1 << 16
LEADING_FOLDERS = re.compile(r"^(/|[A-Za-z]:/)[^:]*/")
# How long a message stays.
UNTIL_CLOSED = 0
BRIEF_SECONDS = 8


def take_from_library() -> list[str] | None:
    """The messages since the last call; None if an earlier version of the library is loaded."""
    file = None
    with quietly():
        file = gdal.VSIFOpenL(MESSAGES, "rb")
    if file is None:
        return None
    data = b""
    while True:
        chunk = gdal.VSIFReadL(1, CHUNK_BYTES, file)
        if not chunk:
            break
        data += chunk
    gdal.VSIFCloseL(file)
    return [message.decode(errors="replace") for message in data.split(b"\0") if message]


def summary_of_rest(lines: list[str]) -> str:
    """A sheet can have a line for each of its tiles, which must not hide that others have some."""
    files = {line.partition(": ")[0] for line in lines if ": " in line}
    summary = f"and {len(lines) - 1} more"
    return f"{summary}; {len(files)} files in all" if len(files) > 1 else summary


def show(bar: Any, lines: list[str], level: Any = Qgis.MessageLevel.Warning) -> None:
    # The bar has one line, which a sheet's folders would fill.
    headline = LEADING_FOLDERS.sub("", lines[0])
    # It takes HTML, and a file's name may look like that.
    text = html.escape(headline, quote=False)
    seconds = UNTIL_CLOSED if level == Qgis.MessageLevel.Warning else BRIEF_SECONDS
    if len(lines) == 1:
        bar.pushMessage(TITLE, text, level, seconds)
    else:
        text += f" ({summary_of_rest(lines)})"
        bar.pushMessage(TITLE, text, "\n".join(lines), level, seconds)
    for line in lines:
        QgsMessageLog.logMessage(html.escape(line, quote=False), TITLE, level, False)


class Messages:
    def __init__(self, iface: Any) -> None:
        self.bar = iface.messageBar()
        # An ordered set. Each opening of a sheet repeats its warnings, but we show each once.
        self.shown: dict[str, None] = {}
        self.timer = QTimer()
        self.timer.timeout.connect(self.poll)
        if take_from_library() is None:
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
        distinct_lines = dict.fromkeys(take_from_library() or [])
        new_lines = [line for line in distinct_lines if line not in self.shown]
        self.shown.update(dict.fromkeys(new_lines))
        if new_lines:
            self.warn(*new_lines)

    def about(self, path: str) -> list[str]:
        """All that has been said of a file, or of the files in a folder."""
        self.poll()
        return [line for line in self.shown if path in line]

    def forget(self, path: str = "") -> None:
        """Lets the messages about this path be shown again; without a path, all of them."""
        self.shown = {line: None for line in self.shown if path not in line}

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
