"""What ingr.h promises may grow, but never change.

tests/abi.txt is the record, for 64 bits. Each of its lines is one fact, and stands under the
heading of the version that added it, such as "version 1.1".
"""

import re

from support import BUILD, PROJECT, run, write

HEADER = PROJECT / "include/ingr.h"
RECORD = PROJECT / "tests/abi.txt"
FIRST_VERSION = "1.0"


def without_names(declaration):
    """Parameter names are no part of the ABI."""
    unnamed = re.sub(r"(?<=[ *])\w+(?=,|\)$)", "", declaration)
    return unnamed.replace(" ,", ",").replace(" )", ")")


def declared_name(declaration):
    """The name that a function, a typedef or a field declares."""
    return re.search(r"(\w+)(\)?\(|\[|$)", declaration)[1]


def macro_facts(code):
    """A number is recorded with its value, unless it is the version."""
    facts = []
    for name, value in re.findall(r"#define (\w+)(?: (\d+))?", code):
        if value and not name.startswith("INGR_VERSION_"):
            facts.append(f"constant {name} {value}")
        else:
            facts.append(f"macro {name}")
    return facts


def layout_facts(declarations):
    """Asks the compiler for each field's offset, and the size of each struct that cannot grow."""
    prints = []
    for struct, body in re.findall(r"typedef struct (\w+) \{ (.*?); \}", declarations):
        for field in body.split("; "):
            line = f"field {struct} at %zu: {without_names(field)}"
            prints.append(f'printf("{line}\\n", offsetof({struct}, {declared_name(field)}));')
        if not body.startswith("uint32_t size;"):
            prints.append(f'printf("fixed size {struct} %zu\\n", sizeof({struct}));')
    write("layout.c", f"#include <stdio.h>\nint main(void) {{ {' '.join(prints)} }}")
    run("cc", "-include", HEADER, "layout.c", "-o", "layout")
    return run("./layout").stdout.splitlines()


def current_facts():
    code = re.sub(r"/\*.*?\*/|//[^\n]*", "", HEADER.read_text(), flags=re.S)
    without_directives = re.sub(r"#[^\n]*", "", code)
    declarations = " ".join(without_directives.split())
    facts = macro_facts(code)
    for function in re.findall(r"INGR_API ([^;]+);", declarations):
        facts.append(f"function {without_names(function)}")
    for typedef in re.findall(r"typedef ([^;{]+);", declarations):
        facts.append(f"typedef {without_names(typedef)}")
    return facts + layout_facts(declarations)


def recorded_facts():
    """Each fact of the record, with the version that added it."""
    versions = {}
    version = None
    for line in RECORD.read_text().splitlines():
        if line.startswith("version "):
            version = line.removeprefix("version ")
        else:
            versions[line] = version
    return versions


def expected_marks():
    """For each name the version that its comment must give. A field is named "struct.field"."""
    marks = {}
    for fact, version in recorded_facts().items():
        kind, rest = fact.split(" ", 1)
        if kind in ("constant", "macro"):
            marks[rest.split()[0]] = version
        elif kind in ("function", "typedef"):
            marks[declared_name(rest)] = version
        elif kind == "field":
            struct = rest.split()[0]
            # A struct is as old as its first field, and only later fields need a mark of their own.
            struct_version = marks.setdefault(struct, version)
            if version != struct_version:
                marks[f"{struct}.{declared_name(rest)}"] = version
    return {name: version for name, version in marks.items() if version != FIRST_VERSION}


def actual_marks():
    """For each name whose comment ends in "Since x.y.", that version."""
    # The mark, perhaps an #ifdef, and then the start of what it describes.
    marked = r"Since (\d+\.\d+)\.\n(?:#ifdef .*\n)?\s*(#define \w+|[^;{]+)"
    header = HEADER.read_text()
    marks = {}
    for match in re.finditer(marked, header):
        version, declaration = match.groups()
        name = declared_name(declaration.strip())
        enclosing_struct = re.search(r"typedef struct (\w+) \{[^}]*$", header[: match.start()])
        if enclosing_struct:
            name = f"{enclosing_struct[1]}.{name}"
        marks[name] = version
    return marks


def test_the_header_matches_the_record():
    current = current_facts()
    recorded = recorded_facts()
    assert [fact for fact in recorded if fact not in current] == [], "these are changed or gone"
    added = [fact for fact in current if fact not in recorded]
    assert not added, f"add these lines to {RECORD}:\n" + "\n".join(added)


def test_each_addition_says_since_which_version_it_is_there():
    assert actual_marks() == expected_marks(), 'end its comment in src/capi with "Since x.y."'


def test_the_last_heading_of_the_record_is_this_version():
    """Otherwise an addition would be recorded, and marked, as older than it is."""
    major, minor = re.findall(r"#define INGR_VERSION_M\w+ (\d+)", HEADER.read_text())
    headings = re.findall(r"(?m)^version .*", RECORD.read_text())
    assert headings[-1] == f"version {major}.{minor}", f"add that heading to {RECORD}"


def test_the_library_exports_its_functions_and_nothing_else():
    symbols = run("nm", "-D", "--defined-only", "-j", BUILD / "lib/libingr.so").stdout.split()
    assert sorted(symbols) == sorted(re.findall(r"(?m)^function .*?(\w+)\(", RECORD.read_text()))
