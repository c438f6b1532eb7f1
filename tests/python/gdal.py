"""GDAL's C API through ctypes, which unlike GDAL's own module works with any libgdal."""

import contextlib
import ctypes as c
import ctypes.util
import math
import os
from typing import NamedTuple

import numpy as np

library = c.CDLL(os.getenv("INGR_LIBGDAL") or ctypes.util.find_library("gdal"))
Pointer = c.c_void_p
Text = c.c_char_p
Texts = c.POINTER(c.c_char_p)
Progress = c.CFUNCTYPE(c.c_int, c.c_double, Text, Pointer)
TYPES = {1: "u1", 2: "u2", 3: "i2", 4: "u4", 5: "i4", 6: "f4", 7: "f8", 10: "c8", 11: "c16"}
TYPE_CODES = {np.dtype(name): code for code, name in TYPES.items()}
METHODS = "nearest bilinear cubic cubicspline lanczos average mode gauss".split()

# GDAL's own constants.
CE_FAILURE = 3
GF_READ = 0
GF_WRITE = 1
GPI_RGB = 1
GMF_PER_DATASET = 2
GMF_NODATA = 8
OF_UPDATE = 0x01
OF_RASTER = 0x02
OF_VERBOSE_ERROR = 0x40

# What a buffer holds before a read, so that pixels which the read leaves out are noticed.
UNREAD = 77

errors = []
warnings = []


class Error(Exception):
    pass


@c.CFUNCTYPE(None, c.c_int, c.c_int, Text)
def record(level, _number, message):
    text = message.decode(errors="replace")
    if level >= CE_FAILURE:
        errors.append(text)
    else:
        warnings.append(text)


def to_c(value):
    if isinstance(value, str | os.PathLike):
        return os.fsencode(value)
    if isinstance(value, dict):
        return to_c([f"{name}={item}" for name, item in value.items()])
    if isinstance(value, list):
        return (Text * (len(value) + 1))(*(str(item).encode() for item in value))
    return value


def call(name, *arguments, returns=c.c_int):
    """Calls a function of GDAL's, and raises any error that GDAL signals meanwhile."""
    function = library[name]
    function.restype = returns
    result = function(*map(to_c, arguments))
    if errors:
        message = "\n".join(errors)
        errors.clear()
        raise Error(message)
    if returns is Pointer:
        return Pointer(result)
    if returns is Texts:
        return [text.decode() for text in until_null(result)]
    return result.decode() if isinstance(result, bytes) else result


def until_null(texts):
    for text in texts or ():
        if text is None:
            return
        yield text


def metadata(handle, domain=""):
    items = call("GDALGetMetadata", handle, domain, returns=Texts)
    return dict(item.split("=", 1) for item in items)


def driver(name):
    return call("GDALGetDriverByName", name, returns=Pointer)


def identify(path):
    """The one of our drivers that claims a file."""
    found = call("GDALIdentifyDriverEx", path, 0, ["INGR", "RLA", "SCMI"], None, returns=Pointer)
    if not found:
        return None
    return call("GDALGetDescription", found, returns=Text)


@contextlib.contextmanager
def config(name, value):
    call("CPLSetConfigOption", name, value)
    try:
        yield
    finally:
        call("CPLSetConfigOption", name, None)


