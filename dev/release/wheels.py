"""The Python package as a wheel, which serves every Python 3 since it uses only ctypes."""

from __future__ import annotations

import base64
import hashlib
from pathlib import Path

from archives import bytes_of, files_in, under, write_zip
from binaries import ROOT, VERSION, Binaries
from licences import licence_files

METADATA = f"""Metadata-Version: 2.1
Name: ingr
Version: {VERSION}
Summary: Reads and writes Intergraph raster files (INGR), Wavefront RLA and Img
License: MIT
Requires-Python: >=3.9
Requires-Dist: numpy
Provides-Extra: dask
Requires-Dist: distributed; extra == "dask"
Description-Content-Type: text/markdown

"""


def record_line(name: str, data: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")
    return f"{name},sha256={digest},{len(data)}\n"


def write_wheel(folder: Path, built: Binaries, platform: str) -> str:
    info = f"ingr-{VERSION}.dist-info"
    tag = f"py3-none-{platform}"
    kind = f"Wheel-Version: 1.0\nGenerator: ingr\nRoot-Is-Purelib: false\nTag: {tag}\n"
    about = {
        "METADATA": METADATA.encode() + (ROOT / "docs/python.md").read_bytes(),
        "WHEEL": kind.encode(),
        "entry_points.txt": b"[console_scripts]\ningr-dask = ingr.cluster:main\n",
    }
    modules = files_in(ROOT / "frontends/python/ingr")
    contents = {
        **under("ingr", {**modules, **built.library, **built.plugin}),
        **under(f"ingr-{VERSION}.data/scripts", built.command),
        **under(info, {**about, **licence_files(built.triple)}),
    }
    record = "".join(record_line(name, bytes_of(content)) for name, content in contents.items())
    contents[f"{info}/RECORD"] = f"{record}{info}/RECORD,,\n".encode()
    wheel_name = f"ingr-{VERSION}-{tag}.whl"
    write_zip(folder / wheel_name, contents)
    return wheel_name
