"""Gives /vsiingr/ to the GDAL programs that Processing starts, through their environment."""

from __future__ import annotations

import ctypes
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from . import native

DRIVER_PATH = "GDAL_DRIVER_PATH"


def default_folders() -> list[Path]:
    """Where GDAL looks while the variable is not set. It has no call that tells."""
    if native.IS_WINDOWS:
        return [Path(sys.executable).with_name("gdalplugins")]
    mappings = Path("/proc/self/maps").read_text(errors="surrogateescape").splitlines()
    # The path is the sixth column.
    libraries = {Path(line.split(maxsplit=5)[5]) for line in mappings if "/libgdal." in line}
    folders = []
    for library in libraries:
        folders += [parent / "gdalplugins" for parent in list(library.parents)[:2]]
    return folders


def present_folders() -> list[str]:
    setting = os.environ.get(DRIVER_PATH)
    if setting is None:
        return [str(folder) for folder in default_folders() if folder.is_dir()]
    return [] if setting == "disable" else [setting]


def in_ascii(folder: Path) -> str:
    """On Windows, GDAL misreads any other letter in the variable. A short name has none."""
    name = str(folder)
    if sys.platform == "win32" and not name.isascii():
        short = ctypes.create_unicode_buffer(1024)
        length = ctypes.windll.kernel32.GetShortPathNameW(name, short, len(short))
        if 0 < length < len(short):
            return short.value
    return name


def copy_batch_files(scripts: Path, target: Path) -> bool:
    """Copies OSGeo4W's batch files without their reset of the environment.

    They start gdal_merge and its like, and the reset would lose our GDAL_DRIVER_PATH. Returns
    whether any was copied.
    """
    has_any = False
    for script in scripts.glob("*.bat"):
        lines = script.read_bytes().splitlines(keepends=True)
        kept = [line for line in lines if b"o4w_env" not in line.lower()]
        content = b"".join(kept)
        # One that finds its program beside itself would not find it from the copy.
        uses_its_folder = b"%~dp" in content.lower()
        if kept != lines and not uses_its_folder:
            target.mkdir(exist_ok=True)
            native.copy_once(content, target / script.name)
            has_any = True
    return has_any


@contextmanager
def setting_variable(name: str, folders: list[str]) -> Iterator[None]:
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
        our_folder = in_ascii(native.running_folder())
        undo.enter_context(setting_variable(DRIVER_PATH, [our_folder, *present_folders()]))
        merge_script = shutil.which("gdal_merge.bat")
        copies = native.running_folder() / "scripts"
        with suppress(OSError):
            if merge_script and copy_batch_files(Path(merge_script).parent, copies):
                undo.enter_context(setting_variable("PATH", [str(copies), os.environ["PATH"]]))
        yield
