"""Builds the library, the command and gdal_VSIINGR for one platform."""

from __future__ import annotations

import os
import re
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
VERSION = re.findall(r'^version = "(.*)"', (ROOT / "Cargo.toml").read_text(), re.MULTILINE)[0]
TARGET_DIR = Path(os.getenv("CARGO_TARGET_DIR", ROOT / "build/release/cargo"))
LINUX = "x86_64-unknown-linux-gnu"
WINDOWS = "x86_64-pc-windows-gnu"
WASM = "wasm32-unknown-unknown"
GLIBC = "2.28"
ZIG = [sys.executable, "-m", "ziglang"]
FOR_ELF = [
    "-fPIC",
    f"-Wl,--version-script={ROOT}/frontends/vsi/exports.map",
    "-Wl,-z,nodelete",
    "-lpthread",
    "-ldl",
    "-lm",
]


@dataclass
class Binaries:
    """What cargo has built. Each property maps a file's released name to its path."""

    folder: Path
    # Rust's name for the platform, or nothing for this machine.
    triple: str = ""

    @property
    def system(self) -> str:
        """In the words of `sys.platform`."""
        return {LINUX: "linux", WINDOWS: "win32"}.get(self.triple, sys.platform)

    @property
    def command(self) -> dict[str, Path]:
        name = "ingr.exe" if self.system == "win32" else "ingr"
        return {name: self.folder / name}

    @property
    def library(self) -> dict[str, Path]:
        if self.system == "win32":
            return {"ingr.dll": self.folder / "ingr.dll"}
        if self.system == "darwin":
            return {"libingr.1.dylib": self.folder / "libingr.dylib"}
        return {"libingr.so.1": self.folder / "libingr.so"}

    @property
    def plugin(self) -> dict[str, Path]:
        # It is written for Linux and MinGW; other compilers' builds go without it.
        if self.triple != WINDOWS and self.system != "linux":
            return {}
        name = "gdal_VSIINGR.dll" if self.triple == WINDOWS else "gdal_VSIINGR.so"
        return {name: self.folder / name}


def run(*command: str | Path, **variables: str) -> None:
    subprocess.run(command, check=True, cwd=ROOT, env={**os.environ, **variables})


def output(*command: str | Path) -> str:
    return subprocess.check_output(command, cwd=ROOT, encoding="utf-8").strip()


def cargo(*command: str, flags: Sequence[str] = (), **variables: str) -> None:
    # Messages of panics would otherwise hold the builder's folders.
    cargo_home = Path(os.getenv("CARGO_HOME", Path.home() / ".cargo"))
    sources = (cargo_home / "registry/src").glob("*")
    remaps = [f"--remap-path-prefix={folder}=crates" for folder in sorted(sources)]
    # The viewer's core takes the library by its full path.
    remaps.append(f"--remap-path-prefix={ROOT}=ingr")
    options = "--release", "--locked", f"--target-dir={TARGET_DIR}"
    run(
        *command,
        *options,
        CARGO_ENCODED_RUSTFLAGS="\x1f".join([*remaps, *flags]),
        CARGO_PROFILE_RELEASE_STRIP="symbols",
        **variables,
    )


def cargo_for(triple: str, *options: str, flags: Sequence[str] = ()) -> None:
    build = "build", f"--target={triple}", *options
    if Path(output("rustc", "--print", "target-libdir", "--target", triple)).exists():
        cargo("cargo", *build, flags=flags)
        return
    # Debian's Rust has the standard library's source, from which it is built here.
    standard = f"-Zbuild-std=std,panic_{'abort' if triple == WASM else 'unwind'}"
    cargo(
        "/usr/bin/cargo", *build, standard, flags=flags, RUSTC="/usr/bin/rustc", RUSTC_BOOTSTRAP="1"
    )


def link_plugin(built: Binaries, compiler: list[str], libraries: list[str]) -> Binaries:
    (plugin,) = built.plugin.values()
    sources = sorted(ROOT.glob("frontends/vsi/*.c"))
    options = (
        "-shared -s -O2 -std=c99 -Wall -Wextra -DINGR_STATIC -Iinclude -Wl,--gc-sections".split()
    )
    strictly = ["-Werror"] if built.triple else []
    run(
        *compiler,
        *options,
        *strictly,
        "-o",
        plugin,
        *sources,
        built.folder / "libingr.a",
        *libraries,
    )
    return built


def for_this_machine() -> Binaries:
    cargo("cargo", "build")
    built = Binaries(TARGET_DIR / "release")
    if built.plugin:
        link_plugin(built, os.getenv("CC", "cc").split(), FOR_ELF)
    return built


def for_linux() -> Binaries:
    """Zig links against the symbols of an old glibc."""
    zigbuild = str(Path(sys.executable).with_name("cargo-zigbuild"))
    cargo(
        zigbuild, "zigbuild", f"--target={LINUX}.{GLIBC}", CARGO_ZIGBUILD_PYTHON_PATH=sys.executable
    )
    compiler = [*ZIG, "cc", f"--target=x86_64-linux-gnu.{GLIBC}"]
    return link_plugin(
        Binaries(TARGET_DIR / LINUX / "release", LINUX), compiler, [*FOR_ELF, "-lunwind"]
    )


def for_windows() -> Binaries:
    cargo_for(WINDOWS)
    built = Binaries(TARGET_DIR / WINDOWS / "release", WINDOWS)

    # MSVC's linker wants an import library in its own form.
    names = re.findall(r"INGR_API\s[^;(]*\b(ingr_\w+)\(", (ROOT / "include/ingr.h").read_text())
    exports = built.folder / "ingr.def"
    exports.write_text("\n".join(["LIBRARY ingr.dll", "EXPORTS", *names, ""]))
    run(*ZIG, "dlltool", "-m", "i386:x86-64", "-d", exports, "-l", built.folder / "ingr.lib")
    libraries = "-static -lntdll -luserenv -lws2_32 -ldbghelp -lbcrypt".split()
    return link_plugin(built, ["x86_64-w64-mingw32-gcc"], libraries)
