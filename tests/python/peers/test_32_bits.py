"""/vsiingr/ declares GDAL's types itself, so Zig compiles both for other processors."""

import pytest

from support import PROJECT, TOOLS, require, run, write

# Each fact is the size of an array, which nm can read from any processor's object file.
FACTS = """
char whole[sizeof(Status)];
char size_at[__builtin_offsetof(Status, st_size)];
char time_at[__builtin_offsetof(Status, st_mtime)];
"""
OURS = '#include "host.h"\ntypedef FileStatus Status;'
GDALS = "#define _GNU_SOURCE\n#include <cpl_vsi.h>\ntypedef VSIStatBufL Status;"


def compile_for(target, source):
    folders = PROJECT / "frontends/vsi", PROJECT / "include", require(TOOLS / "gdal-3.12/include")
    zig = require(TOOLS / "venv/bin/python"), "-m", "ziglang", "cc", "-target", target
    run(*zig, "-std=c99", *(f"-I{folder}" for folder in folders), "-c", source, "-o", "a.o")
    symbols = map(str.split, run("nm", "-S", "a.o").stdout.splitlines())
    return {words[3]: int(words[1], 16) for words in symbols if len(words) == 4}


@pytest.mark.parametrize("target", ["x86-linux-gnu", "arm-linux-gnueabihf"])
def test_our_file_status_is_gdals(target):
    ours = compile_for(target, write("ours.c", OURS + FACTS))
    assert ours == compile_for(target, write("gdals.c", GDALS + FACTS))
    assert ours["whole"] >= 96


def test_every_file_includes_host_h_first():
    """It refuses to compile otherwise."""
    for source in PROJECT.glob("frontends/vsi/*.c"):
        assert compile_for("x86-linux-gnu", source)
