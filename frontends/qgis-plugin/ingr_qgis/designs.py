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
from .origins import Origin, pages_of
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
    result = subprocess.run(
        [str(native.command()), "info", "--json", "--", path],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        creationflags=NO_WINDOW,
    )
    if result.returncode != 0:
        raise OSError(result.stderr.decode(errors="replace").strip())
    return dict(json.loads(result.stdout)[0])


def find_page(path: str | None, number: int) -> Origin | None:
    if not path:
        return None
    pages = pages_of(path)
    return pages[number - 1] if number <= len(pages) else None


def read(path: str) -> Design:
    """Raises OSError, with the cause, if it is not a design file of version 7."""
    info = describe(path)
    references = []
    occurrences: Counter[str] = Counter()
    for entry, geotransform in zip(info.get("references", []), info.get("geotransforms", [])):
        specification = entry["file_specification"]
        page_number = max(int(entry["image_number"]), 1)
        page = find_page(entry["found"], page_number)
        # Projects know a reference by this key, which holds when others are added or removed.
        name = f"{quote(specification, safe='')}:{page_number}"
        occurrences[name] += 1
        key = f"REFERENCE={name}:{occurrences[name]}"
        references.append(
            Reference(
                origin=Origin.derived(path, key, is_gray=bool(page and page.is_gray)),
                specification=specification,
                description=entry["description"],
                page=page,
                geotransform=tuple(map(float, geotransform)) if geotransform else None,
            )
        )
    return Design(references, list(map(str, info["warnings"])))


def find(origin: Origin, design: Design) -> Reference | None:
    key = origin.option("REFERENCE")
    for reference in design.references:
        if reference.origin.option("REFERENCE") == key:
            return reference
    return None


def save(reference: Reference) -> str | None:
    """Writes a VRT of its sheet, with the georeferencing that the design file gives."""
    if not reference.page or not reference.geotransform:
        return None
    sheet = sheet_of(reference.page)
    if not sheet:
        return None
    georeferenced = replace(sheet, geotransform=reference.geotransform)
    path = vrt.work_path(reference.origin.stored, Path(reference.page.path).name)
    return vrt.save(vrt.dataset_of(georeferenced), path)
