"""The structs of ingr.h, each as far as this package needs it."""

from __future__ import annotations

import ctypes as c
from typing import Any

WarningFunction = c.CFUNCTYPE(None, c.c_void_p, c.c_char_p)
ReadFunction = c.CFUNCTYPE(c.c_int64, c.c_void_p, c.c_uint64, c.c_void_p, c.c_size_t)
SizeFunction = c.CFUNCTYPE(c.c_int64, c.c_void_p)


def _fields(c_type: Any, names: str) -> list[tuple[str, Any]]:
    """Entries of `_fields_` that share a type. The names are separated by spaces."""
    return [(name, c_type) for name in names.split()]


def _uint32s(names: str) -> list[tuple[str, Any]]:
    return _fields(c.c_uint32, names)


class Sized(c.Structure):
    """A struct that starts with its size. The library takes the fields beyond it to be zero."""

    def __init__(self, **fields: Any) -> None:
        super().__init__(size=c.sizeof(self), **fields)


class Band(c.Structure):
    _fields_ = _uint32s("sample_type sample_size bits meaning")


class Field(c.Structure):
    _fields_ = _fields(c.c_char_p, "name value")


class Window(c.Structure):
    _fields_ = _uint32s("x y width height")


class Region(c.Structure):
    _fields_ = _fields(c.c_double, "x y width height")


class Overview(c.Structure):
    _fields_ = _uint32s("reduction width height resampling tiled tile_size")


class Limits(Sized):
    _fields_ = [
        *_uint32s("size band_count"),
        *_fields(c.c_uint64, "line_width line_count tile_size tile_count image_count"),
        *_fields(c.c_uint64, "overview_count packet_count unpacked_bytes memory_bytes"),
    ]


class OpenOptions(Sized):
    _fields_ = [
        *_uint32s("size threads salvage unsigned_samples type10_bits jpeg_factor"),
        *_uint32s("origin_is_pixel_center rla_float_order"),
        ("cache_bytes", c.c_uint64),
        ("limits", c.POINTER(Limits)),
        ("on_warning", WarningFunction),
        ("warning_user", c.c_void_p),
        ("text_encoding", c.c_char_p),
        *_uint32s("padded_lines line_headers vax_numbers counted_strings type26_length_high"),
        *_uint32s("jpeg_levels ink has_nodata"),
        ("nodata", c.c_double),
    ]


class FileInfo(Sized):
    _fields_ = _uint32s("size format image_count defect_count")


class ImageInfo(Sized):
    _fields_ = [
        *_uint32s("size width height orientation overview_count data_type jpeg_factor band_count"),
        *_uint32s("palette_count field_count packet_count raw_header_length"),
        ("dpi", c.c_double),
        ("orientation_name", c.c_char_p),
        ("bands", c.POINTER(Band)),
        ("palette", c.POINTER(c.c_uint8)),
        ("fields", c.POINTER(Field)),
        *_fields(c.c_void_p, "packets raw_header header"),
        *_fields(c.c_double, "dpi_x dpi_y"),
        ("band_names", c.POINTER(c.c_char_p)),
        ("is_premultiplied", c.c_size_t),
    ]


class Georeferencing(c.Structure):
    _fields_ = [
        *_uint32s("source has_geotransform"),
        ("geotransform", c.c_double * 6),
        *_fields(c.c_char_p, "file crs"),
        ("control_points", c.POINTER(c.c_double * 5)),
        ("warnings", c.POINTER(c.c_char_p)),
        *_uint32s("control_point_count warning_count fault_count has_nodata"),
        ("nodata", c.c_double),
    ]


class GeorefOptions(Sized):
    _fields_ = [
        *_uint32s("size source_count"),
        ("sources", c.c_void_p),
        ("names", c.POINTER(c.c_char_p)),
        ("name_count", c.c_size_t),
    ]


class ReadOptions(Sized):
    _fields_ = [
        *_uint32s("size level frame encoding resampling band_count"),
        ("bands", c.POINTER(c.c_uint32)),
    ]


class WriteOptions(Sized):
    _fields_ = [
        *_uint32s("size format"),
        ("threads", c.c_size_t),
        ("limits", c.c_void_p),
        ("on_warning", WarningFunction),
        ("warning_user", c.c_void_p),
        ("text_encoding", c.c_char_p),
    ]


class ImageSpec(Sized):
    _fields_ = [
        *_uint32s("size width height band_count sample_type has_orientation orientation dpi"),
        *_uint32s("microns has_geotransform"),
        ("geotransform", c.c_double * 6),
        ("bands", c.POINTER(Band)),
        ("palette", c.c_char_p),
        ("fields", c.POINTER(Field)),
        *_uint32s("palette_count field_count data_type tiled tile_size line_headers jpeg_factor"),
        *_uint32s("color_table overview_count packet_count"),
        ("overviews", c.POINTER(Overview)),
        *_fields(c.c_void_p, "header packets associated_data"),
        ("associated_data_length", c.c_size_t),
        ("application_blocks", c.c_void_p),
        ("application_blocks_length", c.c_size_t),
        *_uint32s("ink has_nodata"),
        ("nodata", c.c_double),
        *_fields(c.c_size_t, "straight_alpha ones_as_ink"),
    ]


class Pixels(Sized):
    _fields_ = [*_uint32s("size encoding"), ("data", c.c_void_p), ("length", c.c_size_t)]


class ConvertOptions(Sized):
    _fields_ = [
        *_uint32s("size has_image image max_size"),
        ("window", Window),
        *_uint32s("dpi cog pdfa check"),
        ("crs", c.c_char_p),
    ]


class Io(Sized):
    _fields_ = [
        *_uint32s("size concurrent"),
        ("user", c.c_void_p),
        ("read_at", ReadFunction),
        ("get_size", SizeFunction),
    ]
