"""The raster references of a MicroStation design file."""

from __future__ import annotations

import json
import subprocess
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from urllib.parse import quote

from . import native, vrt
from .origins import GRAY, Origin, pages_of
from .sheets import sheet_of

# On Windows, a command would otherwise flash a console.
NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)


@dataclass
class Reference:
    origin: Origin
    specification: str
    description: str
    # None if its file was not found, or does not have that page.
    page: Origin | None
    geotransform: tuple[float, ...] | None


@dataclass
class Design:
    references: list[Reference]
    warnings: list[str]


def describe(path: str) -> dict[str, Any]:
    done = subprocess.run(
        [str(native.command()), "info", "--json", "--", path],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        creationflags=NO_WINDOW,
    )
    if done.returncode != 0:
        raise OSError(done.stderr.decode(errors="replace").strip())
    return dict(json.loads(done.stdout)[0])


def read(path: str) -> Design:
    """Raises OSError, with the cause, if the file is not one of version 7."""
    found = describe(path)
    references = []
    seen: Counter[str] = Counter()
    for own, geotransform in zip(found.get("references", []), found.get("geotransforms", [])):
        number = max(int(own["image_number"]), 1)
        pages = pages_of(own["found"]) if own["found"] else []
        page = pages[number - 1] if number <= len(pages) else None
        # Projects know a reference by this, which holds when others are added or removed.
        name = f"{quote(own['file_specification'], safe='')}:{number}"
        seen[name] += 1
        key = f"REFERENCE={name}:{seen[name]}"
        references.append(
            Reference(
                origin=Origin(path, (GRAY, key) if page and page.is_gray else (key,)),
                specification=own["file_specification"],
                description=own["description"],
                page=page,
                geotransform=tuple(map(float, geotransform)) if geotransform else None,
            )
        )
    return Design(references, list(map(str, found["warnings"])))


def find(origin: Origin, design: Design) -> Reference | None:
    key = origin.option("REFERENCE")
    return next((own for own in design.references if own.origin.option("REFERENCE") == key), None)


def save(reference: Reference) -> str | None:
    """Writes the VRT that places its sheet."""
    if not reference.page or not reference.geotransform:
        return None
    sheet = sheet_of(reference.page)
    if not sheet:
        return None
    placed = replace(sheet, geotransform=reference.geotransform)
    path = vrt.own_path(reference.origin.stored, Path(reference.page.path).name)
    return vrt.save(vrt.of_sheet(placed), path)
