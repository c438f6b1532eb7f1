"""Names for the header offsets and TIFF tags that tests read or overwrite."""


class Offset:
    """Bytes from the start of an Intergraph header."""

    WORDS_TO_FOLLOW = 2
    MATRIX = 56
    PIXELS_PER_LINE = 184
    LINE_COUNT = 188
    ORIENTATION = 194
    ROTATION = 196
    DESIGN_FILE = 214
    DESCRIPTION = 412
    ASPECT_RATIO = 520
    NEXT_IMAGE = 528
    PACKET_POINTER = 540


class Tag:
    WIDTH = 256
    HEIGHT = 257
    BITS = 258
    COMPRESSION = 259
    PHOTOMETRIC = 262
    FILL_ORDER = 266
    DESCRIPTION = 270
    STRIP_OFFSETS = 273
    ORIENTATION = 274
    SAMPLES = 277
    ROWS_PER_STRIP = 278
    BYTE_COUNTS = 279
    X_RESOLUTION = 282
    T4_OPTIONS = 292
    PREDICTOR = 317
    COLOR_MAP = 320
    EXTRA_SAMPLES = 338
    JPEG_OFFSET = 513
    JPEG_LENGTH = 514
    JPEG_Q_TABLES = 519
    JPEG_DC_TABLES = 520
    JPEG_AC_TABLES = 521
    SUBSAMPLING = 530
    PIXEL_SCALE = 33550
    TIEPOINT = 33922


def overwrite(data, offset, patch):
    """Replaces as many bytes of a bytearray as the patch has."""
    data[offset : offset + len(patch)] = patch
