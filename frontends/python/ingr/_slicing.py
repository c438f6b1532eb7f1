"""numpy's indexing, on an image of which only the rows and columns that it names are read."""

from __future__ import annotations

from typing import Any, Callable, NamedTuple

import numpy as np

Array = np.ndarray[Any, Any]
# Gives the pixels of a window: x, y, width and height.
Reader = Callable[[tuple[int, int, int, int]], Array]
MAX_ROW_GAP = 8
MAX_STRIP_BYTES = 16 << 20


class Selection(NamedTuple):
    """What an index picks along one axis."""

    # The rows or columns to read, in rising order and each once.
    positions: Array
    # The index that gives the same result from an array of only those.
    item: Any


def takes_an_axis(item: Any) -> bool:
    return item is not None and item is not Ellipsis


def expanded_key(key: Any, ndim: int) -> list[Any]:
    """The key with one item for each axis. Any None stays, as does an Ellipsis for no axis."""
    given_items = key if isinstance(key, tuple) else (key,)
    items: list[Any] = []
    for item in given_items:
        if not takes_an_axis(item) or isinstance(item, slice):
            items.append(item)
            continue
        index = np.asarray(item)
        if index.dtype == bool:
            items.extend(np.nonzero(index))
        else:
            items.append(index)

    missing = ndim - sum(map(takes_an_axis, items))
    if missing:
        # Full slices replace the Ellipsis, or else go at the end.
        ellipses = (position for position, item in enumerate(items) if item is Ellipsis)
        start = next(ellipses, len(items))
        items[start : start + 1] = [slice(None)] * missing
    return items


def select(item: Any, length: int) -> Selection:
    if isinstance(item, slice):
        positions = np.arange(*item.indices(length))
        if (item.step or 1) < 0:
            return Selection(positions[::-1], slice(None, None, -1))
        return Selection(positions, slice(None))
    named = np.asarray(item, np.intp) % length
    positions = np.unique(named)
    return Selection(positions, np.searchsorted(positions, named))


def split_into_strips(rows: Array, row_bytes: int) -> list[Array]:
    """Groups the rows that are read by one call.

    Rows that are close together share a strip, which saves calls at the cost of the few rows
    between them. A strip is bounded in bytes, so that a sparse index needs little memory.
    """
    max_rows = max(MAX_STRIP_BYTES // row_bytes, 1)
    follows_a_gap = np.diff(rows) > MAX_ROW_GAP
    follows_a_full_strip = np.diff((rows - rows[0]) // max_rows) > 0
    starts = np.flatnonzero(follows_a_gap | follows_a_full_strip) + 1
    return np.split(rows, starts)


def gather(read: Reader, rows: Array, columns: Array, out: Array) -> None:
    left = int(columns[0])
    width = int(columns[-1]) + 1 - left
    pixel_bytes = out[0, 0].nbytes
    rows_done = 0
    for strip_rows in split_into_strips(rows, width * pixel_bytes):
        top = int(strip_rows[0])
        height = int(strip_rows[-1]) + 1 - top
        strip = read((left, top, width, height))
        if len(strip_rows) < height:
            strip = strip[strip_rows - top]
        if len(columns) < width:
            strip = strip[:, columns - left]
        out[rows_done : rows_done + len(strip_rows)] = strip
        rows_done += len(strip_rows)


def take(read: Reader, shape: tuple[int, ...], dtype: np.dtype[Any], key: Any) -> Any:
    # An array with no memory behind it gives numpy's own errors for a bad key.
    stand_in = np.broadcast_to(np.zeros((), dtype), shape)
    trial = stand_in[key]
    if trial.size == 0:
        return trial.copy()

    items = expanded_key(key, len(shape))
    axis_positions = [position for position, item in enumerate(items) if takes_an_axis(item)]
    row_position, column_position = axis_positions[:2]
    height, width, *band_axis = shape
    rows = select(items[row_position], height)
    columns = select(items[column_position], width)

    pixels = np.empty((len(rows.positions), len(columns.positions), *band_axis), dtype)
    gather(read, rows.positions, columns.positions, pixels)
    items[row_position] = rows.item
    items[column_position] = columns.item
    return pixels[tuple(items)]