class Dataset:
    def __init__(self, handle):
        assert handle
        self.handle = handle
        self.width = call("GDALGetRasterXSize", handle)
        self.height = call("GDALGetRasterYSize", handle)
        self.count = call("GDALGetRasterCount", handle)

    def close(self):
        handle = vars(self).pop("handle", None)
        if handle:
            call("GDALClose", handle)

    __del__ = close

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def band(self, number=1):
        return call("GDALGetRasterBand", self.handle, number, returns=Pointer)

    def dtype(self, number=1):
        return np.dtype(TYPES[call("GDALGetRasterDataType", self.band(number))])

    def transfer(self, direction, window, pixels, bands=None):
        pixels = np.atleast_3d(pixels)
        rows, columns, count = pixels.shape
        line_stride, pixel_stride, band_stride = pixels.strides
        band_numbers = (c.c_int * count)(*bands) if bands else None
        buffer = Pointer(pixels.ctypes.data), columns, rows, TYPE_CODES[pixels.dtype]
        layout = count, band_numbers, pixel_stride, line_stride, band_stride
        window = window or (0, 0, self.width, self.height)
        assert call("GDALDatasetRasterIO", self.handle, direction, *window, *buffer, *layout) == 0

    def read(self, window=None, size=None, dtype=None, bands=None):
        if size:
            width, height = size
        elif window:
            _, _, width, height = window
        else:
            width = self.width
            height = self.height
        count = len(bands) if bands else self.count
        pixels = np.full((height, width, count), UNREAD, dtype or self.dtype())
        self.transfer(GF_READ, window, pixels, bands)
        return pixels if count > 1 else pixels[..., 0]

    def flush(self):
        call("GDALFlushCache", self.handle)

    def set(self, name, value, domain=None):
        call("GDALSetMetadataItem", self.handle, name, value, domain)

    def set_nodata(self, value):
        for number in range(self.count):
            call("GDALSetRasterNoDataValue", self.band(number + 1), c.c_double(value))

    def overview(self, index):
        return call("GDALGetOverview", self.band(), index, returns=Pointer)

    def write(self, pixels, x=0, y=0):
        height, width = pixels.shape[:2]
        self.transfer(GF_WRITE, (x, y, width, height), pixels)

    def overviews(self):
        count = call("GDALGetOverviewCount", self.band())
        return [read_blocks(self.overview(index)) for index in range(count)]

    def build_overviews(self, method, *factors):
        levels = len(factors), (c.c_int * len(factors))(*factors)
        assert call("GDALBuildOverviews", self.handle, method, *levels, 0, None, None, None) == 0

    def metadata(self, domain=""):
        return metadata(self.handle, domain)

    def files(self):
        return call("GDALGetFileList", self.handle, returns=Texts)

    def meanings(self):
        bands = [self.band(index + 1) for index in range(self.count)]
        codes = [call("GDALGetRasterColorInterpretation", band) for band in bands]
        return [call("GDALGetColorInterpretationName", code, returns=Text) for code in codes]

    def nodata(self):
        is_set = c.c_int()
        value = call("GDALGetRasterNoDataValue", self.band(), c.byref(is_set), returns=c.c_double)
        return value if is_set else None

    def crs(self):
        return call("GDALGetProjectionRef", self.handle, returns=Text)

    @property
    def geotransform(self):
        terms = (c.c_double * 6)()
        status = call("GDALGetGeoTransform", self.handle, terms)
        return tuple(terms) if status == 0 else None

    @geotransform.setter
    def geotransform(self, terms):
        assert call("GDALSetGeoTransform", self.handle, (c.c_double * 6)(*terms)) == 0

    @property
    def palette(self):
        table = call("GDALGetRasterColorTable", self.band(), returns=Pointer)
        if not table:
            return []
        colors = []
        for index in range(call("GDALGetColorEntryCount", table)):
            entry = call("GDALGetColorEntry", table, index, returns=c.POINTER(c.c_short))
            colors.append(tuple(entry[:3]))
        return colors

    @palette.setter
    def palette(self, colors):
        table = call("GDALCreateColorTable", GPI_RGB, returns=Pointer)
        for index, color in enumerate(colors):
            rgba = (*color, 255)[:4]
            call("GDALSetColorEntry", table, index, (c.c_short * 4)(*rgba))
        assert call("GDALSetRasterColorTable", self.band(), table) == 0

    def shown(self):
        """The colours of a palette image."""
        return np.array(self.palette, "u1")[self.read()]


