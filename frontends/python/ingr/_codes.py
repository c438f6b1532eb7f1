"""The constants of ingr.h, as far as this package needs them."""

# An option with three states.
DEFAULT = 0
YES = 1
NO = 2

# The names of INGR_FORMAT_*, whose codes start at 1.
FORMAT_NAMES = ("INGR", "RLA", "Img")

# numpy's type for each code of INGR_SAMPLE_*. A bit is held in a byte.
SAMPLE_TYPES = ("u1", "u1", "u2", "i2", "u4", "i4", "f4", "f8", "c8", "c16")
SAMPLE_BIT = 1

# What a band means.
BAND_GRAY = 0
BAND_RED = 2
BAND_GREEN = 3
BAND_BLUE = 4
BAND_ALPHA = 5
BAND_OTHER = 10

# What a read delivers.
ENCODING_SAMPLES = 0
ENCODING_RGBA = 2
ENCODING_GRAY = 4
