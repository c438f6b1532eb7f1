"""Gives /vsiingr/ to the GDAL programs that Processing starts."""

from __future__ import annotations

import ctypes
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from . import native

VARIABLE = "GDAL_DRIVER_PATH"


def default_folders() -> list[Path]:
    """Where GDAL looks while the variable is not set. It has no call that tells."""
    if native.IS_WINDOWS:
        return [Path(sys.executable).with_name("gdalplugins")]
    mappings = Path("/proc/self/maps").read_text(errors="surrogateescape").splitlines()
    libraries = {Path(line.split(maxsplit=5)[5]) for line in mappings if "/libgdal." in line}
    return [folder / "gdalplugins" for own in libraries for folder in list(own.parents)[:2]]


def present_folders() -> list[str]:
    given = os.environ.get(VARIABLE)
    if given is None:
        return [str(folder) for folder in default_folders() if folder.is_dir()]
    return [] if given == "disable" else [given]


def in_ascii(folder: Path) -> str:
    """On Windows, GDAL misreads any other letter in the variable. A short name has none."""
    name = str(folder)
    if sys.platform == "win32" and not name.isascii():
        short = ctypes.create_unicode_buffer(1024)
        if 0 < ctypes.windll.kernel32.GetShortPathNameW(name, short, len(short)) < len(short):
            return short.value
    return name


def copy_batch_files(scripts: Path, target: Path) -> bool:
    """OSGeo4W starts merge and its like by batch files, which first reset the environment. Copies
    without that line keep QGIS's. Returns whether there are any."""
    has_any = False
    for script in scripts.glob("*.bat"):
        lines = script.read_bytes().splitlines(keepends=True)
        kept = [line for line in lines if b"o4w_env" not in line.lower()]
        # One that finds its program beside itself would not find it from the copy.
        if kept != lines and b"%~dp" not in b"".join(kept).lower():
            target.mkdir(exist_ok=True)
            native.copy_once(b"".join(kept), target / script.name)
            has_any = True
    return has_any


@contextmanager
def variable(name: str, folders: list[str]) -> Iterator[None]:
    before = os.environ.get(name)
    os.environ[name] = os.pathsep.join(folders)
    yield
    if before is None:
        os.environ.pop(name, None)
    else:
        os.environ[name] = before


@contextmanager
def driver_path() -> Iterator[None]:
    """The variable replaces GDAL's own folder, so that one is named too."""
    with ExitStack() as undo:
        own = in_ascii(native.running_folder())
        undo.enter_context(variable(VARIABLE, [own, *present_folders()]))
        merge = shutil.which("gdal_merge.bat")
        copies = native.running_folder() / "scripts"
        with suppress(OSError):
            if merge and copy_batch_files(Path(merge).parent, copies):
                undo.enter_context(variable("PATH", [str(copies), os.environ["PATH"]]))
        yield
