import json

import gdal
from file_fields import Offset, overwrite
from support import FIXTURES, GEOTRANSFORM, WORLD_FILE, cut, ingr, picture, write


def test_summary():
    text = ingr("info", FIXTURES / "group4.cit", FIXTURES / "color.rla").stdout
    for words in "45 x 37", "24 (CCITT Group 4)", "400 dpi", "440720", "color.rla: RLA":
        assert words in text


def test_json_has_an_object_for_each_file():
    gdal.save("a.tg4", picture(24), ORIENTATION=2, OVERVIEWS="2")
    write("a.wld", WORLD_FILE)
    good, bad = json.loads(ingr("info", "--json", "a.tg4", "absent", status=1).stdout)
    (image,) = good["images"]
    wanted = dict(width=150, height=100, data_type=24, orientation=2, tile_size=512, dpi=None)
    assert wanted.items() <= image.items()
    assert image["overviews"][0]["width"] == 75
    assert tuple(image["geotransform"]) == GEOTRANSFORM
    assert image["world_file"] == "a.wld"
    assert bad["path"] == "absent"
    assert "absent" in bad["error"]


def test_control_characters_are_escaped():
    data = bytearray((FIXTURES / "runs.rle").read_bytes())
    overwrite(data, Offset.DESCRIPTION, b"\x1b[2J\n\x9b\x7f".ljust(12, b"\0"))
    name = write("a\x1b.rle", data)
    summary = ingr("info", name).stdout
    as_json = ingr("info", "--json", name).stdout
    assert "[2J" in summary
    assert not set(summary + as_json) & set("\x1b\x9b\x7f")
    assert json.loads(as_json)[0]["images"][0]["fields"]["DESCRIPTION"] == "\x1b[2J\n\x9b\x7f"


def test_verify_lists_damage_per_file():
    gdal.save("good.cit", picture(24))
    cut(gdal.save("cut.cit", picture(24)), 0.7)
    write("empty.cit", "")
    write("notes.txt", "not ours")
    lines = ingr("verify", ".", status=1).stdout.splitlines()
    assert {"./good.cit: ok", "./cut.cit: DAMAGED", "1 ok, 2 damaged"} < set(lines)
    (verdict,) = json.loads(ingr("verify", "--json", "cut.cit", status=1).stdout)
    (damage,) = verdict["damage"]
    x, y, width, height = damage["window"]
    assert x == 0
    assert width == 150
    assert y + height == 100
    assert f"line {y}" in damage["cause"]


def test_the_corpus_verifies(corpus):
    assert ingr("verify", corpus).stdout.endswith("25 ok, 0 damaged\n")


def test_bad_usage_has_its_own_status():
    assert "--window" in ingr("convert", "a", "b.tif", "--window", "1,2", status=2).stderr


def test_a_dropped_file_is_described_with_advice():
    sheet = write("a b.cit", (FIXTURES / "group4.cit").read_bytes())
    printed = ingr(sheet).stdout
    assert printed.startswith(ingr("info", sheet).stdout)
    assert 'ingr convert "a b.cit" "a b.tif"' in printed
    assert "unrecognized subcommand" in ingr("absent.cit", status=2).stderr


def test_a_field_that_follows_from_the_pixels_is_refused():
    sheet = write("a.cit", (FIXTURES / "group4.cit").read_bytes())
    printed = ingr("edit", sheet, "--set=DESCRIPTION=x", "--set=ORIENTATION=6", status=1).stderr
    assert "a.cit: ORIENTATION" in printed
    assert sheet.read_bytes() == (FIXTURES / "group4.cit").read_bytes()
