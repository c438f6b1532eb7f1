"""The licences of all that is linked into the binaries, as one text."""

from __future__ import annotations

import functools
import json
import re
from pathlib import Path
from typing import NamedTuple

from binaries import LINUX, ROOT, WINDOWS, ZIG, output

IS_LICENCE = re.compile("licen[cs]e|copying|copyright|notice", re.IGNORECASE)
STANDARD_LIBRARY = """The Rust standard library. Copyright (c) The Rust Project Contributors.
Under the MIT licence or the Apache License 2.0, whose texts are below."""
EPSG = """The tables of coordinate systems are derived from the EPSG Geodetic Parameter Dataset,
which the International Association of Oil & Gas Producers (IOGP) owns, by way of PROJ.
They are provided as is, under the dataset's terms of use: https://epsg.org/terms-of-use.html"""


class Component(NamedTuple):
    """Something that is linked in, and the files of its licence."""

    title: str
    files: list[Path]


def crates(triple: str) -> list[Component]:
    target = [f"--target={triple}"] if triple else []
    tree = output(
        "cargo", "tree", "--locked", "--edges=normal,no-proc-macro", "--prefix=none", *target
    )
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()[1:]}
    metadata = json.loads(output("cargo", "metadata", "--locked", "--format-version=1"))
    found = []
    for package in metadata["packages"]:
        if (package["name"], f"v{package['version']}") not in linked:
            continue
        title = f"{package['name']} {package['version']} ({package['license']})"
        folder = Path(package["manifest_path"]).parent
        files = [
            path for path in folder.iterdir() if path.is_file() and IS_LICENCE.match(path.name)
        ]
        found.append(Component(title, sorted(files)))
    return found


def runtime(triple: str) -> list[Component]:
    if triple == WINDOWS:
        packages = {
            "MinGW-w64's runtime": "mingw-w64-common",
            "GCC's runtime": "gcc-mingw-w64-base",
        }
        return [
            Component(title, [Path("/usr/share/doc", name, "copyright")])
            for title, name in packages.items()
        ]
    if triple == LINUX:
        zig = Path(output(ZIG[0], "-c", "import ziglang; print(ziglang.__path__[0])"))
        return [
            Component("Zig's runtime", [zig / "LICENSE"]),
            Component("LLVM's libunwind", [zig / "lib/libunwind/LICENSE.TXT"]),
        ]
    return []


@functools.cache
def third_party(*triples: str) -> bytes:
    owners: dict[str, set[str]] = {STANDARD_LIBRARY: {"std"}, EPSG: {"EPSG dataset"}}
    components = []
    for triple in triples:
        components += crates(triple) + runtime(triple)
    for title, files in components:
        texts = [file.read_text(encoding="utf-8", errors="replace") for file in files]
        for text in texts or ["It comes with no text of its licence; the standard ones are here."]:
            owners.setdefault(text.strip(), set()).add(title)
    sections = (
        f"{'=' * 79}\n" + "\n".join(sorted(titles)) + f"\n\n{text}\n"
        for text, titles in owners.items()
    )
    return "\n".join(sections).encode()


def licence_files(*triples: str) -> dict[str, Path | bytes]:
    return {"LICENSE": ROOT / "LICENSE", "THIRD-PARTY-LICENSES.txt": third_party(*triples)}
