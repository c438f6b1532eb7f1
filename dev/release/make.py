"""Puts every released file into dist/. scripts/release runs it."""

from __future__ import annotations

import hashlib
import shutil
from pathlib import Path

import binaries
from archives import files_in, under, write_tarball, write_zip
from binaries import GLIBC, ROOT, VERSION, Binaries, output, run
from licences import licence_files, third_party
from qgis_plugin import write_plugin
from viewer import write_viewer
from wheels import write_wheel

DIST = ROOT / "dist"


def common(built: Binaries) -> dict[str, Path | bytes]:
    return {
        "README.md": ROOT / "README.md",
        "CONTRIBUTING.md": ROOT / "CONTRIBUTING.md",
        **licence_files(built.triple),
        **under("docs", files_in(ROOT / "docs")),
        **under("examples-c", files_in(ROOT / "examples-c", "*.c*")),
        **under("include", files_in(ROOT / "include")),
        **under("gdalplugins", built.plugin),
    }


def pack_windows(built: Binaries, helps: dict[str, Path]) -> None:
    stem = f"ingr-{VERSION}-windows-x86_64"
    contents = {
        **common(built),
        **under("bin", {**built.command, **built.library}),
        **under(
            "lib", {name: built.folder / name for name in ("ingr.lib", "ingr.def", "libingr.dll.a")}
        ),
        **{name: path for name, path in helps.items() if name.endswith(".ps1")},
    }
    write_zip(DIST / f"{stem}.zip", under(stem, contents))


def pack_linux(built: Binaries, helps: dict[str, Path]) -> None:
    stem = f"ingr-{VERSION}-linux-x86_64"
    contents = {
        **common(built),
        **under("bin", built.command),
        **under("lib", built.library),
        **helps,
    }
    write_tarball(
        DIST / f"{stem}.tar.gz", under(stem, contents), {f"{stem}/lib/libingr.so": "libingr.so.1"}
    )


def pack_deb() -> None:
    """This one is for the system that builds it, with the driver for its GDAL."""
    (ROOT / "build/THIRD-PARTY-LICENSES.txt").write_bytes(third_party(""))
    folder = ROOT / "build/release/deb"
    shutil.rmtree(folder, ignore_errors=True)
    run("cpack", "--config", "build/CPackConfig.cmake", "-G", "DEB", "-B", folder)
    shutil.copy(next(folder.glob("*.deb")), DIST)


def main() -> None:
    output("cargo", "fetch", "--locked")
    linux = binaries.for_linux()
    windows = binaries.for_windows()
    shutil.rmtree(DIST, ignore_errors=True)
    DIST.mkdir()
    # The man pages and completions, which the build has had the command write.
    shared = (ROOT / "build/share").rglob("*")
    helps = {path.relative_to(ROOT / "build").as_posix(): path for path in shared if path.is_file()}
    pack_linux(linux, helps)
    pack_windows(windows, helps)
    write_plugin(DIST, linux, windows)
    pack_deb()
    write_viewer(DIST)
    write_wheel(DIST, linux, f"manylinux_{GLIBC.replace('.', '_')}_x86_64")
    write_wheel(DIST, windows, "win_amd64")
    sums = "".join(
        f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {name}\n"
        for name, path in files_in(DIST).items()
    )
    (DIST / "SHA256SUMS").write_text(sums)
    print(sums, end="")


if __name__ == "__main__":
    main()
