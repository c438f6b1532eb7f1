"""What pip calls to install from source (PEP 517). It needs cargo and a C compiler."""

from __future__ import annotations

import sysconfig
from pathlib import Path

import binaries
from archives import write_tarball
from wheels import METADATA, write_wheel


def build_wheel(
    wheel_directory: str, config_settings: object = None, metadata_directory: object = None
) -> str:
    platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
    return write_wheel(Path(wheel_directory), binaries.for_this_machine(), platform)


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    stem = f"ingr-{binaries.VERSION}"
    contents: dict[str, Path | bytes] = {f"{stem}/PKG-INFO": METADATA.encode()}
    for name in binaries.output("git", "ls-files").splitlines():
        contents[f"{stem}/{name}"] = binaries.ROOT / name
    write_tarball(Path(sdist_directory, f"{stem}.tar.gz"), contents, {})
    return f"{stem}.tar.gz"
