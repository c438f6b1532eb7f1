"""The zip that QGIS installs."""

from __future__ import annotations

import os
import re
import sys
from pathlib import Path

from archives import files_in, under, write_zip
from binaries import LINUX, ROOT, VERSION, WINDOWS, Binaries
from licences import licence_files

SOURCE = ROOT / "frontends/qgis-plugin/ingr_qgis"
# What QGIS's plugin repository requires, and only whoever publishes the plugin can know.
ADDRESS_KEYS = "email", "repository", "tracker", "homepage"


def address(key: str) -> str | None:
    """From INGR_RELEASE_EMAIL and the like, or else from that key in Cargo.toml."""
    in_manifest = re.search(rf'^{key} = "(.*)"', (ROOT / "Cargo.toml").read_text(), re.MULTILINE)
    return os.getenv(f"INGR_RELEASE_{key.upper()}") or (in_manifest[1] if in_manifest else None)


def metadata() -> bytes:
    lines = [f"version={VERSION}"]
    missing = []
    for key in ADDRESS_KEYS:
        value = address(key)
        if value:
            # QGIS reads the file with Python's configparser.
            lines.append(f"{key}={value.replace('%', '%%')}")
        else:
            missing.append(f"INGR_RELEASE_{key.upper()}")
    if missing:
        print(f"For QGIS's plugin repository, set {', '.join(missing)}.", file=sys.stderr)
    return (SOURCE / "metadata.txt").read_bytes() + "\n".join([*lines, ""]).encode()


def write_plugin(folder: Path, linux: Binaries, windows: Binaries) -> None:
    contents = {
        **files_in(SOURCE),
        "metadata.txt": metadata(),
        **licence_files(LINUX, WINDOWS),
        **under("bin/linux", {**linux.command, **linux.plugin}),
        **under("bin/windows", {**windows.command, **windows.plugin}),
    }
    write_zip(folder / f"ingr-qgis-{VERSION}.zip", under("ingr_qgis", contents))
