"""numpy's indexing, on an image of which only the rows and columns that it names are read."""

from __future__ import annotations

from typing import Any, Callable

import numpy as np

Array = np.ndarray[Any, Any]
# Gives the pixels of a window: x, y, width and height.
Reader = Callable[[tuple[int, int, int, int]], Array]
# Rows that are nearer to each other than this are read at once.
GAP = 8
STRIP_BYTES = 16 << 20


def one_for_each_axis(key: Any, ndim: int) -> list[Any]:
    """Beside those, it keeps any None, and an Ellipsis that stands for no axis."""
    items: list[Any] = []
    for item in key if isinstance(key, tuple) else (key,):
        if item is None or item is Ellipsis or isinstance(item, slice):
            items.append(item)
            continue
        index = np.asarray(item)
        items.extend(np.nonzero(index) if index.dtype == bool else [index])
    missing = ndim - sum(item is not None and item is not Ellipsis for item in items)
    position = next((n for n, item in enumerate(items) if item is Ellipsis), len(items))
    if missing:
        items[position : position + 1] = [slice(None)] * missing
    return items


def narrowed(item: Any, length: int) -> tuple[Array, Any]:
    """The positions that an index names, in rising order, and the same index among only those."""
    if isinstance(item, slice):
        positions = np.arange(*item.indices(length))
        if (item.step or 1) < 0:
            return positions[::-1], slice(None, None, -1)
        return positions, slice(None)
    named = np.asarray(item, np.intp) % length
    positions = np.unique(named)
    return positions, np.searchsorted(positions, named)


def gather(read: Reader, rows: Array, columns: Array, out: Array) -> None:
    left = int(columns[0])
    width = int(columns[-1]) + 1 - left
    most_rows = max(STRIP_BYTES // (width * out[0, 0].nbytes), 1)
    is_new_strip = (np.diff(rows) > GAP) | (np.diff((rows - rows[0]) // most_rows) > 0)
    done = 0
    for group in np.split(rows, np.flatnonzero(is_new_strip) + 1):
        top = int(group[0])
        strip = read((left, top, width, int(group[-1]) + 1 - top))
        if len(group) < len(strip):
            strip = strip[group - top]
        out[done : done + len(group)] = strip if len(columns) == width else strip[:, columns - left]
        done += len(group)


def take(read: Reader, shape: tuple[int, ...], dtype: np.dtype[Any], key: Any) -> Any:
    # This has no memory behind it, and gives numpy's own errors.
    result = np.broadcast_to(np.zeros((), dtype), shape)[key]
    if result.size == 0:
        return result.copy()
    items = one_for_each_axis(key, len(shape))
    axes = [n for n, item in enumerate(items) if item is not None and item is not Ellipsis]
    rows, items[axes[0]] = narrowed(items[axes[0]], shape[0])
    columns, items[axes[1]] = narrowed(items[axes[1]], shape[1])
    pixels = np.empty((len(rows), len(columns), *shape[2:]), dtype)
    gather(read, rows, columns, pixels)
    return pixels[tuple(items)]
