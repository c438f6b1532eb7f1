"""GDAL's C API through ctypes, which unlike GDAL's own module works with any libgdal."""

import contextlib
import ctypes as c
import ctypes.util
import os

import numpy as np

library = c.CDLL(os.getenv("INGR_LIBGDAL") or ctypes.util.find_library("gdal"))
Pointer, Text, Texts = c.c_void_p, c.c_char_p, c.POINTER(c.c_char_p)
Progress = c.CFUNCTYPE(c.c_int, c.c_double, Text, Pointer)
TYPES = {1: "u1", 2: "u2", 3: "i2", 4: "u4", 5: "i4", 6: "f4", 7: "f8", 10: "c8", 11: "c16"}
TYPE_CODES = {np.dtype(name): code for code, name in TYPES.items()}
errors, warnings = [], []


class Error(Exception):
    pass


@c.CFUNCTYPE(None, c.c_int, c.c_int, Text)
def record(level, _number, message):
    (errors if level >= 3 else warnings).append(message.decode(errors="replace"))


def to_c(value):
    if isinstance(value, str | os.PathLike):
        return os.fsencode(value)
    if isinstance(value, dict):
        return to_c([f"{name}={item}" for name, item in value.items()])
    if isinstance(value, list):
        return (Text * (len(value) + 1))(*(str(item).encode() for item in value))
    return value


def call(name, *arguments, returns=c.c_int):
    """Raises whatever error GDAL reports during the call."""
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
    return dict(
        item.split("=", 1) for item in call("GDALGetMetadata", handle, domain, returns=Texts)
    )


def driver(name):
    return call("GDALGetDriverByName", name, returns=Pointer)


def identify(path):
    """The one of our drivers that claims a file."""
    found = call("GDALIdentifyDriverEx", path, 0, ["INGR", "RLA", "SCMI"], None, returns=Pointer)
    return found and call("GDALGetDescription", found, returns=Text) or None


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
        self.width, self.height, self.count = (
            call(f"GDALGetRaster{name}", handle) for name in ("XSize", "YSize", "Count")
        )

    def close(self):
        if handle := vars(self).pop("handle", None):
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
        (rows, columns, count), (line, pixel, band) = pixels.shape, pixels.strides
        buffer = Pointer(pixels.ctypes.data), columns, rows, TYPE_CODES[pixels.dtype]
        layout = count, bands and (c.c_int * count)(*bands), pixel, line, band
        window = window or (0, 0, self.width, self.height)
        assert call("GDALDatasetRasterIO", self.handle, direction, *window, *buffer, *layout) == 0

    def read(self, window=None, size=None, dtype=None, bands=None):
        width, height = size or (window[2:] if window else (self.width, self.height))
        count = len(bands) if bands else self.count
        pixels = np.full((height, width, count), 77, dtype or self.dtype())
        self.transfer(0, window, pixels, bands)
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
        self.transfer(1, (x, y, pixels.shape[1], pixels.shape[0]), pixels)

    def overviews(self):
        bands = (
            call("GDALGetOverview", self.band(), index, returns=Pointer)
            for index in range(call("GDALGetOverviewCount", self.band()))
        )
        return list(map(read_blocks, bands))

    def build_overviews(self, method, *factors):
        levels = len(factors), (c.c_int * len(factors))(*factors)
        assert call("GDALBuildOverviews", self.handle, method, *levels, 0, None, None, None) == 0

    def metadata(self, domain=""):
        return metadata(self.handle, domain)

    def files(self):
        return call("GDALGetFileList", self.handle, returns=Texts)

    def meanings(self):
        codes = (
            call("GDALGetRasterColorInterpretation", self.band(n + 1)) for n in range(self.count)
        )
        return [call("GDALGetColorInterpretationName", code, returns=Text) for code in codes]

    def nodata(self):
        has = c.c_int()
        value = call("GDALGetRasterNoDataValue", self.band(), c.byref(has), returns=c.c_double)
        return value if has else None

    def crs(self):
        return call("GDALGetProjectionRef", self.handle, returns=Text)

    @property
    def place(self):
        terms = (c.c_double * 6)()
        return None if call("GDALGetGeoTransform", self.handle, terms) else tuple(terms)

    @place.setter
    def place(self, terms):
        assert call("GDALSetGeoTransform", self.handle, (c.c_double * 6)(*terms)) == 0

    @property
    def palette(self):
        table = call("GDALGetRasterColorTable", self.band(), returns=Pointer)
        return [
            tuple(call("GDALGetColorEntry", table, index, returns=c.POINTER(c.c_short))[:3])
            for index in range(call("GDALGetColorEntryCount", table) if table else 0)
        ]

    @palette.setter
    def palette(self, colors):
        table = call("GDALCreateColorTable", 1, returns=Pointer)
        for index, color in enumerate(colors):
            call("GDALSetColorEntry", table, index, (c.c_short * 4)(*(*color, 255)[:4]))
        assert call("GDALSetRasterColorTable", self.band(), table) == 0

    def shown(self):
        """The colours of a palette image."""
        return np.array(self.palette, "u1")[self.read()]


class Extra(c.Structure):
    _fields_ = [
        ("version", c.c_int),
        ("method", c.c_int),
        ("progress", Pointer),
        ("data", Pointer),
        ("is_fractional", c.c_int),
        ("window", c.c_double * 4),
        ("later", c.c_int * 4),
    ]


METHODS = "nearest bilinear cubic cubicspline lanczos average mode gauss".split()


def resample(band, window, size, method="nearest", dtype=None):
    """A window, which may be fractional, of one band."""
    x, y, width, height = window
    whole = int(x), int(y), int(width), int(height)
    extra = Extra(1, METHODS.index(method), None, None, whole != window, (c.c_double * 4)(*window))
    pixels = np.empty(size[::-1], dtype or TYPES[call("GDALGetRasterDataType", band)])
    buffer = Pointer(pixels.ctypes.data), *size, TYPE_CODES[pixels.dtype], c.c_int64(), c.c_int64()
    assert call("GDALRasterIOEx", band, 0, *whole, *buffer, c.byref(extra)) == 0
    return pixels


def mask(band):
    """Its flags and pixels."""
    own = call("GDALGetMaskBand", band, returns=Pointer)
    size = tuple(call(f"GDALGetRasterBand{axis}Size", band) for axis in "XY")
    return call("GDALGetMaskFlags", band), resample(own, (0, 0, *size), size)


def read_blocks(band):
    width, height = (call(f"GDALGetRasterBand{axis}Size", band) for axis in "XY")
    sides = c.c_int(), c.c_int()
    call("GDALGetBlockSize", band, *map(c.byref, sides))
    across, down = (side.value for side in sides)

    def block(x, y):
        pixels = np.empty((down, across), TYPES[call("GDALGetRasterDataType", band)])
        assert call("GDALReadBlock", band, x, y, Pointer(pixels.ctypes.data)) == 0
        return pixels

    columns, rows = range(-(-width // across)), range(-(-height // down))
    return np.block([[block(x, y) for x in columns] for y in rows])[:height, :width]


def open(path, update=False, **options):
    raster_verbosely = 0x42
    return Dataset(
        call("GDALOpenEx", path, raster_verbosely | update, None, options, None, returns=Pointer)
    )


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
    callback = progress and Progress(lambda done, *_: progress(done))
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
