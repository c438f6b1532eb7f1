"""What ingr.h promises may grow, but never change. tests/abi.txt is the record, for 64 bits."""

import re

from support import BUILD, PROJECT, run, write

HEADER = PROJECT / "include/ingr.h"
RECORD = PROJECT / "tests/abi.txt"


def without_names(declaration):
    """Parameter names are no part of the ABI."""
    return re.sub(r"(?<=[ *])\w+(?=,|\)$)", "", declaration).replace(" ,", ",").replace(" )", ")")


def facts():
    text = re.sub(r"/\*.*?\*/|//[^\n]*", "", HEADER.read_text(), flags=re.S)
    constants = re.findall(r"#define (?!INGR_VERSION_)(\w+) (\d+)", text)
    found = [f"constant {name} {value}" for name, value in constants]
    text = " ".join(re.sub(r"#[^\n]*", "", text).split())
    found += [f"function {without_names(f)}" for f in re.findall(r"INGR_API ([^;]+);", text)]
    found += [f"typedef {without_names(t)}" for t in re.findall(r"typedef ([^;{]+);", text)]

    prints = []
    for struct, body in re.findall(r"typedef struct (\w+) \{ (.*?); \}", text):
        for field in body.split("; "):
            name = re.search(r"(\w+)(\)\(|\[|$)", field)[1]
            line = f"field {struct} at %zu: {without_names(field)}"
            prints.append(f'printf("{line}\\n", offsetof({struct}, {name}));')
        if not body.startswith("uint32_t size;"):
            prints.append(f'printf("fixed size {struct} %zu\\n", sizeof({struct}));')
    write("layout.c", f"#include <stdio.h>\nint main(void) {{ {' '.join(prints)} }}")
    run("cc", "-include", HEADER, "layout.c", "-o", "layout")
    return found + run("./layout").stdout.splitlines()


def test_the_header_matches_the_record():
    current, recorded = facts(), RECORD.read_text().splitlines()
    assert [fact for fact in recorded if fact not in current] == [], "these are changed or gone"
    added = [fact for fact in current if fact not in recorded]
    assert not added, f"add these lines to {RECORD}:\n" + "\n".join(added)


def test_the_library_exports_its_functions_and_nothing_else():
    symbols = run("nm", "-D", "--defined-only", "-j", BUILD / "lib/libingr.so").stdout.split()
    assert sorted(symbols) == sorted(re.findall(r"(?m)^function .*?(\w+)\(", RECORD.read_text()))