class RasterIOExtraArg(c.Structure):
    _fields_ = [
        ("version", c.c_int),
        ("method", c.c_int),
        ("progress", Pointer),
        ("data", Pointer),
        ("is_fractional", c.c_int),
        ("window", c.c_double * 4),
        ("later", c.c_int * 4),
    ]


def resample(band, window, size, method="nearest", dtype=None):
    """A window, which may be fractional, of one band."""
    x, y, width, height = window
    whole = int(x), int(y), int(width), int(height)
    extra = RasterIOExtraArg(
        version=1,
        method=METHODS.index(method),
        is_fractional=whole != window,
        window=(c.c_double * 4)(*window),
    )
    pixels = np.empty(size[::-1], dtype or TYPES[call("GDALGetRasterDataType", band)])
    buffer = Pointer(pixels.ctypes.data), *size, TYPE_CODES[pixels.dtype], c.c_int64(), c.c_int64()
    assert call("GDALRasterIOEx", band, GF_READ, *whole, *buffer, c.byref(extra)) == 0
    return pixels


def band_size(band):
    return call("GDALGetRasterBandXSize", band), call("GDALGetRasterBandYSize", band)


class Mask(NamedTuple):
    flags: int
    pixels: np.ndarray


def mask(band):
    mask_band = call("GDALGetMaskBand", band, returns=Pointer)
    size = band_size(band)
    flags = call("GDALGetMaskFlags", band)
    return Mask(flags, resample(mask_band, (0, 0, *size), size))


def block_size(band):
    width = c.c_int()
    height = c.c_int()
    call("GDALGetBlockSize", band, c.byref(width), c.byref(height))
    return width.value, height.value


def read_blocks(band):
    """A whole band, read block by block instead of by RasterIO."""
    width, height = band_size(band)
    block_width, block_height = block_size(band)

    def block(x, y):
        pixels = np.empty((block_height, block_width), TYPES[call("GDALGetRasterDataType", band)])
        assert call("GDALReadBlock", band, x, y, Pointer(pixels.ctypes.data)) == 0
        return pixels

    columns = range(math.ceil(width / block_width))
    rows = range(math.ceil(height / block_height))
    return np.block([[block(x, y) for x in columns] for y in rows])[:height, :width]


def open(path, update=False, **options):
    flags = OF_RASTER | OF_VERBOSE_ERROR
    if update:
        flags |= OF_UPDATE
    return Dataset(call("GDALOpenEx", path, flags, None, options, None, returns=Pointer))


def read(path, **options):
    return open(path, **options).read()


def create(path, like, format="INGR", **options):
    """A dataset with the shape and type of an array."""
    height, width, count = np.atleast_3d(like).shape
    shape = width, height, count, TYPE_CODES[like.dtype]
    return Dataset(call("GDALCreate", driver(format), path, *shape, options, returns=Pointer))


def in_memory(pixels, **properties):
    dataset = create("", pixels, "MEM")
    dataset.write(pixels)
    for name, value in properties.items():
        setattr(dataset, name, value)
    return dataset


def save(path, source, format="INGR", progress=None, strict=False, **options):
    """CreateCopy of a dataset or an array."""
    if isinstance(source, np.ndarray):
        source = in_memory(source)
    callback = Progress(lambda done, *_: progress(done)) if progress else None
    arguments = driver(format), path, source.handle, strict, options, callback, None
    Dataset(call("GDALCreateCopy", *arguments, returns=Pointer)).close()
    return path


def translate(path, source, arguments):
    options = call("GDALTranslateOptionsNew", arguments.split(), None, returns=Pointer)
    Dataset(call("GDALTranslate", path, source.handle, options, None, returns=Pointer)).close()
    return path


def warp(path, source, arguments):
    options = call("GDALWarpAppOptionsNew", arguments.split(), None, returns=Pointer)
    sources = c.byref(source.handle)
    Dataset(call("GDALWarp", path, None, 1, sources, options, None, returns=Pointer)).close()
    return path


call("CPLSetErrorHandler", record)
call("GDALAllRegister")
